"""Roads as a network: which features join up, their chainage, and the segments that they are cut into."""
