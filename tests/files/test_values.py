"""Cells as people type them."""

import math

import pandas as pd
import pytest

from gis_risk import InputError
from gis_risk.io.cells.numbers import LENGTH_UNITS, Quantity
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs.chainage import CHAINAGE_M
from gis_risk.io.inputs.roads import AADT, SPEED_KMH
from gis_risk.settings.inputs import Columns

WIDTH, VOLUME = Quantity(0.5, 200, LENGTH_UNITS), Quantity(0, 1e9)


def read(words, quantity, header="x", mark=None, **options):
    warnings = []
    cells = Cells(pd.DataFrame({header: words}), "roads.shp", Columns(aadt=header), warnings, mark)
    return cells.number("aadt", quantity, **options).tolist(), warnings


@pytest.mark.parametrize(
    ("word", "quantity", "value"),
    [
        *((word, WIDTH, 7.5) for word in ("7,5", "7.5 m", " 7.5", "7,5m", "7,500", "７．５", "7.5 Metres", "0.75e1")),
        ("24'", WIDTH, 7.3152),
        ("24' 6\"", WIDTH, 7.4676),
        ("30 mph", SPEED_KMH, 48.28032),
        ("50 km/h", SPEED_KMH, 50),
        *((word, AADT, 12300) for word in ("12,300", "12 300", "12\u00a0300", "12'300", "12.300,0", "12,300.00")),
        ("1,23,000", AADT, 123000),
        *((word, CHAINAGE_M, 21500) for word in ("21K+500", "21+500", "K21+500", "21.5 km", "21k + 500.0")),
        ("21K+50", CHAINAGE_M, 21050),
        ("-0+250", CHAINAGE_M, -250),
        ("2 mi", CHAINAGE_M, 3218.688),
    ],
)
def test_a_typed_value(word, quantity, value):
    assert read([word], quantity) == ([pytest.approx(value)], [])


@pytest.mark.parametrize("quantity", [WIDTH, AADT, CHAINAGE_M])
@pytest.mark.parametrize(
    "word", ["2;3", "2-3", "none", "−999", -999, "n/a", "7.5.1", "1,2,3", "21+50", "inf", "7 cubits"]
)
def test_an_unreadable_value_is_unknown_and_reported_with_its_place(word, quantity):
    values, (warning,) = read([None, "5", word], quantity)
    assert math.isnan(values[0]) and values[1] == 5 and math.isnan(values[2])
    assert "column x has 1 value" in warning and "row 3" in warning


@pytest.mark.parametrize(("word", "quantity"), [("1,200", VOLUME), ("12.300", AADT)])
def test_a_value_that_could_be_a_thousand_times_another_is_refused(word, quantity):
    with pytest.raises(InputError, match=f"'{word}' in column x, row 2.*decimal_mark"):
        read(["850", word], quantity)


def test_the_rest_of_the_column_or_a_setting_settles_it():
    assert read(["1,200", "3,5"], VOLUME)[0] == [1.2, 3.5]
    assert read(["1,200", "3.5"], VOLUME)[0] == [1200, 3.5]
    assert read(["1.200", "3,5"], VOLUME)[0] == [1200, 3.5]
    assert read(["12.300"], AADT, mark=",")[0] == [12300]
    assert read([1.234, "3,5"], VOLUME)[0] == [1.234, 3.5]  # A spreadsheet's own number has no decimal mark.


@pytest.mark.parametrize(
    ("header", "quantity", "value"),
    [("WIDTH_FT", WIDTH, 6.096), ("Speed (mph)", SPEED_KMH, 32.18688), ("KM_FROM", CHAINAGE_M, 20000)],
)
def test_a_unit_in_the_columns_name(header, quantity, value):
    assert read([20], quantity, header)[0] == [pytest.approx(value)]


def test_stations_of_a_hundred_feet():
    assert read(["21+50"], CHAINAGE_M, unit=0.3048)[0] == [pytest.approx(2150 * 0.3048)]
