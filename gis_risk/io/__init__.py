"""The only code that opens data files: users' files in, clean tables out, and the GeoPackage writer."""
