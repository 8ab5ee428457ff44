"""A survey and its settings as the numbers of the event tree. It needs no input file."""
