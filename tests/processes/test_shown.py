"""What the summary, the sheets, the report and the workbook say of each process."""

import pandas as pd
import printed
import pytest
import tomlkit
from printed import beside, rounded
from processes.places import ECONOMY, site
from pytest import approx


def test_the_summary_splits_the_risk(sample, register):
    rows = printed.rows((sample / "summary.txt").read_text(encoding="utf-8"))
    for process, pll in register.slopes.groupby("process").pll.sum().items():
        assert next(printed.number(row[3]) for row in rows if row[0] == process.replace("_", " ")) == rounded(pll)


def test_the_report_and_the_workbook_split_the_risk(command, sample, register, tmp_path):
    pll = register.slopes.groupby("process").pll.sum()
    assert command("report", sample / "processes.gpkg", "-o", "report.html").code == 0
    rows = {row[0]: row for row in printed.html_rows((tmp_path / "report.html").read_text(encoding="utf-8"))}
    assert printed.number(rows["Road loss"][3]) == rounded(pll["road_loss"])
    assert "H is the drop below the road" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert command("export", sample / "processes.gpkg", "-o", "ranking.xlsx").code == 0
    sheets = pd.read_excel("ranking.xlsx", sheet_name=None, engine="calamine")
    assert sheets["Processes"].set_index("Process").iloc[:, 2].to_dict() == approx(pll.to_dict())
    assert "rockfall" in sheets["Segments"]["Main process"].tolist()


@pytest.mark.parametrize(("slope", "event"), [("P3", "block"), ("P5", "flow"), ("P6", "slip")])
def test_a_sheet_adds_up(command, sample, register, slope, event):
    text = command("explain", sample / "processes.gpkg", slope).out
    rows = printed.rows(text)
    steps = ("Frequency, f", "Path's weight, w", "Road lost, E[α]" if event == "slip" else "Road covered, E[α]")
    f, weight, cover = (beside(rows, label) for label in steps)
    deaths = beside(rows, "Deaths at full cover, D")
    assert beside(rows, "Loss of life on this path") == rounded(f * weight * cover * deaths)
    assert beside(rows, "Potential loss of life, a year") == rounded(register.slopes.set_index("slope_id").pll[slope])
    assert f"1. The {event}" in text and "times the record" not in text
    assert ("is assumed" in " ".join(text.split())) == (event != "slip")  # Only the rate of fills was fitted.


def test_the_repair_of_a_lost_road_can_be_worked_from_its_sheet(command, tmp_path):
    (tmp_path / "site.toml").write_text(tomlkit.dumps(site("road_loss", economy=ECONOMY)))
    rows = printed.rows(command("site", "site.toml").out)
    of_debris = 1000 * beside(rows, "Arrivals") + 10 * beside(rows, "Volume that arrives, m³")
    assert beside(rows, "Repair") == rounded(of_debris * beside(rows, "Factor on the repair, where the road is lost"))


def test_the_rate_of_a_typed_gully_can_be_worked_from_its_sheet(command, tmp_path):
    (tmp_path / "site.toml").write_text(tomlkit.dumps(site("debris_flow")))
    assert "× 22.22 ha of face" in command("site", "site.toml").out  # 50 ha, at a gradient of 200 in 450.
