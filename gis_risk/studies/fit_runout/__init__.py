"""`gis-risk fit runout`: the runout law from an inventory of slides."""
