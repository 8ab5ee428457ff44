"""`gis-risk check`."""
