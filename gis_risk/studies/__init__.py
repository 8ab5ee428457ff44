"""Questions put to a site, a result or local records."""
