"""The GeoPackage that holds a result."""
