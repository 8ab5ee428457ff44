"""`fit rainfall --incidents`, on a record that is drawn from a known law."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gis_risk

DAYS = pd.date_range("2001-01-01", "2012-12-31")


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("records"), np.random.default_rng(3)
    rain_mm = (random.gamma(0.6, 14, len(DAYS)) * (random.random(len(DAYS)) < 0.3)).round(1)
    pd.DataFrame({"date": DAYS, "rain (mm)": rain_mm}).to_csv(folder / "rain.csv", index=False)
    of_rain = rain_mm**2.8 / np.sum(rain_mm**2.8)
    incidents = [
        pd.DataFrame({"date": DAYS.repeat(random.poisson(n * (wet * of_rain + (1 - wet) / len(DAYS)))), "kind": kind})
        for kind, n, wet in (("soil cut", 3000, 0.95), ("rockfall", 600, 0.5))
    ]
    pd.concat(incidents).to_csv(folder / "incidents.csv", index=False)
    pd.concat(incidents).head(10).to_csv(folder / "few.csv", index=False)
    return folder, rain_mm


def test_it_finds_the_law_and_the_storms_add_up_to_a_year(records, scene, command):
    folder, rain_mm = records
    done = command("fit", "rainfall", folder / "rain.csv", "--incidents", folder / "incidents.csv", "-o", "rain.toml")
    assert "fit the law of storms" in done.out
    law = tomllib.loads(Path("rain.toml").read_text())["storm"]
    assert law["exponent"] == pytest.approx(2.8, abs=0.15)
    assert [law["slide_rain_share"], law["rockfall_rain_share"]] == pytest.approx([0.95, 0.5], abs=0.06)

    # The law has two terms, so two storms give every other.
    result, path = scene
    dry, wet = (
        json.loads(command("storm", path, "--rain", mm, "--config", "rain.toml", "--json").out) for mm in (0, 50)
    )
    by_day = dry["deaths"] + (wet["deaths"] - dry["deaths"]) * (rain_mm / 50) ** law["exponent"]
    assert by_day.sum() / 12 == pytest.approx(result.slopes.pll.sum(), rel=1e-3)
    assert not any("Hong Kong" in warning for warning in wet["warnings"])


def test_a_daily_record_alone_gives_the_mix_of_days(records, command):
    folder, rain_mm = records
    settings = json.loads(command("fit", "rainfall", folder / "rain.csv", "--json").out)["settings"]
    relative = rain_mm / settings["hazard"]["rain_location_mm"]
    assert gis_risk.Settings(**settings).storm.equivalent_days == pytest.approx(np.sum(relative**2.2) / 12, rel=1e-3)


def test_too_few_incidents_are_refused(records, command):
    done = command("fit", "rainfall", records[0] / "rain.csv", "--incidents", records[0] / "few.csv")
    assert done.code == 2 and "It has 10 on days" in done.err
