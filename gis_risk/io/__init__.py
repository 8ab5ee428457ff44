"""Users' files in, clean tables out, and the GeoPackage writer."""
