"""gisrisk:plan gives the command's plan, beside the result that it was made from."""

import shutil
from pathlib import Path

import processing
from gis_risk_qgis import results
from qgis.core import QgsVectorLayer


def test_the_plan_joins_its_results_group_until_the_next_run(project, sample, column, tmp_path):
    run = sample | {"OUTPUT": str(tmp_path / "risk.gpkg")}
    processing.runAndLoadResults("gisrisk:corridor", dict(run))
    parameters = {"MEASURES": str(Path(sample["DEM"]).with_name("measures.csv")), "BUDGET": 400000, "EXCLUDE": "S06"}
    processing.runAndLoadResults("gisrisk:plan", parameters | {"RESULT": project.mapLayersByName("Slopes")[0]})
    (group,) = project.layerTreeRoot().findGroups()
    assert sorted(node.name() for node in group.children()) == [
        "Debris paths",
        "Hotspots",
        "Plan",
        "Road segments",
        "Slopes",
    ]
    assert project.mapLayersByName("Plan")[0].renderer().type() == "RuleRenderer"
    assert column(run["OUTPUT"], "plan", "decision")["S06"] == "excluded"

    project.addMapLayers([QgsVectorLayer(results.uri(tmp_path / "risk.gpkg", name), name) for name in ("delays", "fn")])
    errors = []
    for layer in project.mapLayers().values():
        assert layer.isValid()
        layer.raiseError.connect(errors.append)
    processing.runAndLoadResults("gisrisk:corridor", run | {"SETTINGS": None})  # With no prices, there are no delays.
    names = sorted(layer.name() for layer in project.mapLayers().values())
    assert names == ["Debris paths", "Hotspots", "Road segments", "Slopes", "fn"] and errors == []


def test_a_file_in_gives_the_commands_plan(theirs, expected, sample, column, tmp_path):
    measures, ours = Path(sample["DEM"]).with_name("measures.csv"), tmp_path / "ours.gpkg"
    parameters = {"BUDGET": 300000, "COMMIT": "S01=Barrier; S02=Drainage", "DISCOUNT_PERCENT": 6, "OBJECTIVE": 1}
    files = {"RESULT": shutil.copy(expected, tmp_path), "MEASURES": measures, "OUTPUT": ours}
    processing.run("gisrisk:plan", parameters | {name: str(path) for name, path in files.items()})
    assert column(ours, "plan", "benefit") == column(theirs.folder / "plan.gpkg", "plan", "benefit")
    assert column(ours, "plan", "measure")["S02"] == "Drainage"
    assert column(ours, "run", "value", "name")["plan.objective"] == '"loss"'
