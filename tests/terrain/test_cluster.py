"""The same terrain tasks on a Dask cluster of two processes."""

import gc
import os
import signal
from pathlib import Path

import pyogrio
import pytest
from pandas.testing import assert_frame_equal

import gis_risk
from gis_risk.survey import placing

pytestmark = pytest.mark.all_cores

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
SAMPLE = Path(__file__).parents[2] / "sample_data"


def assess(slopes, **options):
    """Slopes are sought along 700 m of the road, which is still several tiles and has every process."""
    roads = SAMPLE / "corridor.gpkg"
    if slopes is None:
        roads = pyogrio.read_dataframe(roads, layer="roads", where="road_id = 'R7-03'")
    return gis_risk.assess(roads, slopes, SAMPLE / "dem.tif", **options)


def assert_same(one, other):
    for name in ("segments", "slopes", "impacts", "fn"):
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


@pytest.fixture
def patient_dask():
    with dask.config.set({"distributed.comm.timeouts.connect": "300s", "distributed.comm.timeouts.tcp": "300s"}):
        yield
    gc.collect()  # The killed worker's sockets warn as they go, which would fail whichever test came later.


@pytest.mark.usefixtures("patient_dask")
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_cluster_gives_the_same_result_for_every_process_even_if_a_worker_is_killed(monkeypatch):
    drawn, found = assess(SAMPLE / "corridor.gpkg", jobs=1), assess(None, jobs=1)
    assert set(found.impacts.process) == {"slide", "rockfall", "debris_flow", "road_loss"}
    assert found.slopes.terrain_factor.nunique() > 10
    monkeypatch.setattr(placing, "TILE_CELLS", 64)  # 128 m, so that most paths cross tiles.
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # Even with no dashboard, the scheduler listens on port 8787, which another cluster on this computer may hold.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_one(message, done):
            if message == "Measuring slopes" and done > 0.16 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        assert_same(assess(SAMPLE / "corridor.gpkg", scheduler=cluster.scheduler_address, progress=kill_one), drawn)
        assert not victims
        monkeypatch.setattr(placing, "TILE_CELLS", 256)
        assert_same(assess(None, scheduler=cluster.scheduler_address), found)
        ran_there = {name.strip("_") for name in cluster.scheduler.task_prefixes}
        assert {"outline_tile", "route", "draw", "heights_at", "measure_tile"} <= ran_there


def test_an_address_that_is_none():
    with pytest.raises(gis_risk.InputError, match="nonsense://: no Dask scheduler"):
        assess(None, scheduler="nonsense://")
