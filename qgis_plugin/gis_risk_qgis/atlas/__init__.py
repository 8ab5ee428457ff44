"""A print layout with a page for each of the most urgent hotspots."""
