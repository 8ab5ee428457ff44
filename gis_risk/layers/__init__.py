"""From an evaluation to the output tables."""
