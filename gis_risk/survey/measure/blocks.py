"""The traced paths of a rock face become those of its blocks, which stray from the fall line."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk.settings.subsets import per_row
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.tables import Survey

_STRAYING_SHARE = 0.25  # Of the blocks, to each side of the fall line.
_LEAST_STRAY_M = 5.0  # The face's own paths are about twice this far apart.


def with_blocks(survey: Survey, work: Fieldwork) -> Survey:
    """A block takes only one way down. So those that stray are scars of their own, which share the failures."""
    is_rock = (survey.slopes.process == "rockfall").to_numpy()[survey.scars.slope]
    if not is_rock.any():
        return survey
    scars = survey.scars.assign(process=survey.scars.process.mask(is_rock, "rockfall"))
    spread_deg = per_row(by_kind(survey.slopes, work.settings), lambda kind: kind.rockfall.spread_deg)
    stray_per_m = np.tan(np.radians(spread_deg))[scars.slope]
    every_path = pd.concat([survey.crossings, survey.buried], join="inner")
    is_far = every_path.l_ch_m * stray_per_m[every_path.scar] >= _LEAST_STRAY_M
    strays = is_rock & scars.index.isin(every_path.scar[is_far])

    parts = {
        "scars": [scars.assign(share=scars.share * np.where(strays, 1 - 2 * _STRAYING_SHARE, 1))],
        "crossings": [survey.crossings],
        "buried": [survey.buried],
    }
    for side in (-1, 1):
        new_scar = sum(map(len, parts["scars"])) + np.cumsum(strays) - 1
        parts["scars"].append(scars[strays].assign(share=scars.share[strays] * _STRAYING_SHARE))
        for name, paths in (("crossings", survey.crossings.assign(is_main=False)), ("buried", survey.buried)):
            paths = paths[strays[paths.scar]]
            at_m = _moved(paths.at_m.to_numpy(), side * paths.l_ch_m.to_numpy() * stray_per_m[paths.scar], survey)
            parts[name].append(paths.assign(scar=new_scar[paths.scar], at_m=at_m))
    return replace(survey, **{name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()})


def _moved(at_m: np.ndarray, by_m: np.ndarray, survey: Survey) -> np.ndarray:
    """Blocks stay on the feature that their path meets, since the next may be a tunnel, or not be ranked."""
    piece = survey.routes.pieces.iloc[survey.routes.piece_at(at_m)]
    start_m, end_m = piece.at_m.to_numpy(), (piece.at_m + piece.length_m).to_numpy()
    return np.clip(at_m + by_m, start_m + 1e-4, end_m - 1e-4)
