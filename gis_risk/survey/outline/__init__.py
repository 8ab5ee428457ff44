"""A polygon for every slope."""
