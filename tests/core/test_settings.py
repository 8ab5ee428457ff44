"""Loading settings, changing them, and what is said when they are wrong."""

import numpy as np
import pytest
from core.cases import SITE

from gis_risk import InputError, Settings
from gis_risk.core.vulnerability import vulnerability_law
from gis_risk.settings.model import for_kind

CAR = {"name": "car", "share": 1, "length_m": 5, "occupants": 2}
DAY = {"hours": 24, "flow_vph": 100, "speed_kmh": 50}


def vulnerabilities(settings):
    of_slide = vulnerability_law(settings.consequence).of_events(np.array([500.0]))
    return of_slide.vulnerability_hit.item(), of_slide.vulnerability_collide.item()


def refusal(load, *args, **tables):
    with pytest.raises(InputError) as error:
        load(*args, **tables)
    return str(error.value)


@pytest.mark.parametrize(
    ("tables", "name", "advice"),
    [
        ({"hazzard": {}}, "hazzard", "Did you mean hazard?"),
        ({"hazard": {"f_falure": 1}}, "hazard.f_falure", "Did you mean f_failure?"),
        ({"hazard": {"sigma": 0.2}}, "hazard.sigma", "Did you mean runout.sigma?"),
        ({"f_failure": 0.1}, "f_failure", "Did you mean hazard.f_failure?"),
        ({"site": SITE | {"Height_M": 3}}, "site.Height_M", "Did you mean height_m?"),
        ({"traffic": {"fleet": [CAR | {"ocupants": 1}]}}, "traffic.fleet[1].ocupants", "Did you mean occupants?"),
        ({"segments": {"zzz": 1}}, "segments.zzz", "The choices are: by, length_m."),
    ],
)
def test_an_unknown_key_gets_a_suggestion(tables, name, advice):
    assert refusal(Settings, **tables) == f"{name} is not a setting. {advice}"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"site": SITE | {"road_width_m": -3}}, "site.road_width_m is -3, but should be greater than 0"),
        ({"site": SITE | {"volume_m3": None}}, "site: needs scar_m2 or volume_m3"),
        ({"site": {"height_m": 20}}, "site.l_ch_m is missing"),
        ({"hazard": 0.1}, "hazard is 0.1, but should be a table"),
        ({"hazard": {"f_failure": float("nan")}}, "hazard.f_failure is nan"),
        ({"hazard": {"f_failure": True}}, "hazard.f_failure: must be a number"),
        ({"hazard": {"f_failure": "often"}}, "hazard.f_failure is 'often'"),
        ({"consequence": {"vulnerability_hit": 50}}, "less than or equal to 1"),
        ({"consequence": {"persons": "bus"}}, "'by_vehicle' or 'poisson'"),
        ({"runout": {"sigma": 0}}, "runout.sigma is 0"),
        ({"criteria": {"n_scrutiny": True}}, "must be a number"),
        ({"criteria": {"n_scrutiny": 6000}}, "n_scrutiny <= n_unacceptable"),
        ({"paths": {"above_min_m": 40}}, "above_min_m <= above_max_m"),
        ({"traffic": {"periods": DAY}}, "should be a list"),
        ({"traffic": {"periods": [DAY | {"hours": 23}]}}, "sum to 23, and must sum to 24"),
        ({"traffic": {"periods": [DAY | {"speed_kmh": 0}]}}, "traffic.periods[1].speed_kmh is 0"),
        ({"traffic": {"periods": [DAY | {"flow_vph": 0}]}}, "at least one period needs traffic"),
        ({"traffic": {"fleet": []}}, "at least one vehicle"),
        ({"traffic": {"fleet": [CAR, CAR]}}, "the same name"),
        ({"criteria": {"f_acceptable": 0.1}}, "f_acceptable <= f_unacceptable"),
    ],
)
def test_an_impossible_value_is_refused(tables, words):
    assert words in refusal(Settings, **tables)


@pytest.mark.parametrize(
    ("change", "tables"),
    [
        ("hazard.f_failure = 2e-3", {"hazard": {"f_failure": 0.002}}),
        ("scar.whole=true", {"scar": {"whole": True}}),
        ("dem.z_unit=us-ft", {"dem": {"z_unit": "us-ft"}}),
        ("columns.aadt=2024", {"columns": {"aadt": "2024"}}),
        ('columns.aadt="a=b"', {"columns": {"aadt": "a=b"}}),
        ("traffic.periods=[{hours=24, flow_vph=100, speed_kmh=50}]", {"traffic": {"periods": [DAY]}}),
    ],
)
def test_set_reads_toml_or_a_bare_word(change, tables):
    assert Settings.load(changes=[change]) == Settings(**tables)


def test_the_last_change_wins_and_the_rest_of_the_file_stays(tmp_path):
    (tmp_path / "s.toml").write_text("[runout]\nsigma = 0.2\nintercept = 0.1\n")
    runout = Settings.load(tmp_path / "s.toml", ["runout.sigma=0.3", "runout.sigma=0.4"]).runout
    assert (runout.sigma, runout.intercept) == (0.4, 0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["hazard.f_failure"], "write it as KEY=VALUE"),
        (["hazard.f_failure=-1"], "--set hazard.f_failure=-1: hazard.f_failure is -1"),
        (["traffic.fleet=[]", "traffic.fleet.share=1"], "fleet is not a table"),
    ],
)
def test_a_bad_change_is_refused(changes, words):
    assert words in refusal(Settings.load, changes=changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_editors_load(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('[columns]\r\naadt = "Tráfico"\r\n'.encode(encoding))
    assert Settings.load(tmp_path / "s.toml").columns.aadt == "Tráfico"


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "can't read"), (b"[hazard", "not valid TOML"), (b"# \xe9\n", "not UTF-8"), (b"a = 1", "not a setting")],
)
def test_a_bad_file_is_named(tmp_path, content, words):
    path = tmp_path / "s.toml"
    if content:
        path.write_bytes(content)
    message = refusal(Settings.load, path)
    assert message.startswith(f"{path}: ")
    assert words in message


def test_a_change_replaces_the_files_other_way_of_saying_it(tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text("[hazard]\nf_per_face_ha = 0.5\n[consequence]\nvulnerability_hit = 0.9\n")
    changed = Settings.load(path, ["hazard.f_failure=1e-6", "consequence.casualties={dead=1,injured=9}"])
    assert (changed.hazard.f_failure, changed.hazard.f_per_face_ha) == (1e-6, None)
    assert vulnerabilities(changed) == (0.1, 0.1)
    assert "only one of them" in refusal(Settings, hazard={"f_failure": 0.1, "f_per_face_ha": 0.5})


def test_casualties_give_each_vulnerability_that_is_not_given():
    records = {"casualties": {"dead": 1, "injured": 9}}
    assert vulnerabilities(Settings(consequence=records | {"vulnerability_collide": 0})) == (0.1, 0)
    settings = Settings(consequence=records, kinds={"rock": {"consequence": {"vulnerability_hit": 0.05}}})
    assert vulnerabilities(for_kind(settings, "rock")) == (0.05, 0.1)
