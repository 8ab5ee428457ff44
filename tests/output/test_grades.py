"""The steps of risk in the stored styles. How QGIS draws them is tested with the plugin."""

import numpy as np
import pandas as pd
import pytest

from gis_risk.io.gpkg.styles.grades import grades


def labels(values):
    return [grade.label for grade in grades(pd.DataFrame({"pll": values}), "pll")]


def test_the_limits_are_round_numbers_that_follow_the_result():
    # The 98th, 90th, 70th and 40th centiles of 5, 15 … 1005 are 985, 905, 705 and 405.
    values = np.arange(5, 1006, 10) * 1e-9
    assert labels([*values, 0, np.nan]) == [
        "0.0000009 or more",
        "0.0000007 to 0.0000009",
        "0.0000004 to 0.0000007",
        "Under 0.0000004",
    ]


@pytest.mark.parametrize("values", [[], [0, 0], [None], [3e-4], [1e-30, 0, 250], [0.1, "high", np.inf]])
def test_any_risk_has_exactly_one_grade(values):
    later = pd.DataFrame({"pll": [0, 1e-30, 1e-9, 3e-4, 0.1, 200, 1e6]})
    tests = [grade.test.replace("AND", "and") for grade in grades(pd.DataFrame({"pll": values}), "pll")]
    assert sum(later.eval(test).astype(int) for test in tests).tolist() == [1] * len(later)


def test_a_layer_whose_owner_dropped_the_column_can_still_be_written():
    assert len(grades(pd.DataFrame({"other": [1.0]}), "pll")) == 1
