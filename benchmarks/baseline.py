"""What a run is measured against: `python benchmarks/baseline.py floor|exactextract FOLDER OUTPUT.gpkg`.

The floor is what any tool must do: decode the DEM on all cores, and read and write both layers. exactextract is what a
user might do instead, and gives only each slope's lowest and highest ground.
"""

import sys
from pathlib import Path

import pyogrio
import rasterio

what, folder, output = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
layers = {name: pyogrio.read_dataframe(folder / "corridor.gpkg", name) for name in ("roads", "slopes")}
if what == "floor":
    with rasterio.Env(GDAL_CACHEMAX=64, GDAL_NUM_THREADS="ALL_CPUS"), rasterio.open(folder / "dem.tif") as dem:
        for top in range(0, dem.height, 512):
            dem.read(1, window=((top, min(top + 512, dem.height)), (0, dem.width)))
else:
    from exactextract import exact_extract

    extremes = exact_extract(str(folder / "dem.tif"), layers["slopes"], ["min", "max"], output="pandas")
    layers = {"slopes": layers["slopes"].join(extremes)}
for name, layer in layers.items():
    pyogrio.write_dataframe(layer, output, name)
