import shutil
from pathlib import Path

import pytest

import gis_risk
from gis_risk.pipeline import assess_survey

RESULT = Path(__file__).with_name("result.gpkg")


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(RESULT, tmp_path))


@pytest.fixture(scope="session")
def result(tmp_path_factory):
    return gis_risk.read_result(shutil.copy(RESULT, tmp_path_factory.mktemp("format_1")))


@pytest.fixture(scope="session")
def again(result):
    """Its survey, evaluated today."""
    return assess_survey(result.survey, result.settings, jobs=1)
