import json

import pytest


def test_the_sample_gets_the_command_lines_numbers(qgis_process, sample, expected, column, tmp_path):
    results = qgis_process("corridor", sample | {"OUTPUT": tmp_path / "risk.gpkg"})
    assert column(results["OUTPUT"]) == column(expected)
    assert set(column(results["OUTPUT"], name="basis").values()) == {"papers"}  # A script that names none keeps it.
    assert sum(pll or 0 for pll in column(expected).values()) > 0
    for name in ("pll", "rank", "risk_class"):
        assert column(results["OUTPUT"], "segments", name, "segment_id") == column(
            expected, "segments", name, "segment_id"
        )


def test_form_fields_are_the_settings_that_they_name(qgis_process, command):
    measures = {"HEIGHT": 25, "L_CH": 35, "SLIDE_WIDTH": 18, "ROAD_WIDTH": 10, "SCAR": 450}
    form = {"F_FAILURE": 0.01, "AADT": 2400, "SPEED": 60, "VULNERABILITY_HIT": 0.5, "VULNERABILITY_COLLIDE": 0}
    results = qgis_process(
        "site", measures | form | {"OCCUPANTS": 2, "BUS_PERCENT": 5, "BUS_OCCUPANTS": 30, "OUTPUT": "TEMPORARY_OUTPUT"}
    )
    settings = [
        "site={height_m=25, l_ch_m=35, slide_width_m=18, road_width_m=10, scar_m2=450}",
        "hazard.f_failure=0.01",
        "traffic.periods=[{hours=24, flow_vph=100, speed_kmh=60}]",
        "traffic.fleet=[{name='a',share=19,length_m=5,occupants=2}, {name='b',share=1,length_m=10,occupants=30}]",
        "consequence={vulnerability_hit=0.5, vulnerability_collide=0}",
    ]
    site = json.loads(command("site", "--json", *(f"--set={setting}" for setting in settings)))
    assert results["PLL"] == pytest.approx(site["pll"])
    assert (results["RISK_CLASS"], results["ASSUMED"]) == (site["risk_class"], "")
    empty_form = qgis_process("site", measures | {"OUTPUT": "TEMPORARY_OUTPUT"})
    assert empty_form["ASSUMED"] == "frequency, traffic, occupancy, vulnerability"


def test_a_refusal_is_one_message_about_the_users_layer(qgis_process, sample, tmp_path):
    errors = qgis_process("corridor", sample | {"AADT_FIELD": "adt", "OUTPUT": tmp_path / "risk.gpkg"})
    assert "it has no column adt for “Field with vehicles a day”. Did you mean aadt?" in errors
    assert "Traceback" not in errors and "processing_" not in errors
    assert not (tmp_path / "risk.gpkg").exists()


def test_the_engine_is_set_up_in_the_profile(qgis_process, expected, column, tmp_path):
    assert "not set up yet" in qgis_process("sample", {"OUTPUT": tmp_path}, GIS_RISK_PYTHON="")
    assert "profiles/default/gis_risk" in qgis_process("setup", GIS_RISK_PYTHON="")["PYTHON"]
    qgis_process("sample", {"OUTPUT": tmp_path}, GIS_RISK_PYTHON="")
    assert column(tmp_path / "demo_risk.gpkg") == pytest.approx(column(expected))
