import shutil
from pathlib import Path

import hillside
import pytest
from processes import places

import gis_risk

SAMPLE = Path(__file__).parents[2] / "sample_data"


@pytest.fixture(scope="session")
def valley(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("valley"), places.valley, cell=10.0, half=1110.0)


@pytest.fixture(scope="session")
def terraces(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("terraces"), places.terraces, cell=2.0, half=150.0)


@pytest.fixture(scope="session")
def sample(tmp_path_factory, command_in):
    """A copy of the sample, with the result of the command at the head of processes.toml."""
    folder = shutil.copytree(SAMPLE, tmp_path_factory.mktemp("sample") / "sample")
    words = next(line for line in (folder / "processes.toml").read_text().splitlines() if "gis-risk" in line).split()
    ran = command_in(folder, *words[2:], "--jobs", 1)
    assert ran.code == 0, ran.err
    (folder / "summary.txt").write_text(ran.out, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def register(sample):
    return gis_risk.read_result(sample / "processes.gpkg")


@pytest.fixture(scope="session")
def found():
    return gis_risk.assess(SAMPLE / "corridor.gpkg", None, SAMPLE / "dem.tif", jobs=1)
