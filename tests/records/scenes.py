"""A row of like cuts above one road, and records of incidents for it. No figure here rests on a fitted constant."""

import hillside
import numpy as np

XS = np.arange(-950, 1000, 100)  # Each cut stands over the middle of its own 100 m of road.
F_EACH = 0.05
YEARS = "2001-2010"
# All that fails arrives, so the 20 cuts send one arrival a year, and 10 in the years of a record.
SURE = {
    "basis": "records",
    "hazard": {"f_failure": F_EACH, "sizes": []},
    "runout": {"limit_by_volume": False, "volume_exponent": 0, "intercept": 1, "sigma": 0.01},
    "segments": {"length_m": 100},
}


def long_road(**columns):
    return hillside.road([(-1000, 0), (1000, 0)], route="A", **columns)


def two_roads(west, east):
    return [
        hillside.road([(-1000, 0), (0, 0)], route="A", **west),
        hillside.road([(0, 0), (1000, 0)], route="A", **east),
    ]


def cuts(**columns):
    """Each column has a value for each cut."""
    rows = [
        {"kind": "cut", "f_failure": F_EACH} | {name: cells[i] for name, cells in columns.items()} for i in range(20)
    ]
    return [hillside.slope(x, **row) for x, row in zip(XS, rows, strict=True)]


def spread_out(xs, first_year=2001, n_years=8, y=0):
    """An incident at each x, in one year after another, and never two in one storm. At y = 30 it is on the cut."""
    days = [np.datetime64(f"{first_year + i % n_years}-01-03") + 5 * (i // n_years) for i in range(len(xs))]
    return [(x, y, day) for x, day in zip(xs, days, strict=True)]


def write_incidents(path, rows, header="x,y,date"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")
    return path
