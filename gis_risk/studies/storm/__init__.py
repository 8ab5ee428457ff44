"""`gis-risk storm`: what one day's rain may bring, and which roads to patrol or close."""
