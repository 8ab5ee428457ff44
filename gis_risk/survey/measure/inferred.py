"""Cuts that a coarse DEM can't show. They are inferred from the hillside, and measured from their own outline."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.notes import add_note
from gis_risk.settings import Settings
from gis_risk.survey.groups import by_kind, each
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.survey.tables import Inputs, Survey

_UNIT_M, _STATIONS = 40.0, 5
_RISE_OVER_M = 20.0  # The hillside is judged this far from the centreline, about where a cut would end.
_VERGE_M = 1.0
_MAX_HEIGHT_M = 20.0  # The formula has no limit as the hillside nears the cut's own steepness, but builders have.
_PATHS = 3
_ROAD_WITHIN_M = 60.0


def cut_height_m(cross_fall: np.ndarray, bench_m: np.ndarray, cut_gradient: float) -> np.ndarray:
    """Where the face of a bench dug into a hillside meets that hillside again."""
    height_m = bench_m * cross_fall * cut_gradient / np.maximum(cut_gradient - cross_fall, 1e-9)
    return np.minimum(height_m, _MAX_HEIGHT_M)


def infer_cuts(roadside: Roadside, settings: Settings) -> pd.DataFrame:
    """`geometry` in the roads' CRS and `inferred_height_m`, wherever the hillside rises from a road on a coarse DEM."""
    rules, routes = settings.finding, roadside.network.routes
    length_m = routes.pieces.length_m.to_numpy()
    counts = np.ceil(length_m / _UNIT_M - 1e-3).astype(int) * roadside.is_exposed
    piece, middle_m = routes.stations(counts)
    is_coarse = roadside.resolution_m(roadside.centre(middle_m)) > rules.fine_cell_m * 1.01
    piece, middle_m = np.tile(piece[is_coarse], 2), np.tile(middle_m[is_coarse], 2)
    side = np.repeat([1.0, -1.0], is_coarse.sum())[:, None]
    at_m = middle_m[:, None] + (length_m[piece] / counts[piece])[:, None] * np.linspace(-0.4999, 0.4999, _STATIONS)

    road_z, hill_z = roadside.heights(np.stack([roadside.centre(at_m), roadside.point(at_m, side * _RISE_OVER_M)]))
    half_m, gradient = roadside.half_width_m(middle_m), np.tan(np.radians(rules.cut_angle_deg))
    height_m = cut_height_m(np.maximum(hill_z - road_z, 0).mean(axis=1) / _RISE_OVER_M, 2 * half_m, gradient)
    toe_m, crest_m = half_m + _VERGE_M, half_m + _VERGE_M + height_m / gradient
    rows = np.flatnonzero(height_m >= rules.min_cut_height_m)

    # Beside another road, as between two carriageways, the ground that would be cut is that road.
    beside = roadside.nearest(roadside.point(middle_m[rows], side[rows, 0] * (crest_m[rows] + half_m[rows])), 1e4)
    rows = rows[beside.left_m.abs().to_numpy() > crest_m[rows] / 2 + half_m[rows] / 2]
    toe, crest = (roadside.point(at_m[rows], side[rows] * out_m[rows, None]) for out_m in (toe_m, crest_m))
    shapes = shapely.make_valid(shapely.polygons(np.hstack([toe, crest[:, ::-1]])), method="structure")
    return pd.DataFrame({"geometry": roadside.in_roads_crs(shapes), "inferred_height_m": height_m[rows].round(2)})


def with_inferred_cuts(survey: Survey, inputs: Inputs, roadside: Roadside, settings: Settings) -> Survey:
    """Measure each slope that has an `inferred_height_m` as a plane face of that height, above the road beside it."""
    is_inferred = (survey.slopes.inferred_height_m.notna() & (survey.slopes.status != "bad_geometry")).to_numpy()
    cuts = _beside_roads(survey, np.flatnonzero(is_inferred), roadside)
    slopes = survey.slopes.copy()
    slopes.loc[is_inferred, "notes"], slopes.loc[is_inferred, "status"] = inputs.slopes.notes[is_inferred], "no_slope"
    add_note(slopes, is_inferred & ~slopes.index.isin(cuts.index), "it has an inferred height, but is beside no road")
    add_note(slopes, cuts.index.to_numpy(), "the cut is inferred from the hillside, and was not seen")

    height_m, length_m = slopes.inferred_height_m.to_numpy()[cuts.index], cuts.length_m.to_numpy()
    max_width_m = each(by_kind(slopes, settings), lambda own: np.inf if own.scar.whole else own.scar.max_width_m)
    width_m = np.minimum(length_m, max_width_m[cuts.index])
    slopes.loc[cuts.index, "status"] = "ok"
    slopes.loc[cuts.index, ["face_m2", "n_slides"]] = np.column_stack([length_m * height_m, length_m / width_m])
    counts = np.ceil(length_m / width_m - 0.02).astype(int)
    cut, place = ground.runs(counts)
    scar_m2 = slopes.area_m2.to_numpy()[cuts.index] * width_m / length_m
    scars = pd.DataFrame(
        {
            "slope": cuts.index,
            "face": 0,
            "share": 1 / counts,
            "scar_m2": scar_m2,
            "slide_width_m": width_m,
            "face_width_m": length_m,
        }
    ).iloc[cut]

    scar, strip = np.divmod(np.arange(len(cut) * _PATHS), _PATHS)
    of_path = cut[scar]
    along = (place[scar] + (strip + 0.5) / _PATHS) / counts[of_path]
    at_m = roadside.along(cuts.start_m.to_numpy()[of_path], along * length_m[of_path])
    l_ch_m = np.maximum(cuts.crest_m.to_numpy()[of_path] - roadside.half_width_m(at_m), 0)
    first_impact = survey.crossings.impact.to_numpy().max(initial=-1) + 1
    is_main = (place[scar] == counts[of_path] // 2) & (strip == _PATHS // 2)
    crossings = pd.DataFrame(
        {
            "scar": len(survey.scars) + scar,
            "impact": first_impact + of_path,
            "road": survey.routes.pieces.road.to_numpy()[survey.routes.piece_at(at_m)],
            "at_m": at_m,
            "weight": 1 / _PATHS,
            "height_m": height_m[of_path],
            "l_ch_m": l_ch_m,
            "min_mobility": l_ch_m / height_m[of_path],
            "is_left": cuts.side.to_numpy()[of_path] > 0,
            "is_main": is_main,
        }
    )
    added = {
        "scars": scars,
        "crossings": crossings,
        "drawings": _drawn(cuts, at_m[is_main], height_m, first_impact, roadside),
    }
    tables = {name: pd.concat([getattr(survey, name), table], ignore_index=True) for name, table in added.items()}
    return replace(survey, slopes=slopes, **tables)


def _beside_roads(survey: Survey, rows: np.ndarray, roadside: Roadside) -> pd.DataFrame:
    """By slope: `start_m` and `length_m` along its road, its `side`, and `toe_m` and `crest_m` from the centreline."""
    shapes = ground.reproject_shapes(survey.slope_layer.geometry.to_numpy()[rows], survey.crs, roadside.plane)
    xy, owner = shapely.get_coordinates(shapely.segmentize(shapes, 12), return_index=True)
    near = (
        roadside.nearest(xy, _ROAD_WITHIN_M)
        .assign(slope=rows[owner], reach_m=shapely.length(shapes)[owner] / 2)
        .dropna()
    )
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


def _drawn(
    cuts: pd.DataFrame, at_m: np.ndarray, height_m: np.ndarray, first_impact: int, roadside: Roadside
) -> pd.DataFrame:
    """The crest, the toe and the road's edge."""
    out_m = np.column_stack([cuts.crest_m, cuts.toe_m, np.minimum(roadside.half_width_m(at_m), cuts.toe_m)])
    xy = roadside.point(at_m[:, None], out_m * cuts.side.to_numpy()[:, None]).reshape(-1, 2)
    x, y = ground.reproject(xy, roadside.plane, roadside.network.crs).T
    z = np.nan_to_num(roadside.heights(roadside.centre(at_m)))[:, None] + height_m[:, None] * (1, 0, 0)
    return pd.DataFrame({"impact": first_impact + np.arange(len(cuts)).repeat(3), "x": x, "y": y, "z": z.ravel()})
