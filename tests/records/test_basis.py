"""Which basis and which value wins, and what the outputs say of it."""

import json
import tomllib
from pathlib import Path

import hillside
import numpy as np
import pytest
from core.cases import SITE
from hillside import layer, road, slope
from records import scenes

import gis_risk
from gis_risk import Settings, assess_site
from gis_risk.io.vector.layers import read_layer
from gis_risk.present.summary import summary, summary_text
from gis_risk.settings.model import basis_of, for_kind
from gis_risk.survey.read import with_slopes

FORMAT_1 = Path(__file__).parents[1] / "format_1"
SIZES = [{"volume_m3": 30, "share": 1}]


@pytest.fixture(scope="module")
def coarse_dem(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("coarse"), lambda x, y: 500 + 0.5 * y, cell=25.0, half=800.0)


@pytest.fixture(scope="module")
def network(dem):
    return hillside.network([road()], dem)


def named_basis(result):
    (basis,) = {*result.slopes.basis, *result.segments.basis, summary(result)["basis"]}
    assert set(result.run.value[result.run.name.isin(["basis", "settings.basis"])]) == {basis}
    assert summary_text(summary(result)).startswith(f"Basis: {basis} ")
    return basis


@pytest.mark.parametrize(
    ("slopes", "asked", "basis"),
    [
        ([slope()], None, "papers"),
        ([slope()], "records", "records"),
        (None, None, "records"),
        (None, "papers", "papers"),
    ],
)
def test_found_slopes_are_on_records_and_given_ones_on_papers(coarse_dem, tmp_path, slopes, asked, basis):
    result = gis_risk.assess(layer([road()]), slopes and layer(slopes), coarse_dem, settings={"basis": asked}, jobs=1)
    result.write(tmp_path / "out.gpkg")
    assert named_basis(result) == named_basis(gis_risk.read_result(tmp_path / "out.gpkg")) == basis


def test_found_slopes_that_are_fed_back_are_on_records_unless_asked(coarse_dem):
    def assess(slopes, **settings):
        return gis_risk.assess(layer([road()]), slopes, coarse_dem, settings=settings, jobs=1)

    old = assess(None, basis="papers").slopes
    assert named_basis(assess(old)) == "records"
    assert assess(old, basis="papers").slopes.pll.tolist() == pytest.approx(old.pll.tolist(), nan_ok=True)


def test_a_site_is_on_papers_unless_asked():
    assert assess_site({"site": SITE}) == assess_site({"site": SITE, "basis": "papers"})
    assert assess_site({"site": SITE})["basis"] == "papers"
    assert assess_site({"site": SITE, "basis": "records"})["basis"] == "records"


def test_a_result_of_format_1_is_on_papers():
    assert basis_of(gis_risk.read_result(FORMAT_1 / "result.gpkg").settings) == "papers"


def test_init_leads_with_records_and_the_flag_wins_over_the_file(command, dem):
    command("init", "settings.toml")
    assert tomllib.loads(Path("settings.toml").read_text(encoding="utf-8"))["basis"] == "records"
    layer([road()]).to_file("in.gpkg", layer="roads")
    layer([slope()]).to_file("in.gpkg", layer="slopes")
    ran = command("run", "in.gpkg", "--dem", dem, "--config", "settings.toml", "--basis", "papers", "-o", "out.gpkg")
    assert ran.out.startswith("Basis: papers")


def test_with_the_papers_values_given_the_records_basis_gives_the_papers_figures():
    as_the_papers = {
        "hazard": {"f_failure": 0.002, "sizes": []},
        "traffic": {"fleet": [vehicle.model_dump() for vehicle in Settings().traffic.fleet]},
        "encounter": {"model": "lu", "wet_weather_factor": 1},
        "consequence": {"model": "stated"},
        "runout": {"limit_by_volume": False},
    }
    papers = assess_site({"site": SITE, "hazard": {"f_failure": 0.002}})
    records = assess_site({"site": SITE, "basis": "records"} | as_the_papers)
    assert records["pll"] == pytest.approx(papers["pll"]) and records["fn"]["both"] == pytest.approx(
        papers["fn"]["both"]
    )


def test_one_given_value_leaves_the_rest_of_its_table_on_the_basis():
    tables = {"runout": {"sigma": 0.3}, "kinds": {"cut": {"consequence": {"speed_lost": 0.2}}}}
    of_cut = for_kind(Settings(basis="records", **tables), "cut")
    assert (of_cut.runout.sigma, of_cut.runout.limit_by_volume) == (0.3, True)
    assert (of_cut.consequence.speed_lost, of_cut.consequence.model) == (0.2, "by_size")


def test_a_frequency_is_built_in_order(run, tmp_path):
    """The kind's rate and the raster, or else the slope's own; then ratings and works; then the records."""
    factors = hillside.write_raster(tmp_path / "factors.tif", *hillside.heights(lambda x, y: 1.5, cell=50.0))
    slopes = [
        slope(-100, kind="natural"),
        slope(0, kind="cut", state="poor"),
        slope(100, kind="cut", state="poor", f_failure=0.25, failure_factor=0.5),
    ]
    result = run(
        slopes=slopes,
        hazard={"f_per_face_ha": 1, "susceptibility": str(factors)},
        kinds={"cut": {"hazard": {"f_per_face_ha": 4}}},
        ratings={"state": {"poor": 3}},
        incidents={"per_year": 7},
    ).slopes
    face_ha = result.face_m2 / 1e4
    unscaled = np.array([1 * face_ha[0] * 1.5, 4 * face_ha[1] * 1.5 * 3, 0.25 * 3 * 0.5])
    assert result.f_reach.to_numpy() == pytest.approx(7 * unscaled / unscaled.sum())


@pytest.mark.parametrize(
    ("basis", "hazard", "columns", "is_warned"),
    [
        ("records", {"f_per_face_ha": 1, "sizes": SIZES}, {}, True),  # As release 0.1.0 wrote a fit.
        ("records", {}, {"f_failure": 0.1, "f_prior": 0.2}, True),
        ("papers", {"f_per_face_ha": 1, "sizes": SIZES, "rate_basis": "records"}, {}, True),
        ("papers", {"f_per_face_ha": 1, "sizes": SIZES}, {"f_failure": 0.1, "f_prior": 0.2}, False),
        ("records", {"f_per_face_ha": 1, "sizes": SIZES, "rate_basis": "records"}, {}, False),
        ("records", {"f_per_face_ha": 1}, {"f_failure": 0.1}, False),
    ],
)
def test_rates_that_were_fitted_on_the_other_basis_get_a_warning(network, basis, hazard, columns, is_warned):
    settings = Settings(basis=basis, kinds={"cut": {"hazard": hazard}})
    slopes = read_layer(layer([slope(kind="cut", **columns)]), "slopes", None, settings)
    cautions = with_slopes(network, slopes, settings).cautions
    assert any("belong to that basis's runout" in caution.text for caution in cautions) == is_warned


@pytest.mark.parametrize(
    ("basis", "deaths", "advice"),
    [("records", 0.012, None), ("records", 0.03, "Check the traffic"), ("papers", 0.03, 'set basis = "records"')],
)
def test_the_reality_line_warns_at_ten_times_the_record(run, basis, deaths, advice):
    """One person on each 100 m, and a hit zone of 100 m, so the deaths of an arrival are the vulnerability."""
    traffic = {
        "periods": [{"hours": 24, "flow_vph": 500, "speed_kmh": 50}],
        "fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 1}],
    }
    result = run(
        basis=basis,
        traffic=traffic,
        encounter={"model": "hazard_zone", "hazard_zone_m": 100, "wet_weather_factor": 1},
        consequence={"vulnerability_hit": deaths, "vulnerability_collide": 0},
    )
    facts = json.loads(json.dumps(summary(result)))
    assert facts["reality"]["deaths_per_arrival"] == pytest.approx(deaths)
    lines = summary_text(facts).splitlines()
    assert any(line.startswith(f"Deaths per arrival: {deaths}") and "Hong Kong" in line for line in lines)
    warnings = [line for line in lines if "times the record" in line]
    assert [advice in line and "20 times" in line for line in warnings] == ([True] if advice else [])


def test_with_no_arrivals_there_is_no_reality_line(run):
    facts = summary(run(slopes=scenes.cuts(f_failure=[0] * 20)))
    assert facts["reality"] is None and "per arrival" not in summary_text(facts)


def test_a_limit_on_individual_risk_is_off_unless_given():
    quiet = {"site": SITE, "traffic": {"aadt": 0.01}}
    risk = assess_site(quiet)["individual_risk"]
    limits = (None, 1.01 * risk, 0.99 * risk)
    classes = [assess_site(quiet | {"criteria": {"individual_risk": limit}})["risk_class"] for limit in limits]
    assert classes == ["acceptable", "acceptable", "unacceptable"]


def test_a_segment_is_judged_by_the_individual_risk_on_500_m_of_road(run):
    """Three cuts stand within 500 m, and one alone. None passes the limit by itself."""
    settings = scenes.SURE | {"traffic": {"aadt": 1}}
    plain = run(slopes=[slope(x, kind="cut", f_failure=1e-4) for x in (-750, -650, -550, 650)], **settings)
    each = plain.slopes.individual_risk[0]
    result = hillside.again(plain, **settings, criteria={"individual_risk": 2.5 * each})
    assert set(result.slopes.risk_class) == {"acceptable"}
    threatened = result.segments[result.segments.pll > 0].sort_values("from_m")
    assert threatened.risk_class.tolist() == ["unacceptable"] * 3 + ["acceptable"]
    stricter = hillside.again(plain, **settings, criteria={"individual_risk": 0.9 * each})
    assert set(stricter.slopes.risk_class) == {"unacceptable"}
