"""These tests run on QGIS's own Python, against the built zip in a clean profile. GIS_RISK_PYTHON names the engine."""

import gc
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).resolve().parents[2]
CONFIG = tempfile.TemporaryDirectory()
PROFILE = Path(CONFIG.name) / "profiles" / "default"
os.environ |= {"QGIS_CUSTOM_CONFIG_PATH": CONFIG.name, "QT_QPA_PLATFORM": "offscreen"}
with zipfile.ZipFile(ROOT / "dist" / "gis_risk_qgis.zip") as archive:
    archive.extractall(PROFILE / "python" / "plugins")
sys.path.insert(0, str(PROFILE / "python" / "plugins"))


@pytest.fixture(scope="session", autouse=True)
def app():
    import gis_risk_qgis
    from processing.core.Processing import Processing
    from qgis.core import QgsApplication

    app = QgsApplication([], True, str(PROFILE))
    app.initQgis()
    Processing.initialize()
    plugin = gis_risk_qgis.classFactory(None)
    plugin.initProcessing()
    yield app
    plugin.unload()


@pytest.fixture(autouse=True)
def garbage_collected_between_tests():
    """In QGIS the main window owns ours. Here Python does, and Qt crashes if a task's thread collects one."""
    gc.disable()
    gc.collect()


@pytest.fixture(autouse=True)
def project():
    from qgis.core import QgsProject

    project = QgsProject.instance()
    yield project
    if project.isDirty() or project.fileName() or project.mapLayers():  # Clearing is slow, even with nothing to clear.
        project.clear()


@pytest.fixture(scope="session", autouse=True)
def version_asked_once(app):
    """The plugin asks before every command. Here each interpreter that has answered well is believed."""
    from gis_risk_qgis import engine

    ask, answered = engine.checked_python, {}

    def checked_python(feedback):
        named = engine.named_python()
        if named not in answered:
            answered[named] = ask(feedback)
        return answered[named]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "checked_python", checked_python)
        yield


@pytest.fixture
def sample(tmp_path_factory):
    """A copy, since QGIS writes to a GeoPackage that it has open."""
    folder = shutil.copytree(ROOT / "sample_data", tmp_path_factory.mktemp("inputs") / "sample")
    return {
        "ROADS": f"{folder}/corridor.gpkg|layername=roads",
        "SLOPES": f"{folder}/corridor.gpkg|layername=slopes",
        "DEM": f"{folder}/dem.tif",
        "SETTINGS": f"{folder}/settings.toml",
    }


@pytest.fixture(scope="session")
def command():
    """The command line itself, which gives the expected numbers."""

    def run(*arguments):
        words = [os.environ["GIS_RISK_PYTHON"], "-m", "gis_risk", *map(str, arguments)]
        return subprocess.run(words, env={}, cwd=ROOT / "sample_data", check=True, capture_output=True).stdout

    return run


@pytest.fixture(scope="session")
def expected(command, tmp_path_factory):
    path = tmp_path_factory.mktemp("expected") / "risk.gpkg"
    command("run", "corridor.gpkg", "--dem", "dem.tif", "--config", "settings.toml", "-o", path)
    return path


SEVERAL_COMMANDS = """
import contextlib, io, json, sys
from gis_risk.cli import app
printed = {}
for name, words in json.loads(sys.argv[1]).items():
    with contextlib.redirect_stdout(io.StringIO()) as text:
        app(words, standalone_mode=False)
    printed[name] = text.getvalue()
print(json.dumps(printed))
"""


@pytest.fixture(scope="session")
def theirs(expected, tmp_path_factory):
    """What the command line gives for the forms: its `folder` of files, and what each command `printed`.

    The commands share one process, since loading the libraries is most of their time.
    """
    folder, examples = tmp_path_factory.mktemp("theirs"), ROOT / "sample_data" / "examples"
    (folder / "posts.csv").write_text("route,km,x,y\nR7,70,680640,5150592\n")
    (folder / "own.csv").write_text("slope_id,field,value,reason,author,date\nS05,height_m,31.125,x,y,2026-01-01\n")
    corridor = [examples.parent / "corridor.gpkg", "--dem", examples.parent / "dem.tif", "--posts=posts.csv"]
    prices = "--set=economy={value_of_life=2e6,repair_per_event=900,currency='2'}"
    measures = ["--measures", examples.parent / "measures.csv", "--commit=S01=Barrier", "--commit=S02=Drainage"]
    aims = ["--budget=300000", "--objective=loss", "--set=economy.discount_rate=0.06"]
    commands = {
        "plan": ["plan", expected, *measures, *aims, "-o", "plan.gpkg"],
        "export": ["export", expected, "--layer=slopes", "-o", "slopes.csv"],
        "report": ["report", expected, "--title=--青山公路 <b>", "--revision=B", "-o", "report.html"],
        "priced": ["run", *corridor, "--set=roads.assess_routes=['R7']", prices, "-o", "priced.gpkg"],
        "corrected": ["run", "--previous", expected, "--overrides=own.csv", "-o", "corrected.gpkg"],
        "compare": ["compare", expected, "corrected.gpkg", "--json"],
        "storm": ["storm", expected, "--rain=120.5", "--set=hazard.rain_location_mm=70", "--json"],
        "check": ["check", expected, examples / "incidents.csv", "--years=1990-2024"],
        "rain": ["fit", "rainfall", examples / "gauge.csv", "--years=1990-2020", "-o", "rain.toml"],
        "runout": ["fit", "runout", examples / "slides.csv", "--area-unit=m2", "-o", "runout.toml"],
    }
    words = [os.environ["GIS_RISK_PYTHON"], "-c", SEVERAL_COMMANDS, json.dumps(commands, default=str)]
    done = subprocess.run(words, env={"OPENBLAS_NUM_THREADS": "1"}, cwd=folder, check=True, capture_output=True)
    return SimpleNamespace(folder=folder, printed=json.loads(done.stdout))


@pytest.fixture(scope="session")
def column():
    from qgis.core import QgsVariantUtils, QgsVectorLayer

    def read(path, layer="slopes", name="pll", key="slope_id"):
        layer = QgsVectorLayer(f"{path}|layername=risk_{layer}")
        return {row[key]: None if QgsVariantUtils.isNull(row[name]) else row[name] for row in layer.getFeatures()}

    return read


@pytest.fixture(scope="session")
def qgis_process():
    subprocess.run(["qgis_process", "plugins", "enable", "gis_risk_qgis"], check=True, capture_output=True)

    def run(algorithm, parameters=None, **variables):
        words = ["qgis_process", "--json", "run", f"gisrisk:{algorithm}", "--"]
        words += [f"{name}={value}" for name, value in (parameters or {}).items()]
        done = subprocess.run(words, env=os.environ | variables, capture_output=True, text=True)
        return json.loads(done.stdout)["results"] if done.returncode == 0 else done.stderr

    return run


@pytest.fixture
def wait_until(app):
    def wait(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            app.processEvents()
            time.sleep(0.01)

    return wait


@pytest.fixture
def canvas():
    from qgis.gui import QgsMapCanvas

    return QgsMapCanvas()


@pytest.fixture
def panel(canvas):
    from gis_risk_qgis.panel import Panel

    panel = Panel(canvas)
    panel.show()
    yield panel
    panel.disconnect_from_project()


@pytest.fixture
def layers(project, expected):
    """The sample's result on the map, as it opens with no plugin."""
    from qgis.core import QgsVectorLayer

    options = QgsVectorLayer.LayerOptions()
    options.loadAllStoredStyles = True
    return {
        name: project.addMapLayer(QgsVectorLayer(f"{expected}|layername=risk_{name}", name, "ogr", options))
        for name in ("slopes", "impacts", "segments", "hotspots")
    }
