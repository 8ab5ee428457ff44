"""`gis-risk fit rainfall`: the rain climate from a gauge's record."""
