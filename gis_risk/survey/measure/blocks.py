"""The traced paths of a rock face become those of its blocks, which stray from the fall line."""

from dataclasses import replace

import numpy as np

from gis_risk import arrays
from gis_risk.settings.subsets import per_row
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.tables import Survey

# A path becomes three: the fall line, and one to each side.
_SIDES, _SHARES = np.array([0, -1, 1]), np.array([0.5, 0.25, 0.25])
_LEAST_STRAY_M = 5.0  # The face's own paths are about twice this far apart.


def with_blocks(survey: Survey, work: Fieldwork) -> Survey:
    is_rock = (survey.slopes.process == "rockfall").to_numpy()[survey.scars.slope]
    if not is_rock.any():
        return survey
    crossings, routes = survey.crossings, survey.routes
    spread_deg = per_row(by_kind(survey.slopes, work.settings), lambda kind: kind.rockfall.spread_deg)
    slope = survey.scars.slope.to_numpy()[crossings.scar]
    stray_m = crossings.l_ch_m.to_numpy() * np.tan(np.radians(spread_deg[slope]))
    strays = is_rock[crossings.scar] & (stray_m >= _LEAST_STRAY_M)

    row, place = arrays.runs(np.where(strays, len(_SIDES), 1))
    spread = crossings.iloc[row].reset_index(drop=True)
    # Blocks stay on the feature that their path meets, since the next may be a tunnel, or not be ranked.
    piece = routes.pieces.iloc[routes.piece_at(spread.at_m.to_numpy())]
    start_m, end_m = piece.at_m.to_numpy(), (piece.at_m + piece.length_m).to_numpy()
    strayed_m = np.clip(spread.at_m + _SIDES[place] * stray_m[row], start_m + 1e-4, end_m - 1e-4)
    spread = spread.assign(
        at_m=np.where(place > 0, strayed_m, spread.at_m),
        weight=spread.weight * np.where(strays[row], _SHARES[place], 1),
        is_main=spread.is_main & (place == 0),
    )
    scars = survey.scars.assign(process=survey.scars.process.mask(is_rock, "rockfall"))
    return replace(survey, scars=scars, crossings=spread)
