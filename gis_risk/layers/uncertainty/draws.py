"""With an [uncertainty]: the run worked out again for each draw of its errors, and the ranges that come of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import InputError
from gis_risk.executors import threads
from gis_risk.io.catalogue import with_ranges
from gis_risk.layers.hotspots import worst_classes
from gis_risk.layers.slopes import toe_lengths_m
from gis_risk.layers.totals import Totals, as_table, ranks, totals_of
from gis_risk.layers.uncertainty.drivers import largest, spreads, swings_of, whole_spreads
from gis_risk.layers.uncertainty.errors import drawn_errors, scenario_of
from gis_risk.layers.whole_run import RunRow, run_rows
from gis_risk.layers.windows import WORST_COLUMNS, layer_order, segment_at, segment_places, segment_spans, worst_windows
from gis_risk.limits import MAX_KEPT
from gis_risk.model.evaluate import evaluate
from gis_risk.model.scenario import with_streams_by_road
from gis_risk.model.tables import Model
from gis_risk.settings.uncertainty import Uncertainty
from gis_risk.survey.tables import Progress

_BOUNDS = (0.05, 0.95)
_DRAWS_A_BATCH = 20


class Outcome(NamedTuple):
    """One draw, for the rows of one layer that debris can reach."""

    pll: np.ndarray
    rank: np.ndarray  # NaN for no risk.
    risk_class: pd.Series
    urgency: np.ndarray  # What it is ranked by, as a total.


class Tally:
    """The draws so far, for the rows of one layer that debris can reach."""

    def __init__(self, rows: np.ndarray, draws: int) -> None:
        self.rows = rows
        self.pll, self.rank = np.zeros((2, len(rows), draws), np.float32)
        self.n_unacceptable = np.zeros(len(rows))
        self.is_ever_ranked = np.zeros(len(rows), bool)

    def add(self, draw: int, outcome: Outcome) -> None:
        self.pll[:, draw] = outcome.pll
        self.rank[:, draw] = np.nan_to_num(outcome.rank, nan=len(self.rows))  # With no risk in this draw, it is last.
        self.n_unacceptable += (outcome.risk_class == "unacceptable").to_numpy(bool)
        self.is_ever_ranked |= ~np.isnan(outcome.rank)

    def ranges(self, count: int) -> pd.DataFrame:
        """For all `count` rows. The draws are sorted in place, to save a copy."""
        table = pd.DataFrame({"p_unacceptable": self.n_unacceptable / self.pll.shape[1]}, self.rows)
        if len(self.rows):
            table[["pll_p05", "pll_p95"]] = np.quantile(self.pll, _BOUNDS, axis=1, overwrite_input=True).T
            ends = np.quantile(self.rank, _BOUNDS, axis=1, overwrite_input=True, method="inverted_cdf").T
            table[["rank_p05", "rank_p95"]] = np.where(self.is_ever_ranked[:, None], ends, np.nan)
        table = table.reindex(
            index=range(count), columns=["pll_p05", "pll_p95", "rank_p05", "rank_p95", "p_unacceptable"]
        )
        return table.fillna({"pll_p05": 0.0, "pll_p95": 0.0, "p_unacceptable": 0.0})


@dataclass(frozen=True)
class Places:
    """What no error changes: which slope and segment each hit belongs to, and their lengths."""

    slope: np.ndarray  # [hit]
    segment: np.ndarray  # [hit]
    slopes: np.ndarray  # Those that have hits and a known risk...
    segments: np.ndarray  # ...and likewise.
    spans: pd.DataFrame  # Of those segments.
    all_spans: pd.DataFrame
    toe_m: np.ndarray  # [slope]
    length_m: np.ndarray  # [segment]
    layer_order: np.ndarray  # The segment in each row of the output layer.
    hotspot: np.ndarray  # [segment]: its row of that layer, or the row after the last if it is in none.


def check_size(n_rows: int, stated: Uncertainty | None) -> None:
    if stated and n_rows * stated.draws > MAX_KEPT:
        raise InputError(
            f"uncertainty.draws = {stated.draws:,} for {n_rows:,} slopes or segments passes the limit of "
            f"{MAX_KEPT:,} values in memory. Use {MAX_KEPT // n_rows:,} draws or fewer, or assess less at a time."
        )


def with_uncertainty(
    layers: dict[str, pd.DataFrame], model: Model, stated: Uncertainty, jobs: int, progress: Progress
) -> dict[str, pd.DataFrame]:
    """The layers with their ranges and drivers. `progress` is given the share of the draws that is done."""
    places = _places_of(layers, model)
    check_size(len(places.slopes) + len(places.segments), stated)
    by_slope, by_segment = Tally(places.slopes, stated.draws), Tally(places.segments, stated.draws)
    n_hotspots = len(layers["hotspots"])
    by_hotspot = Tally(np.arange(n_hotspots), stated.draws)
    total_pll = np.zeros(stated.draws)
    model = with_streams_by_road(model)  # Once, and not in every draw.
    if model.settings.ranking.by != "loss_total":  # Closures are slow to price, and change nothing else here.
        model = replace(model, closing=None)
    if len(model.hits):
        for draw, (of_slopes, of_segments) in enumerate(_outcomes(model, places, stated, jobs)):
            by_slope.add(draw, of_slopes)
            by_segment.add(draw, of_segments)
            by_hotspot.add(draw, _of_hotspots(of_segments, places.hotspot[places.segments], n_hotspots))
            total_pll[draw] = of_slopes.pll.sum()
            if draw % _DRAWS_A_BATCH == 0:
                progress("Drawing errors", draw / stated.draws)

    swings = swings_of(model, stated)
    n_slopes, n_segments = len(places.toe_m), len(places.length_m)
    slopes = by_slope.ranges(n_slopes).assign(
        driver=largest(whole_spreads(swings, places.slope, n_slopes)),
        rank_driver=largest(spreads(swings.own, places.slope, n_slopes)),
    )
    segments = by_segment.ranges(n_segments).assign(driver=largest(whole_spreads(swings, places.segment, n_segments)))
    of_hotspots = whole_spreads(swings, places.hotspot[places.segment], n_hotspots + 1)[:n_hotspots]
    hotspots = by_hotspot.ranges(n_hotspots).assign(driver=largest(of_hotspots))
    whole_run = whole_spreads(swings, np.zeros_like(places.slope), 1).iloc[0]
    return layers | {
        "slopes": _joined(layers["slopes"], "slopes", slopes),
        "segments": _joined(layers["segments"], "segments", segments.iloc[places.layer_order]),
        "hotspots": _joined(layers["hotspots"], "hotspots", hotspots),
        "run": pd.concat([layers["run"], _run_rows(total_pll, whole_run)], ignore_index=True),
    }


def _places_of(layers: dict[str, pd.DataFrame], model: Model) -> Places:
    survey, settings = model.survey, model.settings
    spans, count = segment_spans(survey, settings), len(layers["segments"])
    table, slope = segment_places(survey, spans, count), model.hits.slope.to_numpy()
    segment, order = segment_at(spans, model.hits.at_m), layer_order(table, settings)
    segments = np.intersect1d(segment, order[layers["segments"].assessed.to_numpy()])
    hotspot = np.empty(count, int)
    hotspot[order] = pd.Index(layers["hotspots"].hotspot_id).get_indexer(layers["segments"].hotspot_id)
    return Places(
        hotspot=np.where(hotspot < 0, len(layers["hotspots"]), hotspot),
        slope=slope,
        segment=segment,
        slopes=np.intersect1d(slope, np.flatnonzero(layers["slopes"].pll.notna())),
        segments=segments,
        spans=spans[spans.segment.isin(segments)],
        all_spans=spans,
        toe_m=toe_lengths_m(model),
        length_m=table.length_m.to_numpy(),
        layer_order=order,
    )


def _outcomes(model: Model, places: Places, stated: Uncertainty, jobs: int) -> Iterator[tuple[Outcome, Outcome]]:
    """Each draw's slopes and segments, in the order of the draws."""

    def one(draw: int) -> tuple[Outcome, Outcome]:
        drawn = scenario_of(drawn_errors(model, stated, draw)).applied_to(model)
        try:
            totals = totals_of(drawn, evaluate(drawn))
        except InputError as error:
            raise InputError(f"In a draw of [uncertainty], {error} Or narrow its ranges.") from None
        return _of_slopes(totals, places), _of_segments(totals, drawn, places)

    with threads(1 if model.closing else jobs) as pool:  # A file keeps assigned detours in the order they were found.
        for first in range(0, stated.draws, _DRAWS_A_BATCH):
            yield from pool.map(one, range(first, min(first + _DRAWS_A_BATCH, stated.draws)))


def _of_slopes(totals: Totals, places: Places) -> Outcome:
    slope = totals.crossings.slope.to_numpy()
    sums = totals.sums(slope, len(places.toe_m)).iloc[places.slopes].reset_index(drop=True)
    curves = as_table(totals.curves_of(slope, places.slopes))
    risk_class = totals.classed(curves.join(sums), places.toe_m[places.slopes]).risk_class
    urgency = sums[totals.settings.ranking.by]
    return _outcome(sums.pll, ranks(urgency, risk_class), risk_class, urgency)


def _of_segments(totals: Totals, model: Model, places: Places) -> Outcome:
    count = len(places.length_m)
    sums = totals.sums(segment_at(places.all_spans, totals.crossings.at_m), count).iloc[places.segments]
    worst = worst_windows(model.survey, totals, places.spans, count)[places.segments]
    risk_class = totals.classed(pd.DataFrame(worst, columns=WORST_COLUMNS)).risk_class
    per_km = 1000 / places.length_m[places.segments]
    urgency = sums[totals.settings.ranking.by]
    return _outcome(sums.pll, ranks(urgency * per_km), risk_class, urgency)


def _of_hotspots(of_segments: Outcome, hotspot: np.ndarray, count: int) -> Outcome:
    """A hotspot keeps its segments in every draw."""
    pll, urgency = (
        pd.Series(np.bincount(hotspot, values, count)[:count]) for values in (of_segments.pll, of_segments.urgency)
    )
    risk_class = worst_classes(of_segments.risk_class, hotspot)[:count]
    return _outcome(pll, ranks(urgency, risk_class), risk_class, urgency)


def _outcome(pll: pd.Series, rank: pd.Series, risk_class: pd.Series, urgency: pd.Series) -> Outcome:
    return Outcome(pll.to_numpy(), rank.to_numpy(float), risk_class, urgency.to_numpy())


def _joined(layer: pd.DataFrame, name: str, ranges: pd.DataFrame) -> pd.DataFrame:
    """Unknown is never zero."""
    ranges = ranges.set_axis(layer.index).where(layer.pll.notna(), axis=0)
    return with_ranges(layer, name, ranges.assign(p_unacceptable=ranges.p_unacceptable.where(layer.risk_class.notna())))


def _run_rows(total_pll: np.ndarray, spread: pd.Series) -> pd.DataFrame:
    facts = dict(zip(("pll_p05", "pll_p95"), np.quantile(total_pll, _BOUNDS), strict=True))
    facts |= {f"share.{name}": value / (spread.sum() or 1) for name, value in spread.items()}
    rows: list[RunRow] = [(f"uncertainty.{name}", str(float(value)), None) for name, value in facts.items()]
    return run_rows(rows)


def range_cautions(stated: Uncertainty) -> list[Caution]:
    defaults = stated.defaults_among(key for key in Uncertainty.model_fields if key not in ("draws", "seed"))
    return [caution(Code.RANGE_DEFAULTS, values=defaults)] if defaults else []
