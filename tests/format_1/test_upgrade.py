"""A file of format 1 comes through the upgrades whole, and keeps its own defaults whatever today's have become."""

import json
from pathlib import Path

import pandas as pd
import pytest

import gis_risk
from gis_risk.cautions import Code, about_losses
from gis_risk.io.gpkg import geopackage
from gis_risk.notes import Notes
from gis_risk.pipeline import assess_survey
from gis_risk.settings import Settings
from gis_risk.settings.kinds import BUILT_IN_KINDS
from gis_risk.settings.model import edition_of, for_kind, given, in_edition
from gis_risk.settings.risk import Criteria, Encounter, Runout
from gis_risk.survey.tables import as_arrays
from gis_risk.survey.upgrades import upgraded

OLD = Path(__file__).with_name("result.gpkg")


@pytest.fixture
def other_defaults():
    """Today's defaults, as a later release might change them."""
    tables = {"runout": Runout, "encounter": Encounter, "criteria": Criteria}

    def rebuild(patch):
        for name, table in tables.items():
            table.model_rebuild(force=True)
            patch.setattr(Settings.model_fields[name], "default", table())
        Settings.model_rebuild(force=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Runout.model_fields["sigma"], "default", 0.3)
        patch.setattr(Encounter.model_fields["reaction_s"], "default", 2.5)
        patch.setattr(Criteria.model_fields["f_acceptable"], "default", 1e-4)
        patch.setitem(BUILT_IN_KINDS, "cut", {"hazard": {"f_per_face_ha": 9.0}})
        patch.setitem(BUILT_IN_KINDS, "natural", {"hazard": {"f_per_face_ha": 9.0}})
        rebuild(patch)
        yield
    for table in (*tables.values(), Settings):
        table.model_rebuild(force=True)


def test_it_keeps_the_defaults_that_it_lists_when_todays_change(old, other_defaults):
    assert Settings().runout.sigma == 0.3
    assert for_kind(Settings(), "cut").hazard.f_per_face_ha == 9
    result = gis_risk.read_result(old)
    listed = result.run[result.run.source.isin(["default"])]
    assert any(name.startswith("setting.kinds.") for name in listed.name)
    for name, value in zip(listed.name, listed.value, strict=True):
        *owner, table, key = name.split(".")[1:]
        in_force = for_kind(result.settings, owner[1] if owner else None).model_dump(mode="json")
        assert in_force[table][key] == json.loads(value), name

    again = assess_survey(result.survey, result.settings)
    assert again.slopes.pll.tolist() == pytest.approx(result.slopes.pll.tolist(), rel=1e-6, nan_ok=True)
    assert again.slopes.assumed.tolist() == result.slopes.assumed.tolist()


def test_an_earlier_default_is_not_taken_as_given_and_is_what_limits_are_checked_against(other_defaults):
    tables = {"criteria": {"f_unacceptable": 5e-5}}  # Above edition 1's f_acceptable of 1e-5, but under today's.
    with pytest.raises(gis_risk.InputError, match="f_acceptable <= f_unacceptable"):
        Settings(**tables)
    assert given(in_edition(tables, 1)) == tables


def test_written_again_it_is_of_format_2_and_still_of_edition_1(old, tmp_path):
    before = old.read_bytes()
    gis_risk.read_result(old).write(tmp_path / "new.gpkg")
    assert old.read_bytes() == before
    assert (geopackage.format_version(old), geopackage.format_version(tmp_path / "new.gpkg")) == ("1", "2")
    assert edition_of(gis_risk.read_result(tmp_path / "new.gpkg").settings) == 1


def test_evaluated_again_it_has_the_same_notes_and_warnings(result, again):
    assert again.slopes.notes.tolist() == result.slopes.notes.tolist()
    assert again.warnings == result.warnings
    codes = [Code.CLIMATE_SCENARIO, Code.CONGESTION_DEFAULTS, Code.PRICE_DEFAULTS, Code.ISOLATION, Code.RANGE_DEFAULTS]
    assert [one.code for one in result.cautions] == codes
    assert about_losses(result.cautions) == result.warnings[1:4]


@pytest.mark.parametrize(
    ("stored", "kept", "codes"),
    [
        ("its wear has no rating, so counts as 1; the DEM is level here", "the DEM is level here", ["LEVEL"]),
        ("debris passes under the bridge of road A1; A2", "debris passes under the bridge of road A1; A2", ["EARLIER"]),
        ("it could undermine road {x}, a risk not assessed",) * 2 + (["UNDERMINES"],),
    ],
)
def test_a_note_gets_its_code_and_one_on_ratings_is_left_to_the_model(stored, kept, codes):
    tables = geopackage.read_private(OLD)
    tables["slopes"] = tables["slopes"][:1].assign(notes=stored)
    table = upgraded(tables, pd.DataFrame(columns=["name", "value"]), 1)["notes"]
    notes = Notes()
    notes.extend(as_arrays(table))
    assert (notes.texts(1)[0], table.code.tolist()) == (kept, codes)
