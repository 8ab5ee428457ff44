"""The recipes of docs/architecture.md, followed: what is added in one place reaches the results and the sheet."""

import subprocess
import sys

import hillside
import numpy as np
import pandas as pd
import pyogrio
import pytest
from scipy.stats import norm

import gis_risk
from gis_risk.io.catalogue import LAYERS, Layer
from gis_risk.layers import processes
from gis_risk.model import frequency
from gis_risk.processes import PROCESSES
from gis_risk.processes.base import Thresholds
from gis_risk.processes.slide import Slide
from gis_risk.studies.explain.from_result import slope_case
from gis_risk.studies.explain.sheet import as_text, slope_sheet


class Boulder(Slide):
    """A made-up process for the kind `boulder`: anything with a mobility of 2 or more covers the road."""

    def measurers(self):
        traced = super().measurers()[0]
        return [traced._replace(claims=lambda slopes: slopes["kind"].isin(["boulder"]).to_numpy())]

    def thresholds(self, sections, debris, settings):
        needed = np.full(len(sections.height_m), 2.0)
        return Thresholds(needed, needed, needed + 1e-9, np.ones(len(needed)))


def test_a_process_brings_its_own_thresholds_and_leaves_other_slopes_alone(tmp_path, monkeypatch):
    slopes = [hillside.slope(-60, kind="boulder"), hillside.slope(60)]
    before = hillside.assess(tmp_path, slopes=slopes, cell=2.0)
    monkeypatch.setitem(PROCESSES, "boulder", Boulder())
    monkeypatch.setattr(processes, "NAMES", np.array(list(PROCESSES), object))  # They are listed on import.
    hillside.assess(tmp_path, slopes=slopes, cell=2.0).write(tmp_path / "risk.gpkg")
    result = gis_risk.read_result(tmp_path / "risk.gpkg")

    boulder = result.slopes.iloc[0]
    p_reach = norm.sf(np.log10(2), 0.085 * np.log10(boulder.volume_m3) + 0.047, 0.161)  # Lu et al. (2020), eq. 8.
    assert boulder.f_reach == pytest.approx(boulder.f_failure * p_reach)
    assert result.slopes.pll[1] == before.slopes.pll[1]
    assert result.segments.pll.sum() == pytest.approx(result.slopes.pll.sum())
    assert slope_case(result, 0).risk.expected["pll"].sum() == pytest.approx(boulder.pll)

    monkeypatch.delitem(PROCESSES, "boulder")
    with pytest.raises(gis_risk.InputError, match="the process boulder"):
        slope_case(result, 0)


def test_a_factor_reaches_a_run_a_site_and_the_sheet(tmp_path, monkeypatch):
    site = {"site": {"height_m": 25, "l_ch_m": 35, "slide_width_m": 18, "road_width_m": 10, "scar_m2": 450}}
    run_before, site_before = hillside.assess(tmp_path, cell=2.0), gis_risk.assess_site(site)

    def burnt(slopes):
        return frequency.Factor("After a fire", "the fire map", np.full(len(slopes.has_own_rate), 3.0))

    monkeypatch.setitem(frequency._FACTORS, "fire_factor", burnt)
    result = hillside.assess(tmp_path, cell=2.0)
    assert result.slopes.pll[0] == pytest.approx(3 * run_before.slopes.pll[0])
    assert gis_risk.assess_site(site)["pll"] == pytest.approx(3 * site_before["pll"])
    lines = [line.split() for line in as_text(slope_sheet(slope_case(result, 0))).splitlines()]
    assert ["After", "a", "fire", "3", "factor", "the", "fire", "map"] in lines


def test_a_layer_is_written_and_read_from_its_one_entry(tmp_path, monkeypatch):
    monkeypatch.setitem(LAYERS, "routes", Layer("A row is a route.", "route pll", is_optional=True))
    result = hillside.assess(tmp_path, cell=2.0)
    assert result.routes is None
    result.with_layers(routes=pd.DataFrame({"route": ["A"], "pll": [0.5]})).write(tmp_path / "risk.gpkg")
    assert pyogrio.read_dataframe(tmp_path / "risk.gpkg", "risk_routes").pll.tolist() == [0.5]
    assert gis_risk.read_result(tmp_path / "risk.gpkg").routes.route.tolist() == ["A"]


def test_a_site_and_its_sheet_load_no_slow_library():
    script = (
        "import sys, gis_risk.cli, gis_risk.studies.explain.sheet;"
        "print(sorted({'pandas', 'shapely', 'pyproj', 'numba', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
