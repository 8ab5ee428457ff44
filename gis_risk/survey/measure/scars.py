"""How a polygon's failures are shared among its scars."""

import numpy as np
import pandas as pd

from gis_risk.core.volume import volume_law
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.survey.groups import by_kind
from gis_risk.survey.tables import SURVEYED_SIZE
from gis_risk.terrain.scars import Polygons


def fails_whole(slopes: pd.DataFrame, settings: Settings) -> np.ndarray:
    """Which polygons are one slide, however large."""
    kinds = by_kind(slopes, settings)
    is_set_whole = per_row(kinds, lambda kind: kind.scar.whole)
    reads_catchment = per_row(kinds, lambda kind: volume_law(kind.volume).reads_catchment)
    has_catchment = slopes.catchment_km2.notna().to_numpy()
    is_surveyed = slopes[SURVEYED_SIZE].notna().any(axis=1).to_numpy()
    return is_set_whole | (reads_catchment & has_catchment) | is_surveyed


def largest_m2(slopes: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The largest single slide of each slope's kind."""
    return per_row(by_kind(slopes, settings), lambda kind: kind.scar.max_width_m * kind.scar.max_length_m)


def n_slides_by_area(polygons: Polygons, largest_m2: np.ndarray) -> np.ndarray:
    """How many slides' worth of ground a polygon is, if none of its scars is known."""
    is_larger = ~polygons.whole & (polygons.area_m2 > largest_m2)
    return np.where(is_larger, polygons.area_m2 / largest_m2, 1)


def merge_whole(
    scars: pd.DataFrame, crossings: pd.DataFrame, buried: pd.DataFrame, whole: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A polygon that slides whole is one scar however many faces it has, and each face's paths carry its share."""
    is_kept = ~(whole[scars.slope] & scars.slope.duplicated().to_numpy())
    if is_kept.all():
        return scars, crossings, buried
    new_scar = np.cumsum(is_kept) - 1
    sizes = ["ground_m2", "scar_m2", "slide_width_m", "face_width_m"]
    merged = scars[is_kept].reset_index(drop=True)
    merged[sizes] = scars[sizes].groupby(new_scar).sum()
    share = scars.ground_m2.to_numpy() / merged.ground_m2.to_numpy()[new_scar]
    crossings = crossings.assign(weight=crossings.weight * share[crossings.scar], scar=new_scar[crossings.scar])
    return merged, crossings, buried.assign(scar=new_scar[buried.scar])


def share_failures(scars: pd.DataFrame, polygons: Polygons, largest_m2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each scar's share of its slope's failures, and how many slides' worth of ground each slope is."""
    slope, n_slopes = scars.slope.to_numpy(), len(polygons.area_m2)
    face = scars.groupby(["slope", "face"], sort=False).ngroup().to_numpy()

    # Faces share the failures by their area. Within a face, scars share them by the slides that fit their ground.
    slides = (scars.ground_m2 / scars.scar_m2).to_numpy()
    face_m2 = np.bincount(face, scars.ground_m2)[face]
    face_slides = np.bincount(face, slides)[face]
    slope_m2 = np.bincount(slope, scars.ground_m2, n_slopes)
    share = face_m2 / slope_m2[slope] * slides / face_slides

    # The slide that the polygon's area is divided by is the mean over its faces, so a sliver of a face counts little.
    slide_m2 = np.bincount(slope, share * face_m2 / face_slides, n_slopes)
    slide_m2 = np.where(slide_m2 > 0, slide_m2, largest_m2)
    is_divided = ~polygons.whole & (np.bincount(slope, scars.is_cut, n_slopes) > 0)
    is_larger = is_divided | (n_slides_by_area(polygons, largest_m2) > 1)
    n_slides = np.where(is_larger, polygons.area_m2 / slide_m2, 1)
    return share, np.maximum(n_slides, 1)
