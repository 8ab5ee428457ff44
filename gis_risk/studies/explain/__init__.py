"""`gis-risk explain` and `site`: the calculation sheet."""
