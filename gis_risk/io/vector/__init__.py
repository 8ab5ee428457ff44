"""Layers of lines and polygons, from any format that GDAL reads."""
