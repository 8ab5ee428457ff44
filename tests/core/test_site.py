"""`assess_site` and its sheet."""

import json

import pytest
from core.cases import SITE

from gis_risk import InputError, Settings, assess_site
from gis_risk.settings.model import as_settings
from gis_risk.studies.explain.case import site_case
from gis_risk.studies.explain.sheet import as_text, slope_sheet

OWN_DATA = {
    "site": SITE,
    "hazard": {"f_failure": 1e-3},
    "traffic": {
        "periods": [{"hours": 24, "flow_vph": 100, "speed_kmh": 50}],
        "fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 1.76}],
    },
    "consequence": {"vulnerability_hit": 1, "vulnerability_collide": 1},
}


def sheet(tables):
    return as_text(slope_sheet(site_case(as_settings(tables))))


def test_a_file_without_a_site_is_named(tmp_path):
    (tmp_path / "empty.toml").write_text("")
    with pytest.raises(InputError, match=r"empty\.toml: there is no \[site\] table"):
        assess_site(tmp_path / "empty.toml")


def test_a_volume_wins_over_a_scar():
    assert assess_site({"site": SITE | {"scar_m2": 9000}})["pll"] == assess_site(Settings(site=SITE))["pll"]


@pytest.mark.parametrize(
    "tables",
    [
        {"hazard": {"f_failure": 0}},
        {"consequence": {"vulnerability_hit": 0, "vulnerability_collide": 0}},
        {"traffic": {"fleet": [{"name": "driverless", "share": 1, "length_m": 5, "occupants": 0}]}},
        {"site": SITE | {"height_m": 1, "l_ch_m": 100_000}},
    ],
)
def test_a_harmless_site_is_acceptable_and_printable(tables):
    site = json.loads(json.dumps(assess_site({"site": SITE} | tables), allow_nan=False))
    assert site["pll"] == pytest.approx(0, abs=1e-100)
    assert site["fn"] == {"hit": [0], "collide": [0], "both": [0]}
    assert "Risk class: acceptable" in sheet({"site": SITE} | tables)


def test_the_class_is_provisional_until_every_default_is_replaced():
    assert "provisional" not in sheet(OWN_DATA)
    tables = OWN_DATA | {"hazard": {}, "consequence": {"vulnerability_hit": 0.5}}
    assert assess_site(tables)["assumed"] == "frequency, vulnerability"
    assert sheet(tables).splitlines()[1].endswith("(provisional)")


def test_the_sheet_puts_each_figure_under_its_heading():
    site = assess_site(OWN_DATA)
    rows = {words[0]: words[1:] for words in map(str.split, sheet(OWN_DATA).splitlines()) if words}
    columns = ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll")
    assert rows["car"] == rows["All"] == [f"{site[column]:.2e}" for column in columns]
    both = dict(zip(rows["N"], rows["both"], strict=True))
    assert (both["1"], both["5"], both["50"]) == (f"{site['f1']:.2e}", f"{site['fn']['both'][4]:.2e}", "-")
