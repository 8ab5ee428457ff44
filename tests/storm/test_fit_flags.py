"""`fit rainfall` has two spans of years, and a mistake in one must not be blamed on the other."""

import pytest
from typer.testing import CliRunner

from gis_risk.cli import app


@pytest.mark.parametrize("flag", ["--years", "--incident-years"])
def test_a_bad_span_of_years_is_named_by_its_own_flag(flag):
    run = CliRunner().invoke(app, ["fit", "rainfall", "rain.csv", "--incidents", "slides.csv", flag, "lately"])
    assert str(run.exception).startswith(f"{flag} lately: ")
