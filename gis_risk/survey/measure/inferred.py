"""Measure a cut that the DEM can't show: a plane face of its `inferred_height_m`, above the road beside it."""

import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import by_kind
from gis_risk.survey.measure.parts import Measures, Placed
from gis_risk.survey.measure.statuses import note_roads_passed
from gis_risk.survey.roads.roadside import Roadside

_PATHS = 3  # From each scar.
_ROAD_WITHIN_M = 60.0
_ROUNDING = 0.02  # A cut this share of a slide over the limit needs no further scar.


def claims(slopes: pd.DataFrame) -> np.ndarray:
    return slopes.inferred_height_m.notna().to_numpy()


def measure(work: Fieldwork, placed: Placed, rows: np.ndarray) -> Measures | None:
    if not len(rows):
        return None
    slopes = placed.inputs.slopes
    cuts = beside_roads(placed, rows, work.roadside)
    slope = cuts.index.to_numpy()
    max_width_m = per_row(by_kind(slopes, work.settings), _max_width_m)
    cuts["height_m"] = slopes.inferred_height_m.to_numpy()[slope]
    cuts["width_m"] = np.minimum(cuts.length_m, max_width_m[slope])
    cuts["n_scars"] = np.ceil(cuts.length_m / cuts.width_m - _ROUNDING).astype(int)

    paths, roads = _crossings(cuts, work.roadside), placed.inputs.roads
    is_ranked = roads.assess.to_numpy()[paths.road]
    crossings = _with_main_paths(paths[is_ranked])
    is_ok = np.isin(slope, crossings.slope)

    notes, is_beside = Notes(), np.isin(rows, slope)
    notes.add(rows[~is_beside], Note.INFERRED_BESIDE_NO_ROAD)
    is_unseen = slopes.outline.to_numpy()[slope] == "unseen"
    notes.add(slope[~is_unseen], Note.INFERRED)
    notes.add(slope[is_unseen], Note.UNSEEN)
    note_roads_passed(paths[~is_ranked], roads, work.settings, notes)
    status = np.select([np.isin(rows, slope[is_ok]), is_beside], ["ok", "no_road_below"], "no_slope")
    judged = pd.DataFrame({"status": status}, rows)
    judged["face_m2"] = cuts.length_m * cuts.height_m
    judged["n_slides"] = cuts.length_m / cuts.width_m

    drawings = _drawings(cuts[is_ok], crossings.at_m[crossings.is_main].to_numpy(), work.roadside)
    return Measures(judged, notes, _scars(cuts, placed.polygons.area_m2[slope]), crossings, drawings)


def _max_width_m(settings: Settings) -> float:
    return np.inf if settings.scar.whole else settings.scar.max_width_m


def beside_roads(placed: Placed, rows: np.ndarray, roadside: Roadside) -> pd.DataFrame:
    """By slope: `start_m` and `length_m` along its road, its `side`, and `toe_m` and `crest_m` from the centreline."""
    shapes = placed.inputs.slope_layer.geometry.to_numpy()[rows]
    shapes = ground.reproject_shapes(shapes, placed.inputs.crs, roadside.plane)
    xy, owner = shapely.get_coordinates(shapely.segmentize(shapes, 12), return_index=True)
    near = roadside.nearest(xy, _ROAD_WITHIN_M)
    near = near.assign(slope=rows[owner], reach_m=shapely.length(shapes)[owner] / 2).dropna()
    # At a junction or in a hairpin, a few corners are nearer to another road than to the cut's own.
    middle_m = near.groupby("slope").at_m.transform("quantile", 0.5, "lower")
    near = near[(near.at_m - middle_m).abs() <= near.reach_m]
    corners = near.assign(out_m=near.left_m.abs()).groupby("slope")
    return pd.DataFrame(
        {
            "start_m": corners.at_m.min(),
            "length_m": np.maximum(corners.at_m.max() - corners.at_m.min(), 0.5),
            "side": np.where(corners.left_m.median() < 0, -1, 1),
            "toe_m": corners.out_m.min(),
            "crest_m": corners.out_m.max(),
        }
    )


def _scars(cuts: pd.DataFrame, area_m2: np.ndarray) -> pd.DataFrame:
    """A cut's scars are alike, and stand side by side along it."""
    of_cut = pd.DataFrame(
        {
            "slope": cuts.index,
            "face": 0,
            "share": 1 / cuts.n_scars,
            "scar_m2": area_m2 * cuts.width_m / cuts.length_m,
            "slide_width_m": cuts.width_m,
            "face_width_m": cuts.length_m,
        }
    )
    cut, _ = arrays.runs(cuts.n_scars.to_numpy())
    return of_cut.iloc[cut]


def _crossings(cuts: pd.DataFrame, roadside: Roadside) -> pd.DataFrame:
    """Each path runs straight down the face. `from_middle` counts the paths between it and the cut's middle one."""
    cut_of_scar, place_of_scar = arrays.runs(cuts.n_scars.to_numpy())
    scar, strip = np.divmod(np.arange(len(cut_of_scar) * _PATHS), _PATHS)
    cut, place = cuts.iloc[cut_of_scar[scar]], place_of_scar[scar]
    n_scars, height_m = cut.n_scars.to_numpy(), cut.height_m.to_numpy()

    share_along = (place + (strip + 0.5) / _PATHS) / n_scars
    at_m = roadside.along(cut.start_m.to_numpy(), share_along * cut.length_m.to_numpy())
    l_ch_m = np.maximum(cut.crest_m.to_numpy() - roadside.half_width_m(at_m), 0)
    return pd.DataFrame(
        {
            "scar": scar,
            "slope": cut.index.to_numpy(),
            "road": roadside.road_at(at_m),
            "at_m": at_m,
            "weight": 1 / _PATHS,
            "height_m": height_m,
            "l_ch_m": l_ch_m,
            "min_mobility": l_ch_m / height_m,
            "is_left": cut.side.to_numpy() > 0,
            "from_middle": np.abs((place - n_scars // 2) * _PATHS + strip - _PATHS // 2),
        }
    )


def _with_main_paths(crossings: pd.DataFrame) -> pd.DataFrame:
    """A cut is one impact, and the path nearest its middle is the main one."""
    _, impact = np.unique(crossings.slope, return_inverse=True)
    main = arrays.best_of(impact, -crossings.from_middle.to_numpy())
    return crossings.assign(impact=impact, is_main=np.isin(np.arange(len(crossings)), main))


def _drawings(cuts: pd.DataFrame, at_m: np.ndarray, roadside: Roadside) -> pd.DataFrame:
    """Three points for each cut: the crest, the toe and the road's edge."""
    out_m = np.column_stack([cuts.crest_m, cuts.toe_m, np.minimum(roadside.half_width_m(at_m), cuts.toe_m)])
    xy = roadside.point(at_m[:, None], out_m * cuts.side.to_numpy()[:, None]).reshape(-1, 2)
    x, y = ground.reproject(xy, roadside.plane, roadside.network.crs).T
    road_z = np.nan_to_num(roadside.heights(roadside.centre(at_m)))
    z = road_z[:, None] + cuts.height_m.to_numpy()[:, None] * (1, 0, 0)
    return pd.DataFrame({"impact": np.arange(len(cuts)).repeat(3), "x": x, "y": y, "z": z.ravel()})
