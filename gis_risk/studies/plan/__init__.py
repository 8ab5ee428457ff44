"""`gis-risk plan`: what to build with the money there is."""
