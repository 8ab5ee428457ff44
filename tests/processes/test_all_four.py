"""The four processes together, on the sample corridor."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
import tomlkit
from processes.places import ECONOMY, site
from pytest import approx

import gis_risk

PROCESSES = {
    "P1": "slide",
    "P2": "rockfall",
    "P3": "rockfall",
    "P4": "debris_flow",
    "P5": "debris_flow",
    "P6": "road_loss",
}
RUN = [
    "run",
    "--roads",
    "corridor.gpkg",
    "--slopes",
    "processes.csv",
    "--dem",
    "dem.tif",
    "--config",
    "processes.toml",
    "--jobs",
    1,
]


@pytest.fixture
def ran(sample, command_in):
    def run(*arguments):
        done = command_in(sample, *arguments)
        assert done.code == 0, done.err
        return done.out

    return run


def test_the_sample_has_each_process(register):
    slopes = register.slopes.set_index("slope_id")
    assert slopes.process.to_dict() == PROCESSES
    assert (slopes[["pll", "f_closed", "loss_travel", "loss_repair"]] > 0).all(axis=None)


@pytest.mark.parametrize("name", ["register", "found"])
def test_the_processes_add_up(request, name):
    result = request.getfixturevalue(name)
    totals = result.processes.set_index("process")
    assert totals.pll.to_dict() == approx(result.impacts.groupby("process").pll.sum().to_dict())
    assert totals.pll.sum() == approx(result.segments.pll.sum())
    assert totals.f_reach.sum() == approx(result.slopes.f_reach.sum())
    assert set(totals.index) == set(PROCESSES.values())


def test_no_ground_is_found_twice(found):
    shapes = found.slopes.query("outline == 'found' and kind != 'gully'").geometry
    by_kind = shapes.groupby(found.slopes["kind"]).agg(lambda parts: shapely.union_all(parts.to_numpy()))
    assert len(by_kind) == 5
    # Outlines are smoothed, so neighbours share slivers.
    assert sum(shape.area for shape in by_kind) == approx(shapes.union_all().area, rel=0.01)
    catchments = found.slopes.query("kind == 'gully'").geometry
    assert catchments.area.sum() == approx(catchments.union_all().area, rel=0.01)


def test_found_slopes_fed_back_give_the_same_risk(sample, found):
    again = gis_risk.assess(sample / "corridor.gpkg", found.slopes, sample / "dem.tif", jobs=1)
    assert again.processes.pll.tolist() == approx(found.processes.pll.tolist())
    assert again.segments.pll.tolist() == approx(found.segments.pll.tolist(), nan_ok=True)


def test_a_barrier_in_a_plan_does_what_the_column_does(ran, sample, register, tmp_path):
    (tmp_path / "measures.csv").write_text("measure,cost,life_years,barrier_kj\nFence,10,30,500\n")
    ran("plan", "processes.gpkg", "--measures", tmp_path / "measures.csv", "--budget", 1000, "-o", tmp_path / "p.gpkg")
    plan = gis_risk.read_result(tmp_path / "p.gpkg").plan.dropna(subset="measure").set_index("slope_id")
    rows = pd.read_csv(sample / "processes.csv", skiprows=1).assign(barrier_kj=500)
    fenced = gis_risk.assess(sample / "corridor.gpkg", rows, sample / "dem.tif", settings=sample / "processes.toml")
    assert sorted(plan.index) == ["P2", "P3"]
    assert plan.pll_after.to_dict() == approx(fenced.slopes.set_index("slope_id").pll[["P2", "P3"]].to_dict())


def test_uncertainty_spans_each_estimate(ran, tmp_path):
    ran(*RUN, "--set", "uncertainty.draws=20", "-o", tmp_path / "u.gpkg")
    slopes = gis_risk.read_result(tmp_path / "u.gpkg").slopes
    assert ((slopes.pll_p05 > 0) & (slopes.pll_p05 < slopes.pll) & (slopes.pll < slopes.pll_p95)).all()


@pytest.fixture
def incidents(register, tmp_path):
    """Twelve of 10 m³ in ten years, where each of the cliff, the channel and the fill meets the road."""
    ends = shapely.get_coordinates(shapely.get_point(register.impacts.geometry.to_numpy(), -1))[[1, 3, 5]]
    rows = pd.DataFrame(ends.repeat(12, axis=0), columns=["x", "y"]).assign(volume_m3=10)
    rows["kind"] = np.repeat(["rockfall", "mudflow", "fill"], 12)
    rows["date"] = [f"{2001 + number % 10}-03-{1 + number % 12:02}" for number in range(36)]
    rows.to_csv(tmp_path / "incidents.csv", index=False)
    return tmp_path / "incidents.csv"


def test_a_run_learns_from_the_incidents_of_each_process(ran, register, incidents, tmp_path):
    ran(*RUN, "--incidents", incidents, "--set", "incidents.years=2001-2010", "-o", tmp_path / "learned.gpkg")
    slopes = gis_risk.read_result(tmp_path / "learned.gpkg").slopes
    assert slopes.n_recorded.tolist() == approx([0, 12, 0, 12, 0, 12], abs=3)
    assert slopes.f_reach.sum() == approx(3.6, rel=0.25)
    assert (slopes.f_reach / register.slopes.f_reach)[[1, 3, 5]].min() > (slopes.f_reach / register.slopes.f_reach)[0]


def test_fitted_rates_give_the_recorded_arrivals(ran, incidents, sample, tmp_path):
    ran(
        "fit",
        "incidents",
        incidents,
        "--result",
        "processes.gpkg",
        "--crs",
        "EPSG:32632",
        "--years",
        "2001-2010",
        "-o",
        tmp_path / "f.toml",
    )
    settings = tomlkit.loads((tmp_path / "f.toml").read_text()).unwrap()
    sizes = {kind: tables["hazard"]["sizes"][0]["volume_m3"] for kind, tables in settings["kinds"].items()}
    assert sizes == {"cliff": 1, "debris flow": 10, "embankment": 10}  # A block is a tenth of its fall.
    again = gis_risk.assess(
        sample / "corridor.gpkg", sample / "processes.csv", sample / "dem.tif", settings=settings | {"basis": "records"}
    )
    assert again.slopes.groupby("kind").f_reach.sum()[list(sizes)].tolist() == approx([1.2] * 3, rel=0.01)


@pytest.mark.parametrize(
    ("process", "key", "values"),
    [
        ("rockfall", "site.barrier_kj", "200,50,0"),
        ("debris_flow", "debris_flow.slide_share", "0.01,0.02,0.04"),
        ("road_loss", "site.l_ch_m", "3,2,1"),
    ],
)
def test_site_and_sweep(command, tmp_path, process, key, values):
    (tmp_path / "site.toml").write_text(tomlkit.dumps(site(process, economy=ECONOMY)))
    facts = json.loads(command("site", "site.toml", "--json").out)
    assert facts["process"] == process and facts["pll"] > 0 and facts["loss_repair"] > 0
    swept = command("sweep", "site.toml", "--vary", key, "--values", values, "-o", "swept.csv")
    assert swept.code == 0, swept.err
    pll = pd.read_csv("swept.csv").pll
    assert (np.diff(pll) > 0).all() and facts["pll"] in [approx(value, rel=1e-3) for value in pll]
