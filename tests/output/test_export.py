import csv
import zipfile

import pandas as pd
import pytest
from hillside import road, slope
from printed import workbook

from gis_risk import InputError, read_result
from gis_risk.studies.export import ranking as export

NAMES = ["=1+1", "+1", "-1", "@SUM(A1)", "007", "陡坡", "https://example.org", "{=1+1}", "<r><t>x</t></r>"]


@pytest.fixture(scope="module")
def saved(assess, tmp_path_factory):
    """Risk rises along NAMES. A safe slope and one off the DEM come before them."""
    slopes = [slope(450, slope_id="safe"), slope(2100, slope_id="off")]
    slopes += [slope(40 * i - 150, slope_id=name, f_failure=0.001 * 2**i) for i, name in enumerate(NAMES)]
    slopes = [one | {"=own": "=2+2", "driver": "Li", "asset": 10**17 + 1} for one in slopes]
    result = assess([road(route="A1", start_m=12300)], slopes, economy={"currency": "HKD"})
    path = tmp_path_factory.mktemp("export") / "risk.gpkg"
    result.write(path)
    return path


def sheet(path, name):
    heading, *rows = workbook(path)[name]
    return pd.DataFrame(rows, columns=heading)


def test_a_workbook_is_in_rank_order_with_units_and_text_intact(command, saved, tmp_path):
    assert command("export", saved, "-o", "out.xlsx").code == 0
    slopes = sheet(tmp_path / "out.xlsx", "Slopes")
    assert slopes.Slope.tolist() == [*reversed(NAMES), "off", "safe"]
    assert slopes.Rank.tolist() == [*range(1, 10), "", ""]
    assert slopes["Potential loss of life (per year)"].tolist()[-2:] == ["", 0]
    assert slopes["Total loss (HKD per year)"][0] > 0
    assert slopes["Chainage (km+m)"][8] == "12+350"
    assert slopes.loc[0, ["=own", "driver_input", "asset"]].tolist() == ["=2+2", "Li", "100000000000000001"]
    assert sorted(sheet(tmp_path / "out.xlsx", "Segments")["From (km+m)"]) == ["12+300", "12+400", "12+500", "12+600"]
    notes = " ".join(sheet(tmp_path / "out.xlsx", "Assumptions").Value)
    assert "provisional" in notes and "illustrative values under [economy]" in notes
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        xml = book.read("xl/worksheets/sheet2.xml").decode()
    assert "<f" not in xml and "hyperlink" not in xml
    assert 'state="frozen"' in xml and "<autoFilter" in xml


def test_a_csv_file_has_no_formula_and_says_that_it_is_utf8(command, saved, tmp_path):
    assert command("export", saved, "-o", "out.CSV", "--layer", "slopes").code == 0
    raw = (tmp_path / "out.CSV").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(raw.decode("utf-8-sig").splitlines()))
    assert [row["Slope"] for row in rows[3:]] == ["陡坡", "007", "'@SUM(A1)", "'-1", "'+1", "'=1+1", "off", "safe"]
    assert [row["Potential loss of life (per year)"] for row in rows[-2:]] == ["", "0.0"]
    assert (rows[0]["Rank"], rows[0]["'=own"]) == ("1", "'=2+2")


def test_a_plan_gets_a_sheet_in_the_order_of_its_slopes(command, saved, tmp_path):
    (tmp_path / "measures.csv").write_text("measure,cost,life_years,failure_factor\nNet,1000,30,0.1\n")
    assert command("plan", saved, "--measures", "measures.csv", "--budget", 1000, "-o", "plan.gpkg").code == 0
    assert command("export", "plan.gpkg", "-o", "out.xlsx").code == 0
    plan = sheet(tmp_path / "out.xlsx", "Plan")
    assert plan.Slope.tolist() == [*reversed(NAMES), "off", "safe"]
    assert plan["Cost (HKD)"][plan.Measure == "Net"].tolist() == [1000]


def test_a_file_is_replaced_only_when_asked(command, saved, tmp_path):
    (tmp_path / "out.csv").write_text("mine")
    refused = command("export", saved, "-o", "out.csv")
    assert (refused.code, (tmp_path / "out.csv").read_text()) == (2, "mine")
    assert command("export", saved, "-o", "out.csv", "--overwrite").code == 0
    assert ".xlsx or .csv" in command("export", saved, "-o", "out.ods").err


def test_too_many_rows_for_a_sheet_are_refused(saved, monkeypatch):
    monkeypatch.setattr(export, "MAX_SHEET_ROWS", 10)
    with pytest.raises(InputError, match="11 slopes.*csv"):
        export.workbook(read_result(saved), "segments", [])
