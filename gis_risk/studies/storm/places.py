"""The roads in short parts, each of which is on one segment and one stretch, and has one depth of rain.

A *stretch* here is the road between two junctions, which is a link of the network's graph.
"""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.layers.segments import with_ids
from gis_risk.layers.windows import segment_at, segment_places, segment_spans
from gis_risk.network.graph import Graph
from gis_risk.place_names import chainage, road_name
from gis_risk.result import Result
from gis_risk.survey.tables import Survey

_LONGEST_PART_M = 200
_SLIVER_M = 0.01  # Ends that should meet may miss each other by rounding.


def road_parts(result: Result, graph: Graph) -> pd.DataFrame:
    """In the order of the axis. `segment` is a row of the result's layer, and `stretch` a link of the graph."""
    survey, settings = result.survey, result.settings
    pieces, spans = survey.routes.pieces, segment_spans(survey, settings)
    piece_end_m = (pieces.at_m + pieces.length_m).to_numpy()
    cuts_m = np.unique(np.concatenate([pieces.at_m, piece_end_m, spans.start_m, graph.links.start_m]))
    start_m, length_m = cuts_m[:-1], np.diff(cuts_m)
    middle_m = start_m + length_m / 2
    is_road = (length_m > _SLIVER_M) & (middle_m < piece_end_m[survey.routes.piece_at(middle_m)])
    start_m, length_m = start_m[is_road], length_m[is_road]

    n_parts = np.ceil(length_m / _LONGEST_PART_M).astype(int)
    whole, place = arrays.runs(n_parts)
    length_m = (length_m / n_parts)[whole]
    parts = pd.DataFrame({"start_m": start_m[whole] + place * length_m, "length_m": length_m})
    parts["middle_m"] = parts.start_m + parts.length_m / 2

    ids = with_ids(segment_places(survey, spans, len(result.segments)), survey, settings).segment_id
    segment = pd.Index(result.segments.segment_id).get_indexer(ids)[segment_at(spans, parts.middle_m)]
    piece = survey.routes.piece_at(parts.middle_m.to_numpy())
    return parts.assign(
        segment=segment,
        stretch=graph.link_at(parts.middle_m.to_numpy()),
        piece=piece,
        is_ranked=survey.roads.assess.to_numpy()[pieces.road.to_numpy()[piece]],
        has_risk=result.segments.risk_class.notna().to_numpy()[segment],
    )


def part_at(parts: pd.DataFrame, at_m: np.ndarray) -> np.ndarray:
    return np.maximum(np.searchsorted(parts.start_m.to_numpy(), at_m + _SLIVER_M, side="right") - 1, 0)


def mean_rain_mm(parts: pd.DataFrame, owner: str) -> pd.Series:
    """By segment or by stretch. It is unknown if that of any part is."""
    sums = np.bincount(parts[owner], parts.rain_mm * parts.length_m)
    with np.errstate(invalid="ignore"):
        return pd.Series(sums / np.bincount(parts[owner], parts.length_m))


def stretch_places(parts: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    """By stretch: its length, the route and chainages that most of it is on, and the length `beyond_m` those."""
    routes = survey.routes
    pieces = routes.pieces[["run", "route", "branch", "chainage_source", "named"]]
    start_m = parts.start_m.to_numpy()
    ends_m = [routes.value_at("chainage_m", at_m) for at_m in (start_m, start_m + parts.length_m.to_numpy())]
    parts = parts.join(pieces, on="piece").assign(from_m=np.minimum(*ends_m), to_m=np.maximum(*ends_m))
    of_run = {"from_m": "min", "to_m": "max", "length_m": "sum", "piece": "first"}
    runs = parts.groupby(["stretch", "run"], as_index=False).agg(of_run)
    longest = runs.iloc[arrays.best_of(runs.stretch.to_numpy(), runs.length_m.to_numpy())].set_index("stretch")
    table = longest.join(pieces.drop(columns="run"), on="piece")
    length_m = parts.groupby("stretch").length_m.sum()
    return table.assign(length_m=length_m, beyond_m=length_m - table.length_m)


def stretch_names(stretches: pd.DataFrame) -> list[str]:
    """A stretch may run on to another route or branch before it meets a junction, and then its name says so."""
    names = []
    for row in stretches[["route", "branch", "from_m", "to_m", "beyond_m"]].itertuples():
        name = f"{road_name(row.route, row.branch)} {chainage(row.from_m)} to {chainage(row.to_m)}"
        names.append(f"{name}, and {row.beyond_m / 1000:.1f} km more" if row.beyond_m >= 50 else name)
    return names
