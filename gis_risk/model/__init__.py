"""A survey and its settings as the numbers of the event tree. It needs no input file.

`frequency`, `events` and `pricing` serve `gis-risk site` too, so they import neither pandas nor a GIS library.
"""
