"""Tables with known values, written in many spellings by a seeded generator. Each gives those values or is refused."""

import csv
import io
import random

import pytest
import xlsxwriter

from gis_risk import InputError
from gis_risk.io.inputs.counts import read_counts
from gis_risk.io.inputs.register import ranges_of, read_register
from gis_risk.settings import Settings
from gis_risk.studies.plan.measures import read_measures

TABLES = 80
SETTINGS = Settings()
METRES = {"m": 1, "metres": 1, "km": 1000, "mi": 1609.344, "ft": 0.3048}
ENDS = [
    *[("from", "to"), ("start", "end"), ("begin", "end"), ("chainage from", "chainage to")] * 3,
    ("begin point", "end point"),
    ("von", "bis"),
    ("from measure", "to measure"),
]
REMARKS = ["", "", "wet", "rock, loose; netted", 'a 6" pipe', "seen in May\nand again later"]


def header(chance, name, unit=None):
    words = name.split()
    style = chance.choice(["_".join, " ".join, "-".join, lambda words: "".join(map(str.title, words))])
    case = chance.choice([str, str.upper, str.title])
    if unit and chance.random() < 0.6:
        return case(style(words)) + chance.choice([" ({})", "({})", " [{}]"]).format(unit)
    return case(style([*words, unit] if unit else words))


def typed(chance, cell, mark):
    if isinstance(cell, str):
        return cell
    group = chance.choice(["", "", " ", "'", "," if mark == "." else "."])
    return f"{cell:,.10g}".translate(str.maketrans({",": group, ".": mark}))


def save(chance, stem, columns):
    """`columns` has each header's cells. They are saved in any order, beside remarks, as CSV or as a workbook."""
    n_rows = len(next(iter(columns.values())))
    columns = [*columns.items(), ("Remark", chance.choices(REMARKS, k=n_rows))]
    chance.shuffle(columns)
    rows = [list(row) for row in zip(*([name, *cells] for name, cells in columns), strict=True)]
    rows.insert(chance.randint(1, len(rows)), [])
    rows = chance.choice([[], [["Roads office, 2024"], []]]) + rows
    if chance.random() < 0.15:
        with xlsxwriter.Workbook(stem.with_suffix(".xlsx")) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return stem.with_suffix(".xlsx")
    mark, text = chance.choice(".,"), io.StringIO()
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=chance.choice(",;\t|"), quoting=quoting, lineterminator="\r\n")
    writer.writerows([typed(chance, cell, mark) for cell in row] for row in rows)
    damage = '"wet' if quoting == csv.QUOTE_MINIMAL and chance.random() < 0.2 else "wet"
    encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16"])
    stem.with_suffix(".csv").write_bytes(text.getvalue().replace("wet", damage).encode(encoding))
    return stem.with_suffix(".csv")


def ranges(chance):
    """The columns of five ranges, and their true ends in metres. At least one header states the unit."""
    unit = chance.choice(list(METRES))
    starts = [round(chance.uniform(2000, 90000) / METRES[unit], 2) for _ in range(5)]
    ends = [round(start + chance.uniform(40, 900) / METRES[unit], 2) for start in starts]
    units = chance.choice([(unit, unit), (unit, None), (None, unit)])
    names = [header(chance, name, stated) for name, stated in zip(chance.choice(ENDS), units, strict=True)]
    columns = {header(chance, chance.choice(["route", "route id", "road"])): ["B1"] * 5}
    truth = {"from_m": [one * METRES[unit] for one in starts], "to_m": [one * METRES[unit] for one in ends]}
    return columns | {names[0]: starts, names[1]: ends}, truth


def counts(chance, stem):
    columns, truth = ranges(chance)
    truth["aadt"] = [chance.randint(50, 60000) for _ in range(5)]
    unit, worth = chance.choice([(None, 1)] * 5 + [("veh/day", 1), ("vpd", 1), ("thousands", 1000)])
    columns[header(chance, chance.choice(["aadt", "adt"]), unit)] = [one / worth for one in truth["aadt"]]
    unit, worth = chance.choice([("km/h", 1), ("kph", 1), ("mph", 1.609344)])
    columns[header(chance, "speed", unit)] = [30, 40, 50, 60, 70]
    truth["speed_kmh"] = [speed * worth for speed in (30, 40, 50, 60, 70)]
    path = save(chance, stem, columns)
    return truth, lambda: read_counts(path, SETTINGS).rows


def register(chance, stem):
    columns, truth = ranges(chance)
    path = save(chance, stem, columns | {header(chance, "slope id"): list("ABCDE")})
    return truth, lambda: ranges_of(read_register(path, SETTINGS), SETTINGS)


def measures(chance, stem):
    columns = {header(chance, "measure"): ["Net", "Wall", "Drain"]}
    truth = {name: [0, 0, 0] for name in ("cost", "cost_per_m", "cost_per_m2", "upkeep", "upkeep_per_m")}
    currency = chance.choice([None, "EUR", "€", "USD", "HK$", "CHF"])
    for name in [chance.choice(["cost", "cost_per_m"]), *chance.sample(list(truth), 2)]:
        truth[name] = [chance.randint(10, 250000) for _ in range(3)]
    for name in [name for name in truth if truth[name][0]]:
        unit, worth = chance.choice([(currency, 1)] * 12 + [("k€", 1000), ("1000 EUR", 1000)])
        words = chance.choice([name.replace("_", " "), name.replace("_per_", "/").replace("m2", "m²")])
        columns[header(chance, words, unit)] = [one / worth for one in truth[name]]
    truth |= {"life_years": [10, 30, 50], "reach_factor": [0.2, 0.05, 0.5]}
    columns[header(chance, "life", "years")] = truth["life_years"]
    name, cells = chance.choice([("Reach factor (%)", [20, 5, 50]), ("reach_factor", ["20%", "5 %", "50%"])])
    columns[name] = cells
    unit = chance.choice(["m", "ft"])
    columns[header(chance, "setback", unit)] = [0, 2.5, 6]
    truth["setback_m"] = [one * METRES[unit] for one in (0, 2.5, 6)]
    path = save(chance, stem, columns)
    return truth, lambda: read_measures(path, SETTINGS.input).table


@pytest.mark.parametrize("write", [counts, register, measures])
def test_the_right_values_or_a_refusal(tmp_path, write):
    n_read = 0
    for seed in range(TABLES):
        truth, read = write(random.Random(seed), tmp_path / f"seed_{seed}")
        try:
            table = read()
        except InputError:
            continue
        n_read += 1
        for name, values in truth.items():
            assert table[name].tolist() == pytest.approx(values), f"{name} with seed {seed}"
    assert n_read > TABLES / 3  # Refusing them all would be no reader.
