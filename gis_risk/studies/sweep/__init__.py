"""`gis-risk sweep`: vary a setting of a site, or solve for it."""
