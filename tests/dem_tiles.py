"""Small tiles of one sloping plane, and ways to pack them and read them back."""

import pickle
import zipfile

import numpy as np
from hillside import write_raster
from numpy.testing import assert_allclose
from rasterio import Affine

from gis_risk.io.dem.reading import open_dem
from gis_risk.settings.inputs import DemOptions

UTM, WEST, NORTH = "EPSG:32632", 500_000, 5_150_000
AWKWARD = "山 a!b;c [2024]"


def plane(x, y):
    return 300 + 0.5 * (x - WEST) + 0.25 * (y - NORTH)


def tile(path, east=0, south=0, cell=1, store=lambda z: z.astype("float32"), **profile):
    """A square of 40 m."""
    middles = np.arange(cell / 2, 40, cell)
    z = plane(*np.meshgrid(WEST + east + middles, NORTH - south - middles))
    path.parent.mkdir(parents=True, exist_ok=True)
    place = {"crs": UTM, "transform": Affine(cell, 0, WEST + east, 0, -cell, NORTH - south)}
    return write_raster(path, store(z), place | profile)


def read(path, **options):
    """The heights, and the plane's at the same cells."""
    dem = pickle.loads(pickle.dumps(open_dem(path, DemOptions(**options))))
    rows, cols = np.indices(dem.shape) + 0.5
    xy = dem.from_cells(np.column_stack([cols.ravel(), rows.ravel()]), dem.crs)
    with dem.opened() as window:
        return window(0, 0, *dem.shape), plane(*xy.T).reshape(dem.shape)


def assert_plane(path, shape, **options):
    z, expected = read(path, **options)
    assert z.shape == shape
    assert_allclose(z, expected, atol=0.006)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"{AWKWARD}/{file.name}")
    return path


def vrt(path, sources, kind="Float32"):
    """Tiles in a row, 10 m apart."""
    placed = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        f'<SrcRect xOff="0" yOff="0" xSize="40" ySize="40"/><DstRect xOff="{50 * i}" yOff="0" xSize="40" ySize="40"/>'
        "</SimpleSource>"
        for i, name in enumerate(sources)
    )
    path.write_text(
        f'<VRTDataset rasterXSize="90" rasterYSize="40"><SRS>{UTM}</SRS>'
        f"<GeoTransform>{WEST},1,0,{NORTH},0,-1</GeoTransform>"
        f'<VRTRasterBand dataType="{kind}" band="1">{placed}</VRTRasterBand></VRTDataset>',
        encoding="utf-8",
    )
    return path
