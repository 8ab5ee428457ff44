"""`gis-risk compare`: what changed between two results, and why."""
