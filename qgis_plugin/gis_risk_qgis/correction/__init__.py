"""Correct a slope from the map. What is typed becomes a table of overrides, and the result is run again."""
