"""`gis-risk fit incidents`: rates and sizes from recorded landslides."""
