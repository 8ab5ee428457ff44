"""Where the segments lie, and the F-N curves of each and of the windows of route that give it its class."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.layers.totals import Totals, as_table
from gis_risk.network import segments
from gis_risk.settings import Settings
from gis_risk.survey.tables import Network, Survey

WORST_COLUMNS = ["worst_nf", "most_deaths", "individual_risk"]  # What a class is judged by.
_OF_PIECE = ["road", "run", "route", "branch", "chainage_source"]


def segment_spans(network: Network, settings: Settings) -> pd.DataFrame:
    if settings.segments.by == "feature":
        return segments.spans_by_feature(network.routes)
    assess = network.roads.assess.to_numpy()[network.routes.pieces.road]
    return segments.spans_by_length(network.routes, assess, settings.segments.length_m)


def segment_at(spans: pd.DataFrame, at_m: pd.Series) -> np.ndarray:
    return spans.segment.to_numpy()[np.searchsorted(spans.start_m, at_m, side="right") - 1]


def layer_order(places: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The segment in each row of the layer: the user's own order, or along each route."""
    if settings.segments.by == "feature":
        return np.arange(len(places))
    first_run = places.run.groupby(places.route).transform("min")
    branch = pd.factorize(places.branch, sort=True)[0]  # The main line has -1.
    return np.lexsort((places.from_m, branch, first_run))


def segment_places(survey: Survey, spans: pd.DataFrame, count: int) -> pd.DataFrame:
    """Where each segment is: the route and chainages of its longest span's run, and its length on the ground."""
    piece = survey.routes.pieces.iloc[segments.longest_piece(survey.routes, spans)].set_axis(spans.index)
    spans = spans.join(piece[_OF_PIECE]).assign(
        length_m=spans.end_m - spans.start_m,
        middle_m=(spans.start_m + spans.end_m) / 2,
        from_m=np.minimum(spans.first_m, spans.last_m),
        to_m=np.maximum(spans.first_m, spans.last_m),
    )
    table = spans.iloc[arrays.best_of(spans.segment.to_numpy(), spans.length_m.to_numpy())].set_index("segment")
    on_its_run = spans[spans.run.to_numpy() == table.run.loc[spans.segment].to_numpy()].groupby("segment")
    table = table.assign(
        from_m=on_its_run.from_m.min(), to_m=on_its_run.to_m.max(), length_m=spans.groupby("segment").length_m.sum()
    )
    return table[[*_OF_PIECE, "from_m", "to_m", "middle_m", "length_m"]].reindex(pd.RangeIndex(count))


def worst_windows(survey: Survey, totals: Totals, spans: pd.DataFrame, count: int) -> np.ndarray:
    """`WORST_COLUMNS` of the stretch of route around each of these spans, by segment."""
    of_segment, order, start, stop = _window_ranges(survey, totals, spans)
    windows = as_table(totals.curves(order, start, stop))
    return _worst(windows.assign(individual_risk=_individual_risks(totals, order, start, stop)), of_segment, count)


def segment_curves(
    survey: Survey, totals: Totals, spans: pd.DataFrame, segment: np.ndarray, count: int
) -> pd.DataFrame:
    """Each segment's own curve, with its `worst_windows`. Taken in turn along the road, they share most of the work."""
    of_segment, order, start, stop = _window_ranges(survey, totals, spans)
    own_bounds = len(order) + np.append(0, np.cumsum(np.bincount(segment, minlength=count)))
    order = np.append(order, np.argsort(segment, kind="stable"))
    start, stop = np.append(own_bounds[:-1], start), np.append(own_bounds[1:], stop)  # Segments first, then windows.
    by_segment = np.argsort(np.append(np.arange(count), of_segment), kind="stable")
    curves = as_table(totals.curves(order, start[by_segment], stop[by_segment])).set_axis(by_segment).sort_index()
    windows = curves[count:].assign(individual_risk=_individual_risks(totals, order, start[count:], stop[count:]))
    worst_nf, most_deaths, individual_risk = _worst(windows, of_segment, count).T
    return curves[:count].assign(worst_nf=worst_nf, most_deaths=most_deaths, window_individual_risk=individual_risk)


def _individual_risks(totals: Totals, order: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    so_far = np.append(0, np.cumsum(totals.expected["individual_risk"][order]))
    return so_far[stop] - so_far[start]


def _window_ranges(survey: Survey, totals: Totals, spans: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """Each window's segment; then `order`, `start` and `stop`, such that its crossings are `order[start:stop]`."""
    windows = segments.windows(survey.routes, spans, totals.settings.criteria.length_m)
    way_m = survey.routes.way_at(totals.crossings.at_m.to_numpy())
    order = np.argsort(way_m, kind="stable")
    in_order_m = way_m[order]
    start, stop, wrap_start, wrap_stop = (
        np.searchsorted(in_order_m, windows[name]) for name in ("start_m", "end_m", "wrap_start_m", "wrap_end_m")
    )
    # A curve is of one range of `order`, so a window that is in two parts gets a range of its own at the end.
    split = np.flatnonzero(wrap_stop > wrap_start)
    joined = [order[np.r_[start[i] : stop[i], wrap_start[i] : wrap_stop[i]]] for i in split]
    bounds = np.cumsum([len(order), *map(len, joined)])
    start[split], stop[split] = bounds[:-1], bounds[1:]
    return windows.segment.to_numpy(), np.concatenate([order, *joined]), start, stop


def _worst(windows: pd.DataFrame, of_segment: np.ndarray, count: int) -> np.ndarray:
    worst = np.zeros((count, len(WORST_COLUMNS)))
    np.maximum.at(worst, of_segment, windows[WORST_COLUMNS].to_numpy())
    return worst
