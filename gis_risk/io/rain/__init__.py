"""Rain as users have it: a number, a table of gauges, or a forecast's raster."""
