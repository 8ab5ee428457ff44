"""Refit the reach of falling blocks, and show it.

The line is level. In field tests the slope decides the reach far more than the block's size does, so a gradient fitted
to several slopes would mostly tell which of them had the larger blocks.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gis_risk.core.runout import chance_of_passing
from gis_risk.errors import InputError, count
from gis_risk.present.text import figure
from gis_risk.settings.kinds import RECORDS_KINDS
from gis_risk.settings.risk import Runout
from gis_risk.studies.fit_runout.fit import (
    MIN_SLIDES,
    check_usable,
    cross_validate,
    fit_line,
    reach_angle_deg,
    rounded,
    runout_line,
)
from gis_risk.studies.fit_runout.inventory import Inventory
from gis_risk.studies.fit_runout.show import ABOUT_SCORES, comparison, source_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = [name for name, kind in RECORDS_KINDS.items() if kind.get("process") == "rockfall"]
_DEFAULT = Runout(**RECORDS_KINDS["rock"]["runout"])


def fit_blocks(inventory: Inventory) -> dict[str, Any]:
    """What `gis-risk fit runout --process rockfall --json` prints."""
    blocks, warnings = inventory.slides, list(inventory.warnings)
    if len(blocks) < MIN_SLIDES:
        cause = (
            f"{inventory.source}: too few blocks. It has {count(len(blocks), 'row')} with a height and a distance, and "
            f"a fit needs {MIN_SLIDES}. Add rows, or fill in their cells."
        )
        raise InputError(" ".join([cause, *warnings]))
    y = np.log10(blocks.length_m / blocks.height_m).to_numpy()
    one_size = np.zeros(len(y))
    line = fit_line(one_size, y)
    flattest_deg = _angle_deg(y.max())
    runout = {
        "volume_exponent": 0.0,
        "intercept": rounded(line.intercept),
        "sigma": rounded(line.sigma),
        # A few blocks can show that others go further than we thought, but not that none can.
        "least_angle_deg": float(np.clip(np.floor(flattest_deg), 1, _DEFAULT.least_angle_deg)),
    }
    check_usable(runout, inventory.source)
    if line.sigma is not None and line.sigma < _DEFAULT.sigma / 2:
        warnings.append(
            "These blocks differ little, as on one slope. Use the fit only for slopes like it: others differ far more."
        )
    volume_m3 = blocks.volume_m3.dropna()
    return {
        "source": inventory.source,
        "columns": inventory.columns,
        "process": "rockfall",
        "n_blocks": len(y),
        **runout,
        "flattest_deg": flattest_deg,
        "min_volume_m3": float(volume_m3.min()) if len(volume_m3) else None,
        "max_volume_m3": float(volume_m3.max()) if len(volume_m3) else None,
        "cross_validation": {"runout": cross_validate(one_size, y, runout_line(_DEFAULT))},
        # With its process named, a kind is rockfall on the papers basis too.
        "settings": {"kinds": {name: {"process": "rockfall", "runout": runout} for name in _KINDS}},
        "warnings": warnings,
    }


def _angle_deg(log_mobility: float) -> float:
    return float(reach_angle_deg(10**log_mobility))


def _laws(fit: dict[str, Any]) -> dict[str, Runout]:
    return {"default": _DEFAULT, "refit": Runout(**fit["settings"]["kinds"]["rock"]["runout"])}


def blocks_sheet(fit: dict[str, Any]) -> str:
    sizes = f" of {figure(fit['min_volume_m3'])} to {figure(fit['max_volume_m3'])} m³" if fit["max_volume_m3"] else ""
    laws = {
        name: f"{law.intercept:+.3f} (a reach angle of {_angle_deg(law.intercept):.0f}°), sigma {law.sigma:.3f}"
        for name, law in _laws(fit).items()
    }
    lines = [
        source_line(fit),
        f"{fit['n_blocks']:,} blocks{sizes}. The flattest reach angle is {fit['flattest_deg']:.1f}°.",
        "",
        *comparison("log10 (L / H)", laws, fit["cross_validation"]["runout"]),
        "",
        ABOUT_SCORES,
    ]
    return "\n".join(lines)


def blocks_figure(fit: dict[str, Any], blocks: pd.DataFrame) -> "Figure":
    from gis_risk.present.figures import new_figure  # Slow to load, and most fits draw nothing.

    angle_deg = np.linspace(1, 80, 400)
    mobility = 1 / np.tan(np.radians(angle_deg))
    with new_figure(5.5, 4) as drawing:
        axes = drawing.subplots()
        axes.ecdf(reach_angle_deg(blocks.length_m / blocks.height_m), label="Blocks")
        for (name, law), style in zip(_laws(fit).items(), ("C1--", "k-"), strict=True):
            share = chance_of_passing(mobility, np.array(10**law.intercept), np.array(law.sigma))
            share[angle_deg < (law.least_angle_deg or 0)] = 0
            axes.plot(angle_deg, share, style, label=name.capitalize())
        axes.set(xlabel="Reach angle, atan(H / L), degrees", ylabel="Share that go at least this far")
        axes.legend(frameon=False, loc="lower right")
    return drawing
