"""The three lists of the priority panel: what each shows, and reading its rows."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import Qgis, QgsFeatureRequest, QgsVariantUtils, QgsVectorLayerFeatureSource

# The class, or None for unknown: its label, and the colour that the result's own style gives it.
CLASSES = {
    "unacceptable": ("Unacceptable", "#b2182b"),
    "intense_scrutiny": ("Intense scrutiny", "#762a83"),
    "alarp": ("ALARP", "#f5a623"),
    "acceptable": ("Acceptable", "#4393c3"),
    None: ("Unknown", "#4d4d4d"),
}
_WHERE_THERE_ARE_ANY = {"loss_total": "Loss/year", "rank_p05": "Rank range"}
_NOT_SHOWN = ("route", "branch", "from_m", "to_m", "chainage_source", "rank_p95", "assumed", "basis", "left_out")


class Kind(NamedTuple):
    """A list. `name` is that of its layer in the result."""

    name: str
    noun: str
    key: str
    headings: dict[str, str]  # A column that no row has a value in is not shown.
    searched: tuple[str, ...]


HOTSPOTS = Kind(
    "hotspots",
    "hotspot",
    "hotspot_id",
    {
        "rank": "Rank",
        "name": "Place",
        "risk_class": "Class",
        "pll": "Deaths/year",
        **_WHERE_THERE_ARE_ANY,
        "process": "Main process",
        "action": "Action",
        "firmness": "Firmness",
    },
    ("hotspot_id", "name", "leading_slopes", "action"),
)
SEGMENTS = Kind(
    "segments",
    "segment",
    "segment_id",
    {
        "rank": "Rank",
        "risk_class": "Class",
        "road": "Route",
        "from_m": "From",
        "pll_per_km": "Deaths/year/km",
        **_WHERE_THERE_ARE_ANY,
        "hotspot_id": "Hotspot",
        "process": "Main process",
        "top_slope_id": "Worst slope",
        "n_unassessed": "Not assessed",
    },
    ("segment_id", "road", "hotspot_id", "top_slope_id"),
)
SLOPES = Kind(
    "slopes",
    "slope",
    "slope_id",
    {
        "rank": "Rank",
        "risk_class": "Class",
        "slope_id": "Slope",
        "road": "Route",
        "chainage_m": "At",
        "pll": "Deaths/year",
        **_WHERE_THERE_ARE_ANY,
        "process": "Process",
        "kind": "Kind",
        "outline": "Outline",
    },
    ("slope_id", "road", "kind", "outline"),
)
KINDS = {kind.name: kind for kind in (HOTSPOTS, SEGMENTS, SLOPES)}


class Row(NamedTuple):
    feature_id: int
    values: dict[str, Any]


def by_rank(rows: list[Row]) -> list[Row]:
    """Those with no rank come last."""
    return sorted(rows, key=lambda row: row.values["rank"] or float("inf"))


def read_rows(source: QgsVectorLayerFeatureSource, kind: Kind) -> list[Row]:
    """Every row that has a rank, or whose risk is unknown. This may run in any thread."""
    columns = source.fields().names()
    if missing := [name for name in (kind.key, "rank", "risk_class", "route", "assumed") if name not in columns]:
        raise ValueError(f"its {kind.name} have no column {', '.join(missing)}. Run the ranking again.")
    wanted = {*kind.headings, *kind.searched, *_NOT_SHOWN}
    stored = {name: name for name in wanted} | {"process": "process" if kind is SLOPES else "top_process"}
    if kind is SLOPES:
        # The slopes keep their owner's columns. Those may have any name that our own didn't have at the time.
        is_first_format = "as_run" not in columns
        theirs = ("from_m", "to_m", *(("process", "branch", "left_out", "basis") if is_first_format else ()))
        stored = {name: column for name, column in stored.items() if name not in theirs}
    places = {name: columns.index(column) for name, column in stored.items() if column in columns}

    request = QgsFeatureRequest().setFilterExpression('"rank" IS NOT NULL OR risk_class IS NULL')
    request.setFlags(Qgis.FeatureRequestFlag.NoGeometry).setSubsetOfAttributes(list(places.values()))
    rows = []
    for feature in source.getFeatures(request):
        cells = {name: feature.attribute(place) for name, place in places.items()}
        values = dict.fromkeys(wanted) | {name: cell for name, cell in cells.items() if not _is_null(cell)}
        if values["risk_class"] not in CLASSES:
            raise ValueError(f'{kind.noun} {values[kind.key]} has "{values["risk_class"]}", which is no risk class.')
        values["road"] = f"{values['route']} ({values['branch']})" if values["branch"] else values["route"]
        if not values["left_out"]:  # Left out on purpose, which is not unknown.
            rows.append(Row(feature.id(), values))
    return rows


def _is_null(cell: Any) -> bool:
    """Asking QGIS about every cell of a large result would take seconds."""
    return not isinstance(cell, (str, int, float)) and QgsVariantUtils.isNull(cell)
