"""What the report's map and ranked table are drawn from, as JSON that keeps within a size."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from gis_risk import arrays
from gis_risk.layers.hotspot_advice import MOST
from gis_risk.layers.unknown import chosen
from gis_risk.present.text import once_in, to_digits
from gis_risk.report.backdrop import Backdrop
from gis_risk.report.findings import shown_class
from gis_risk.report.hotspots import PROCESS_NAMES, listed
from gis_risk.report.place_tables import REASONS
from gis_risk.report.table import LABELS
from gis_risk.result import Result

_MOST_ROWS, _MOST_VERTICES = 30_000, 500_000
_UNIT_M, _FINEST_M, _COARSEST_M = 0.5, 0.5, 64
_WORDS_FOR = {
    "height_m": "the height",
    "l_ch_m": "the distance to the road",
    "scar_m2": "the scar",
    "volume_m3": "the volume",
    "slide_width_m": "the width",
    "f_failure": "the failure rate",
    "failure_factor": "the factor for works",
    "reach_factor": "the share that passes a barrier",
    "barrier_kj": "barrier strength",
    "catchment_km2": "catchment area",
}
_NAME_IN_A_NOTE = rf"\b(?:{'|'.join(_WORDS_FOR)})\b"

# Each column's heading, and how report_table.js writes it. One that a result lacks is skipped.
_COLUMNS = {
    "rank": ("Rank", "whole"),
    "name": ("Place", "text"),
    "hotspot_id": ("Hotspot", "text"),
    "landslide": ("A landslide on the road", "rate"),
    "fatal": ("A fatal one", "rate"),
    "cause": ("Main cause", "text"),
    "action": ("Next step", "text"),
    "firmness": ("Firmness", "text"),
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
# The columns of each table, those that only a popup has room for, and those that the scripts use otherwise.
_VIEWS = {
    "hotspots": (
        "rank name risk_class landslide fatal loss_total cause action",
        "firmness rank_p05 rank_p95",
        "hotspot_id route from_m to_m top_slope_id",
    ),
    "segments": (
        "rank route branch from_m to_m risk_class f_reach pll pll_per_km loss_total top_slope_id top_process",
        "segment_id hotspot_id chainage_source fn_ratio n_unassessed",
        "",
    ),
    "slopes": (
        "rank slope_id process route branch chainage_m risk_class height_m f_reach pll fn_ratio loss_total",
        "chainage_source rank_p05 rank_p95 p_unacceptable driver reason",
        "notes",
    ),
    "routes": ("route risk_class km pll individual_risk unknown_km n_unassessed", "", ""),
}


def embedded(result: Result, routes: pd.DataFrame, backdrop: Backdrop, most_bytes: int) -> tuple[Markup, list[str]]:
    """The JSON, safe inside a script element, and sentences that say what it leaves out."""
    segments, slopes, hotspots = chosen(result.segments), chosen(result.slopes), listed(result)
    layers = {
        "segments": segments.assign(risk_class=shown_class(segments)),
        "slopes": slopes.assign(
            risk_class=shown_class(slopes), reason=slopes.status.map(REASONS), notes=_in_plain_words(slopes.notes)
        ),
        "routes": routes,
    }
    fixed = {"labels": LABELS, "unit_m": _UNIT_M, "hillshade": _hillshade(backdrop)}
    of_hotspots = _hotspots_view(hotspots, backdrop)
    most_rows = _MOST_ROWS
    while True:
        views, left_out = {"hotspots": of_hotspots}, []
        for name, layer in layers.items():
            views[name], notes = _view(name, layer, backdrop, most_rows)
            left_out += notes
        text = htmlsafe_json_dumps(fixed | {"views": views}, separators=(",", ":"), allow_nan=False)
        if len(text) <= most_bytes or most_rows == 0:
            return text, left_out
        most_rows = most_rows * 2 // 3


def _in_plain_words(notes: pd.Series) -> pd.Series:
    """Some notes name a column that is also a setting, and the report names none before its method."""
    return notes.str.replace(_NAME_IN_A_NOTE, lambda name: _WORDS_FOR[name[0]], regex=True)


def _hotspots_view(hotspots: pd.DataFrame, backdrop: Backdrop) -> dict[str, Any]:
    """All that have a page, however little room there is."""
    in_words = hotspots.assign(
        landslide=hotspots.f_reach,
        fatal=hotspots.f1,
        cause=hotspots.top_process.map(PROCESS_NAMES).where(hotspots.top_process_share > MOST, "mixed"),
    )
    view, _ = _view("hotspots", in_words, backdrop, len(hotspots))
    middles = [backdrop.place(row.lon, row.lat).round(1).tolist() for row in hotspots.itertuples()]
    return view | {"middles": middles}


def _view(name: str, layer: pd.DataFrame, backdrop: Backdrop, most_rows: int) -> tuple[dict[str, Any], list[str]]:
    kept, notes = _most_urgent(name, layer, most_rows)
    if "branch" in kept and kept.branch.isna().all():
        kept = kept.drop(columns="branch")
    only_slides = [one for one in ("process", "top_process") if one in kept and (kept[one].dropna() == "slide").all()]
    kept = kept.drop(columns=only_slides)
    columns = [
        _column(kept[column]) | {"shown_in": where}
        for where, names in zip(("table", "popup", None), _VIEWS[name], strict=True)
        for column in names.split()
        if column in kept
    ]
    view: dict[str, Any] = {"columns": columns}
    if isinstance(kept, gpd.GeoDataFrame):
        shapes, tolerance_m = _simplified(backdrop.shapes(kept))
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
    column: dict[str, Any] = {"name": values.name, "heading": heading, "kind": kind}
    if kind in ("text", "class"):
        # Texts repeat, so each is stored once. -1 is none.
        codes, texts = pd.factorize(values)
        return column | {"texts": list(map(str, texts)), "values": codes.tolist()}
    numbers = values.to_numpy(float, na_value=np.nan).tolist()
    if kind == "rate":
        column["words"] = list(map(once_in, numbers))
    return column | {"values": [_rounded(number, kind) for number in numbers]}


def _rounded(number: float, kind: str) -> float | None:
    if not np.isfinite(number):
        return None
    return to_digits(number, 3) if kind in ("figure", "rate") and number else round(number)


def _simplified(shapes: np.ndarray) -> tuple[np.ndarray, float]:
    tolerance_m = _FINEST_M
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
    starts_a_line = arrays.changes(line)
    from_the_last = xy - np.roll(xy, 1, axis=0)
    steps = np.where(starts_a_line[:, None], xy, from_the_last).ravel().tolist()
    ends = (2 * np.cumsum(shapely.get_num_coordinates(lines))).tolist()
    encoded: list[list[list[int]]] = [[] for _ in shapes]
    for shape, start, end in zip(owner.tolist(), [0, *ends], ends, strict=False):
        if end > start:
            encoded[shape].append(steps[start:end])
    return encoded


def _hillshade(backdrop: Backdrop) -> dict[str, Any] | None:
    if (image := backdrop.whole_image()) is None:
        return None
    url, (west, south, east, north) = image
    return {"url": url, "bounds": [[south, west], [north, east]]}
