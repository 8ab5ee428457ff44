"""`fit runout --process rockfall`."""

import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gis_risk

FIT = ("fit", "runout", "blocks.csv", "--process", "rockfall")
# L / H is 1 for half of the blocks and 4 for the others.
BLOCKS = pd.DataFrame({"H_m": 20.0, "L_m": [20.0, 80.0] * 10, "mass_kg": np.linspace(270, 2700, 20)})


def test_the_fit_is_what_a_cliff_then_has(command):
    BLOCKS.to_csv("blocks.csv", index=False)
    fit = json.loads(command(*FIT, "--json", "-o", "fit.toml", "--plot", "fit.png").out)
    assert [fit["intercept"], fit["sigma"]] == approx([np.log10(2), np.log10(2)], rel=0.06)
    assert [fit["min_volume_m3"], fit["max_volume_m3"], fit["least_angle_deg"]] == approx([0.1, 1, 14])
    for kind in ("cliff", "outcrop"):
        typed = {"kind": kind, "height_m": 10, "l_ch_m": 35, "slide_width_m": 30, "road_width_m": 7}
        changes = ["basis=records", "site={" + ", ".join(f"{key}={json.dumps(v)}" for key, v in typed.items()) + "}"]
        p_reach = gis_risk.assess_site(gis_risk.Settings.load("fit.toml", changes))["p_reach"]
        assert p_reach == approx(1 - NormalDist(np.log10(2), fit["sigma"]).cdf(np.log10(3.5)), rel=1e-3)


@pytest.mark.parametrize(
    ("size", "largest_m3"),
    [({}, None), ({"Mass (t)": 5.4}, 2), ({"Volume (m3)": 3}, 3), ({"V_m3": 3, "mass_kg": 1}, 3)],
)
def test_a_size_may_be_a_mass_a_volume_or_missing(command, size, largest_m3):
    BLOCKS[["H_m", "L_m"]].assign(**size).to_csv("blocks.csv", index=False)
    assert json.loads(command(*FIT, "--json").out)["max_volume_m3"] == approx(largest_m3)
    assert "20 blocks" in command(*FIT).out


def test_rows_with_no_distance_are_named_and_left_out(command):
    BLOCKS.assign(L_m=BLOCKS.L_m[:8]).to_csv("blocks.csv", index=False)
    refused = command(*FIT)
    assert refused.code != 0 and "too few blocks" in refused.err and "leaves out 12 rows" in refused.err
