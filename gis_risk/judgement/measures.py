"""Put an overridden height, distance or volume into a slope's scars and paths."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk.core.surroundings import USUAL_CUT_M
from gis_risk.core.volume import volume_law
from gis_risk.model.expand import with_surveyed_sections
from gis_risk.settings import Settings
from gis_risk.settings.model import for_kind
from gis_risk.survey.outline.cuts import VERGE_M
from gis_risk.survey.tables import SURVEYED_SECTION, Survey

# Our own. Paths whose heights differ by less than this share are of one crest, which one cross-section can stand for.
_ONE_CREST = 0.1


def with_sections(survey: Survey, given: pd.DataFrame, computed: pd.DataFrame) -> Survey:
    """`given` has `height_m` and `l_ch_m` by slope id, and `computed` is from `values_of`. The worst impact changes."""
    given = given[SURVEYED_SECTION].dropna(how="all")
    if given.empty:
        return survey
    slopes, scars = survey.slopes.copy(), survey.scars.copy()
    rows = pd.Index(slopes.slope_id).get_indexer(given.index)
    # The model leaves an overridden slope's sections alone, so any that the slopes layer gave goes in first.
    surveyed = slopes[SURVEYED_SECTION].iloc[rows].reindex(slopes.index)
    crossings = survey.crossings.assign(slope=scars.slope.to_numpy()[survey.crossings.scar])
    crossings = with_surveyed_sections(crossings, surveyed).drop(columns="slope")

    paths_of, changed = crossings.groupby("impact"), []
    for row, (slope_id, new) in zip(rows, given.iterrows(), strict=True):
        old = computed.loc[slope_id]
        paths = paths_of.get_group(old.impact)
        is_road_loss = scars.process[paths.scar.iloc[0]] == "road_loss"
        if pd.notna(slopes.inferred_height_m[row]) and pd.notna(new.height_m):
            # Its outline was drawn from the guessed height, so that grows with it.
            stretch = new.height_m / old.height_m
            scars.loc[scars.slope == row, "scar_m2"] *= stretch
            slopes.loc[row, "face_m2"] *= _more_face(slopes.outline[row], old.height_m, new.height_m)
            if not is_road_loss:
                paths = paths.assign(l_ch_m=paths.l_ch_m + np.maximum(paths.l_ch_m - VERGE_M, 0) * (stretch - 1))
        paths = _with_section(paths, new, old)
        changed.append(paths.assign(min_mobility=0.0) if is_road_loss else paths)

    crossings.update(pd.concat(changed)[[*SURVEYED_SECTION, "min_mobility"]])
    return replace(survey, slopes=slopes, scars=scars, crossings=crossings)


def _more_face(outline: str, old_m: float, new_m: float) -> float:
    """The rate of an inferred slope is already that of a usual height, so only the height above that counts."""
    least_m = USUAL_CUT_M if outline == "inferred" else 0
    return max(new_m, least_m) / max(old_m, least_m)


def _with_section(paths: pd.DataFrame, new: pd.Series, old: pd.Series) -> pd.DataFrame:
    if paths.height_m.min() >= (1 - _ONE_CREST) * paths.height_m.max():
        paths = paths.assign(**new.dropna())
        return paths.assign(min_mobility=paths.l_ch_m / paths.height_m)  # A typed section has nothing to shield a road.

    # A hillside has scars at every height. It keeps its shape, and is stretched or moved as a whole.
    stretch = 1 if pd.isna(new.height_m) else new.height_m / old.height_m
    l_ch_m, shielding = paths.l_ch_m, paths.min_mobility / stretch
    if pd.notna(new.l_ch_m):
        is_nearer = new.l_ch_m < old.l_ch_m  # Then distances shrink in proportion, so that none falls below zero.
        l_ch_m = l_ch_m * new.l_ch_m / old.l_ch_m if is_nearer else l_ch_m + new.l_ch_m - old.l_ch_m
        shielding = shielding * np.minimum(l_ch_m / paths.l_ch_m, 1).fillna(1)
    height_m = paths.height_m * stretch
    return paths.assign(height_m=height_m, l_ch_m=l_ch_m, min_mobility=np.fmax(shielding, l_ch_m / height_m))


def with_scars_to_suit(survey: Survey, given: pd.DataFrame, settings: Settings) -> Survey:
    """A small volume on a slope that is larger than one slide doesn't take the whole width of a scar."""
    volumes_m3 = given.volume_m3[given.scar_m2.isna()].dropna()
    slopes, scars = survey.slopes, survey.scars.copy()
    for row in np.flatnonzero(slopes.slope_id.isin(volumes_m3.index) & (slopes.n_slides > 1)):
        law = volume_law(for_kind(settings, slopes["kind"][row], like=slopes["like"][row]).volume)
        scar_m2 = float(law.scar_m2(np.array(volumes_m3[slopes.slope_id[row]])))
        is_larger = (scars.slope == row) & (scars.scar_m2 > scar_m2)
        scars.loc[is_larger, "scar_m2"] = scar_m2
        scars.loc[is_larger, "slide_width_m"] = np.minimum(scars.slide_width_m[is_larger], np.sqrt(scar_m2))
    return replace(survey, scars=scars)
