"""The DEM is read by window, and how the work is shared out changes nothing."""

import numpy as np
import pytest
import rasterio
from geopandas.testing import assert_geodataframe_equal
from hillside import dem, layer, road, slope

import gis_risk
from gis_risk.survey import placing
from gis_risk.terrain import grid

pytestmark = pytest.mark.all_cores


def hills(x, y):
    return 900 + 0.6 * y + 12 * np.sin(x / 45) * np.cos(y / 70)


@pytest.fixture(scope="module")
def hills_dem(tmp_path_factory):
    return dem(tmp_path_factory.mktemp("hills"), hills, half=520)


@pytest.fixture(scope="module")
def scene(hills_dem):
    """Slopes all over 25 blocks of DEM, with paths that cross several blocks and roads."""
    random = np.random.default_rng(1)
    places = random.uniform((-480, 10, -400), (480, 90, 450), (40, 3))
    slopes = [slope(x, width, y, y + 40) for x, width, y in places]
    roads = [road([(-500, y), (500, y + 30)], width_m=None, bridge=y == 0) for y in (-450, -200, 0, 200)]
    return layer(roads), layer(slopes), hills_dem


@pytest.fixture(scope="module")
def in_one_piece(scene):
    return gis_risk.assess(*scene, jobs=1)


@pytest.mark.parametrize(("jobs", "tile_cells", "cache_blocks"), [(3, 400, 512), (1, 4096, 1), (2, 600, 2)])
def test_results_are_identical_however_the_work_is_shared(
    monkeypatch, scene, in_one_piece, jobs, tile_cells, cache_blocks
):
    monkeypatch.setattr(placing, "TILE_CELLS", tile_cells)
    monkeypatch.setattr(grid, "_CACHE_BLOCKS", cache_blocks)
    result = gis_risk.assess(*scene, jobs=jobs)
    assert len(result.impacts) > len(result.slopes)
    for name in ("slopes", "impacts", "segments"):
        found, expected = getattr(result, name), getattr(in_one_piece, name)
        assert_geodataframe_equal(found, expected)
        assert found.to_wkb().equals(expected.to_wkb())


def test_only_the_windows_near_the_work_are_read(monkeypatch, hills_dem):
    cells_read = []

    class Watched:
        def __init__(self, dataset):
            self._dataset = dataset

        def __getattr__(self, name):
            return getattr(self._dataset, name)

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self._dataset.close()

        def read(self, *args, **options):
            values = self._dataset.read(*args, **options)
            cells_read.append(values.size)
            return values

    real_open = rasterio.open
    monkeypatch.setattr(rasterio, "open", lambda *args, **options: Watched(real_open(*args, **options)))
    roads, slopes = layer([road([(50, -400), (150, -400)])]), layer([slope(100, bottom=-380, top=-350)])
    assert gis_risk.assess(roads, slopes, hills_dem).slopes.status[0] == "ok"
    assert 0 < sum(cells_read) < 1040**2 / 4
