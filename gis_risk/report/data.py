"""What the report's map and ranked table are drawn from, as JSON that keeps within a size."""

import base64
import io
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from matplotlib.image import imsave
from pyproj import CRS
from rasterio import Affine, warp

from gis_risk import arrays, ground
from gis_risk.layers.unknown import chosen
from gis_risk.report.findings import shown_class
from gis_risk.report.tables import LABELS, REASONS
from gis_risk.result import Result
from gis_risk.survey.measure.hillshade import VOID, hillshade_of

MOST_BYTES = 14_000_000  # The hillshade, figures and sheets come on top, and the whole must stay under 20 MB.
_MOST_ROWS, _MOST_VERTICES, _MOST_PIXELS = 30_000, 500_000, 4_000_000
_UNIT_M, _FINEST_M, _COARSEST_M = 0.5, 0.5, 64

# Each column's heading, and how report_table.js writes it. One that a result lacks is skipped.
_COLUMNS = {
    "rank": ("Rank", "whole"),
    "slope_id": ("Slope", "text"),
    "segment_id": ("Segment", "text"),
    "route": ("Route", "text"),
    "branch": ("Branch", "text"),
    "chainage_source": ("Source of chainage", "text"),
    "risk_class": ("Class", "class"),
    "from_m": ("From", "chainage"),
    "to_m": ("To", "chainage"),
    "chainage_m": ("Chainage", "chainage"),
    "km": ("Length, km", "figure"),
    "height_m": ("Height, m", "whole"),
    "f_reach": ("Arrivals a year", "figure"),
    "pll": ("Deaths a year", "figure"),
    "pll_per_km": ("Deaths a year per km", "figure"),
    "fn_ratio": ("F-N ratio", "figure"),
    "individual_risk": ("Commuter's risk a year", "figure"),
    "loss_total": ("Loss a year", "whole"),
    "top_slope_id": ("Worst slope", "text"),
    "top_process": ("Main process", "text"),
    "process": ("Process", "text"),
    "unknown_km": ("Unknown, km", "figure"),
    "n_unassessed": ("Slopes not assessed", "whole"),
    "rank_p05": ("Rank, 5%", "whole"),
    "rank_p95": ("Rank, 95%", "whole"),
    "p_unacceptable": ("Chance of unacceptable", "figure"),
    "driver": ("Spread most by", "text"),
    "reason": ("Not assessed", "text"),
    "notes": ("Notes", "text"),
}
# The columns of each table, and then those that only a popup has room for.
_VIEWS = {
    "segments": (
        "rank route branch from_m to_m risk_class f_reach pll pll_per_km loss_total top_slope_id top_process",
        "segment_id chainage_source fn_ratio n_unassessed",
    ),
    "slopes": (
        "rank slope_id process route branch chainage_m risk_class height_m f_reach pll fn_ratio loss_total",
        "chainage_source rank_p05 rank_p95 p_unacceptable driver reason notes",
    ),
    "routes": ("route risk_class km pll individual_risk unknown_km n_unassessed", ""),
}


def embedded(result: Result, routes: pd.DataFrame, sheet_ids: list[str]) -> tuple[Markup, list[str]]:
    """The JSON, safe inside a script element, and sentences that say what it leaves out."""
    segments, slopes = chosen(result.segments), chosen(result.slopes)
    plane = ground.metric_plane(shapely.get_coordinates(segments.geometry.to_numpy()), segments.crs)
    layers = {
        "segments": segments.assign(risk_class=shown_class(segments)),
        "slopes": slopes.assign(risk_class=shown_class(slopes), reason=slopes.status.map(REASONS)),
        "routes": routes,
    }
    fixed = {"labels": LABELS, "sheets": sheet_ids, "unit_m": _UNIT_M, "hillshade": _hillshade(result, plane)}
    most_rows = _MOST_ROWS
    while True:
        views, left_out = {}, []
        for name, layer in layers.items():
            views[name], notes = _view(name, layer, plane, most_rows)
            left_out += notes
        text = htmlsafe_json_dumps(fixed | {"views": views}, separators=(",", ":"), allow_nan=False)
        if len(text) <= MOST_BYTES or most_rows == 0:
            return text, left_out
        most_rows = most_rows * 2 // 3


def _view(name: str, layer: pd.DataFrame, plane: CRS, most_rows: int) -> tuple[dict[str, Any], list[str]]:
    kept, notes = _most_urgent(name, layer, most_rows)
    if "branch" in kept and kept.branch.isna().all():
        kept = kept.drop(columns="branch")
    only_slides = [one for one in ("process", "top_process") if one in kept and (kept[one].dropna() == "slide").all()]
    kept = kept.drop(columns=only_slides)
    in_table, in_popup = ([column for column in names.split() if column in kept] for names in _VIEWS[name])
    view: dict[str, Any] = {
        "columns": [_column(kept[column]) | {"in_table": column in in_table} for column in in_table + in_popup]
    }
    if isinstance(kept, gpd.GeoDataFrame):
        shapes, tolerance_m = _simplified(ground.reproject_shapes(kept.geometry.to_numpy(), kept.crs, plane))
        view["shapes"] = _encoded(shapes)
        if tolerance_m > _FINEST_M:
            notes.append(f"The outlines of {name} are simplified by up to {tolerance_m:g} m.")
    return view, notes


def _most_urgent(name: str, layer: pd.DataFrame, most_rows: int) -> tuple[pd.DataFrame, list[str]]:
    """Each group has its own quota, so that the unknown are never crowded out by the known."""
    ordered = layer.sort_values("rank", kind="stable") if "rank" in layer else layer
    shown = ordered.risk_class
    groups = {
        f"least urgent {name}": ordered[~shown.isin(["unknown", "none"])],
        f"{name} of unknown risk": ordered[shown == "unknown"],
        f"{name} where no debris arrives at a road": ordered[shown == "none"],
    }
    notes = [
        f"The map and table leave out {len(rows) - most_rows:,} {words}; the totals include them."
        for words, rows in groups.items()
        if len(rows) > most_rows
    ]
    return ordered.loc[np.concatenate([rows.index[:most_rows] for rows in groups.values()])], notes


def _column(values: pd.Series) -> dict[str, Any]:
    heading, kind = _COLUMNS[values.name]
    column = {"name": values.name, "heading": heading, "kind": kind}
    if kind in ("text", "class"):
        # Texts repeat, so each is stored once. -1 is none.
        codes, texts = pd.factorize(values)
        return column | {"texts": list(map(str, texts)), "values": codes.tolist()}
    numbers = values.to_numpy(float, na_value=np.nan).tolist()
    return column | {"values": [_rounded(number, kind) for number in numbers]}


def _rounded(number: float, kind: str) -> float | None:
    if not np.isfinite(number):
        return None
    return float(f"{number:.3g}") if kind == "figure" and number else round(number)


def _simplified(shapes: np.ndarray) -> tuple[np.ndarray, float]:
    is_drawable = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes, tolerance_m = np.where(is_drawable, shapes, np.array(None)), _FINEST_M
    shapes = shapely.simplify(shapes, tolerance_m)
    while shapely.get_num_coordinates(shapes).sum() > _MOST_VERTICES and tolerance_m < _COARSEST_M:
        tolerance_m *= 2
        shapes = shapely.simplify(shapes, tolerance_m / 2)  # The steps' errors add up to the tolerance.
    return shapes, tolerance_m


def _encoded(shapes: np.ndarray) -> list[list[list[int]]]:
    """For each shape its lines or rings, each as a first x and y and then steps, which take few digits."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    is_line = shapely.get_dimensions(parts) == 1
    lines, owner = np.concatenate([parts[is_line], rings]), np.concatenate([owner[is_line], owner[part]])
    xy, line = shapely.get_coordinates(lines, return_index=True)
    xy = np.round(xy / _UNIT_M).astype(np.int64)
    steps = np.where(arrays.changes(line)[:, None], xy, xy - np.roll(xy, 1, axis=0)).ravel().tolist()
    ends = (2 * np.cumsum(shapely.get_num_coordinates(lines))).tolist()
    encoded: list[list[list[int]]] = [[] for _ in shapes]
    for shape, start, end in zip(owner.tolist(), [0, *ends], ends, strict=False):
        if end > start:
            encoded[shape].append(steps[start:end])
    return encoded


def _hillshade(result: Result, plane: CRS) -> dict[str, Any] | None:
    """The hillshade on the map's plane, pale enough to draw on, with voids transparent."""
    table = result.survey.hillshade
    if table is None:
        return None
    pixels, transform, crs = hillshade_of(table)
    rows, cols = pixels.shape
    across, down = np.meshgrid(np.linspace(0, cols, 9), np.linspace(0, rows, 9))
    xy = ground.reproject(
        np.column_stack([across.ravel(), down.ravel()]) @ transform[:, :2].T + transform[:, 2], crs, plane
    )
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
    if not np.isfinite(xy).all():
        return None
    pixel_m = np.sqrt((east - west) * (north - south) / min(2 * pixels.size, _MOST_PIXELS))
    cols, rows = (int(np.clip(side_m / pixel_m, 1, 16_000)) for side_m in (east - west, north - south))
    shade = np.full((rows, cols), VOID, np.uint8)
    warp.reproject(
        pixels.copy(),
        shade,
        src_transform=Affine(*transform.ravel()),
        src_crs=crs,
        src_nodata=VOID,
        dst_transform=Affine((east - west) / cols, 0, west, 0, (south - north) / rows, north),
        dst_crs=plane,
        resampling=warp.Resampling.bilinear,
    )
    grey, image = 153 + shade // 5 * 2, io.BytesIO()
    imsave(image, np.dstack([grey, grey, grey, np.uint8(255) * (shade != VOID)]), format="webp")
    url = f"data:image/webp;base64,{base64.b64encode(image.getvalue()).decode()}"
    return {"url": url, "bounds": [[south, west], [north, east]]}
