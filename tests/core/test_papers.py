"""The papers' worked examples, row by row, and the page that shows them."""

import importlib.util
from pathlib import Path

import pytest

spec = importlib.util.spec_from_file_location("verification", Path(__file__).parents[2] / "docs/make_verification.py")
verification = importlib.util.module_from_spec(spec)
spec.loader.exec_module(verification)


def matches(value, figure, rel=0.0):
    if isinstance(value, str):
        return value == figure
    return value == pytest.approx(float(figure), abs=verification.last_digit(figure), rel=rel)


@pytest.mark.parametrize("row", verification.ROWS, ids=lambda row: f"{row.paper.title.split()[0]}: {row.quantity}")
def test_a_row_matches_its_independent_value_and_earns_its_verdict(row):
    if row.needs_rain and not verification.RAIN_FILE.exists():
        pytest.skip("needs the Hong Kong Observatory's daily rain")
    value = row.compute()
    assert matches(value, row.independent), f"{value} is not {row.independent}"
    if not row.printed:
        assert row.verdict == verification.NOT_PRINTED
    elif matches(value, row.printed, rel=0.01):
        assert row.verdict == verification.AGREES
    else:
        assert row.verdict == verification.DIFFERS
        assert row.why


def test_the_page_is_up_to_date():
    assert verification.PAGE.read_text(encoding="utf-8") == verification.page(), "Run python docs/make_verification.py"
