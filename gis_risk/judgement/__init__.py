"""What engineers know better than the DEM: their overrides and inspections."""
