"""The closed forms of runout against quadrature and SciPy's lognormal."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm

from gis_risk.core import runout
from gis_risk.core.reach import Lognormal
from gis_risk.settings.risk import Runout


@pytest.mark.parametrize("sigma", [0.02, 0.161, 0.6])
@pytest.mark.parametrize(
    ("arrives", "near", "far"),
    [
        pytest.param(1.4, 1.4, 1.8, id="an open slope"),
        pytest.param(1.7, 1.4, 2.2, id="a bench that shields part of the road"),
        pytest.param(2.1, 1.4, 1.8, id="a bench that only a slide covering the road can pass"),
        pytest.param(0.0, 0.0, 2.0, id="a crest on the road's edge"),
        pytest.param(1.9, 1.9, 1.9001, id="a very narrow road"),
        pytest.param(12.0, 12.0, 13.0, id="far out in the tail"),
    ],
)
def test_expected_cover(arrives, near, far, sigma):
    mobility = lognorm(sigma * np.log(10), scale=1.9)
    full = max(arrives, far)
    partly, _ = quad(lambda m: (m - near) / (far - near) * mobility.pdf(m), arrives, full, epsabs=0, epsrel=1e-9)
    cover = runout.cover(*np.array([arrives, near, far, 1.9, sigma])).mean
    assert cover == pytest.approx(partly + mobility.sf(full), rel=1e-7, abs=1e-300)


@pytest.mark.parametrize("chance", [0.9, 0.5, 1e-3, 1e-9])
def test_chance_of_passing_and_its_inverse(chance):
    mobility = lognorm(0.161 * np.log(10), scale=1.9).isf(chance)
    assert Lognormal(Runout(intercept=np.log10(1.9))).greatest_mobility(np.ones(1), chance) == pytest.approx(mobility)
    assert runout.chance_of_passing(mobility, 1.9, 0.161) == pytest.approx(chance, rel=1e-9, abs=0)
