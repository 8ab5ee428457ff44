"""`gis-risk export`: the ranking as a spreadsheet."""
