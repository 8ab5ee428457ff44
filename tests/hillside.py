"""Made-up ground with known geometry. Scenes are drawn in true metres, x along the road and y uphill from it."""

from functools import cache

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from pyproj import CRS, Transformer

import gis_risk
from gis_risk.io.dem.reading import open_dem
from gis_risk.io.inputs.counts import read_counts
from gis_risk.io.vector.layers import read_layer
from gis_risk.pipeline import assess_survey
from gis_risk.settings.model import basis_of
from gis_risk.survey.read import read_network

PLACE = (9.0, 46.5)  # On the central meridian of UTM zone 32.


@cache
def true_metres(place=PLACE):
    return CRS(f"+proj=tmerc +lon_0={place[0]} +lat_0={place[1]} +datum=WGS84")


def cut(x, y):
    """A level road at y = 0, a face rising 30 m from y = 4 to 44, a gentle top, and a fill below."""
    return 500 + np.interp(y, [-1004, -4, 4, 44, 1044], [-500, 0, 0, 30, 50])


def road(points=((-200, 0), (200, 0)), **columns):
    return {"geometry": shapely.LineString(points), "width_m": 8.0} | columns


def slope(x=0.0, width=20.0, bottom=14.0, top=44.0, **columns):
    """On `cut`, with `road`: H is 30 m and l_ch 40 m."""
    return {"geometry": shapely.box(x - width / 2, bottom, x + width / 2, top)} | columns


def _turned(x, y, degrees):
    turned = (x + 1j * y) * np.exp(1j * np.radians(degrees))
    return turned.real, turned.imag


def layer(rows, crs=None, turn=0.0, place=PLACE):
    frame = gpd.GeoDataFrame(list(rows), geometry="geometry", crs=true_metres(place))
    if turn:
        frame.geometry = frame.rotate(turn, origin=(0, 0))
    return frame.to_crs(crs) if crs else frame


def heights(ground=cut, crs=None, cell=1.0, half=250.0, turn=0.0, place=PLACE):
    """Heights over `half` metres each way, and their rasterio profile. `cell` is in the units of `crs`."""
    crs = crs or true_metres(place)
    to_scene = Transformer.from_crs(crs, true_metres(place), always_xy=True)
    left, bottom, right, top = to_scene.transform_bounds(-half, -half, half, half, direction="INVERSE")
    cols, rows = round((right - left) / cell), round((top - bottom) / cell)
    east, north = np.meshgrid(left + cell * (np.arange(cols) + 0.5), top - cell * (np.arange(rows) + 0.5))
    z = ground(*_turned(*to_scene.transform(east, north), -turn)) + np.zeros_like(east)
    return z.astype("float32"), {"crs": crs, "transform": rasterio.Affine(cell, 0, left, 0, -cell, top)}


def write_raster(path, z, profile):
    shape = {"height": z.shape[0], "width": z.shape[1], "count": 1, "dtype": z.dtype}
    with rasterio.open(path, "w", **{"driver": "GTiff"} | shape | profile) as raster:
        raster.write(z, 1)
    return path


def dem(folder, ground=cut, **options):
    return write_raster(folder / "dem.tif", *heights(ground, **options))


def assess(folder, roads=None, slopes=None, ground=cut, settings=None, crs=None, turn=0.0, place=PLACE, **dem_options):
    """Run a scene. With no arguments it is one slope above one road."""
    where = {"crs": crs, "turn": turn, "place": place}
    roads, slopes = layer(roads or [road()], **where), layer(slopes or [slope()], **where)
    return gis_risk.assess(roads, slopes, dem(folder, ground, **where | dem_options), settings=settings, jobs=1)


def again(result, **settings):
    """The same scene under other settings, for half the cost of a run. They must be none that shape a survey."""
    return assess_survey(result.survey, gis_risk.Settings(**{"basis": basis_of(result.settings)} | settings), jobs=1)


def network(rows, dem, counts=None, **settings):
    """Only the first step of a run, which reads the roads and gives them their chainage and traffic."""
    settings = gis_risk.Settings(**settings)
    counted = counts and read_counts(counts, settings)
    road_layer = read_layer(layer(rows), "roads", None, settings)
    return read_network(road_layer, open_dem(dem, settings.dem), counted, None, settings)
