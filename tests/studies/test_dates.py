from datetime import date, datetime

import pandas as pd
import pytest

from gis_risk.errors import InputError
from gis_risk.io.cells.dates import read_dates
from gis_risk.io.cells.values import Cells
from gis_risk.settings.base import Section


def read(*values, day_first=None):
    cells = Cells(pd.DataFrame({"when": values}, range(1, len(values) + 1), dtype=object), "a.csv", Section(), [])
    return [None if pd.isna(day) else str(day.date()) for day in read_dates(cells, "when", day_first)], cells.warnings


@pytest.mark.parametrize(
    "cell",
    [
        *("1993-11-05", "1993/11/5", "19931105", "199311050900", "1993-11-05T23:30:00-08:00", "1993年11月5日"),
        *("5 Nov 1993", "05-NOV-93", "November 5th, 1993", "Fri, 5 Nov 1993 9:00 AM", "34278"),
        *(34278.75, 19931105, date(1993, 11, 5), datetime(1993, 11, 5, 9)),
    ],
)
def test_spellings(cell):
    assert read(cell) == (["1993-11-05"], [])


def test_one_date_decides_the_order_for_its_column():
    assert read("05/11/1993", "13.11.93")[0] == ["1993-11-05", "1993-11-13"]
    assert read("05/11/1993", "11/13/1993")[0] == ["1993-05-11", "1993-11-13"]


def test_an_order_in_doubt_is_refused_until_it_is_given():
    with pytest.raises(
        InputError, match=r"'05/11/1993' in row 3, which could be 1993-11-05 or 1993-05-11.*--day-first"
    ):
        read("01/01/1993", "05/11/1993")
    assert read("05/11/1993", day_first=False)[0] == ["1993-05-11"]


def test_both_orders_in_one_column_are_refused():
    with pytest.raises(InputError, match=r"day first.*row 2.*month first.*row 3"):
        read("13/11/1993", "11/14/1993")


def test_what_is_no_date_is_unknown_and_reported():
    days, warnings = read("1993", "", "1900-02-29", "may nov 1993")
    assert days == [None] * 4
    assert "3 values" in warnings[0]
    assert "'1900-02-29' in row 4" in warnings[0]
