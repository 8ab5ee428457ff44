"""The event tree: volume, runout, traffic, encounter and societal risk. Arrays in, arrays out."""
