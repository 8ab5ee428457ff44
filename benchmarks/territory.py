"""Make up a territory to time: `python benchmarks/territory.py FOLDER [SIDE_KM]`.

Winding valleys run north, each with a road on its floor and a row of slopes on both sides. Side roads cross the ridges.
At 32 km it has about as many slopes as Hong Kong's register.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.windows import Window

CRS, ORIGIN = "EPSG:32632", np.array([480_000, 5_100_000])
CELL_M, VALLEY_M, FLOOR_M, SLOPE_EVERY_M = 2, 480, 7, 72


def swing_m(north_m: np.ndarray) -> np.ndarray:
    return 70 * np.cos(north_m / 260) + 18 * np.sin(north_m / 83)


def height_m(east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    out_m = np.maximum(np.abs((east_m - swing_m(north_m)) % VALLEY_M - VALLEY_M / 2) - FLOOR_M, 0)
    relief_m = 105 + 30 * np.cos(north_m / 350) * np.sin(east_m / 900)
    gullies_m = 1.5 * np.sin(north_m / 15 + np.sin(east_m / 40)) * np.minimum(out_m / 40, 1)
    return 600 + 0.012 * north_m + relief_m * np.sin(out_m * np.pi / 2 / (VALLEY_M / 2 - FLOOR_M)) + gullies_m


def write_dem(path: Path, side_m: int) -> None:
    cells = side_m // CELL_M
    transform = rasterio.Affine(CELL_M, 0, ORIGIN[0], 0, -CELL_M, ORIGIN[1] + side_m)
    shape = {"width": cells, "height": cells, "count": 1, "dtype": "float32", "crs": CRS, "transform": transform}
    centres_m = CELL_M * (np.arange(cells) + 0.5)
    with rasterio.open(path, "w", tiled=True, compress="deflate", predictor=3, zlevel=1, **shape) as dem:
        for top in range(0, cells, 512):
            z = height_m(centres_m, side_m - centres_m[top : top + 512, None])
            dem.write(z.astype("float32"), 1, window=Window(0, top, cells, len(z)))


def write_corridor(path: Path, side_m: int) -> None:
    chance, valleys_m = np.random.default_rng(0), np.arange(VALLEY_M / 2, side_m - VALLEY_M / 2, VALLEY_M)

    def placed(valley_m: np.ndarray, out_m: np.ndarray | float, north_m: np.ndarray) -> np.ndarray:
        return ORIGIN + np.stack(np.broadcast_arrays(valley_m + swing_m(north_m) + out_m, north_m), axis=-1)

    valley_m, start_m = (axis.reshape(-1, 1) for axis in np.meshgrid(valleys_m, np.arange(0, side_m, 1000)))
    along = shapely.linestrings(placed(valley_m, 0, start_m + np.arange(0, 1001, 10)))
    across = shapely.linestrings(placed(valleys_m, 0, np.arange(0, side_m + 1, 4000)[:, None]))
    lines = np.append(along, across)
    traffic = {
        "aadt": chance.choice([300, 900, 2500, 9000], len(lines)),
        "speed_kmh": chance.choice([40, 60], len(lines)),
    }
    gpd.GeoDataFrame(traffic | {"width_m": 7.0}, geometry=lines, crs=CRS).to_file(path, layer="roads")

    grid = np.meshgrid(valleys_m, np.arange(60, side_m - 60, SLOPE_EVERY_M), [-1, 1])
    valley_m, middle_m, side = (axis.reshape(-1, 1) for axis in grid)
    half_m, toe_m, length_m = (chance.uniform(*limits, side.shape) for limits in ((5, 30), (8, 24), (10, 62)))
    round_it = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    out_m = toe_m + length_m * np.clip(0.5 + 0.65 * np.sin(round_it), 0, 1)
    outlines = shapely.polygons(placed(valley_m, side * out_m, middle_m + half_m * np.cos(round_it)))
    gpd.GeoDataFrame(geometry=outlines, crs=CRS).to_file(path, layer="slopes")


def make(folder: Path, side_km: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_dem(folder / "dem.tif", 1000 * side_km)
    write_corridor(folder / "corridor.gpkg", 1000 * side_km)


if __name__ == "__main__":
    make(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 32)
