"""Where a slope's deaths fall: on the road of which hotspot.

Two results may cut a road into different segments, and a cause may raise a slope's risk on one road and lower it on
another. So deaths are counted where each path meets the road.
"""

import numpy as np
import pandas as pd

from gis_risk.layers.segments import with_ids
from gis_risk.layers.totals import crossings_of
from gis_risk.layers.windows import segment_at, segment_places, segment_spans
from gis_risk.model.evaluate import evaluate
from gis_risk.model.tables import Model
from gis_risk.result import Result
from gis_risk.studies.compare.pairing import Pairs, same_places

ANYWHERE = -1  # The place that stands for all the roads together.
LEVELS = ["pair", "place"]


class Places:
    """A *place* is a row of the pairs of hotspots. Its road is the new hotspot's, or the old one's if that is gone."""

    def __init__(self, old: Result, new: Result, slopes: Pairs, hotspots: Pairs) -> None:
        self._results = {"old": old, "new": new}
        self._pair_of_slope = {
            "old": _rows_by_id(old.slopes.slope_id, slopes.old),
            "new": _rows_by_id(new.slopes.slope_id, slopes.new),
        }
        only_the_gone = np.where(hotspots.new < 0, hotspots.old, -1)
        self._spans = {side: segment_spans(one.survey, one.settings) for side, one in self._results.items()}
        self._place_of_segment = {
            "old": _places_of_segments(old, self._spans["old"], only_the_gone),
            "new": _places_of_segments(new, self._spans["new"], hotspots.new),
        }

    def deaths(self, model: Model, side: str) -> pd.Series:
        """A year, by `LEVELS`: the pair of slopes, and the place. The model is of the "old" or the "new" survey."""
        evaluation = evaluate(model, curves=False)
        crossings = crossings_of(model, evaluation, ["slope", "at_m"])
        pll = np.bincount(evaluation.crossing, evaluation.expected["pll"], len(crossings))
        pair = self._pair_of_slope[side].reindex(model.slopes.slope_id).to_numpy()[crossings.slope]

        rows = [pd.DataFrame({"pair": pair, "place": ANYWHERE, "pll": pll})]
        for name, spans in self._spans.items():
            at_m = same_places(crossings.at_m.to_numpy(), self._results[side].survey, self._results[name].survey)
            place = self._place_of_segment[name][segment_at(spans, pd.Series(at_m))]
            is_at_a_place = (place >= 0) & ~np.isnan(at_m)
            rows.append(pd.DataFrame({"pair": pair, "place": place, "pll": pll})[is_at_a_place])
        return pd.concat(rows).groupby(LEVELS).pll.sum()


def _rows_by_id(ids: pd.Series, rows: np.ndarray) -> pd.Series:
    """Which of the pairs has each of these ids."""
    pair = np.flatnonzero(rows >= 0)
    return pd.Series(pair, ids.to_numpy()[rows[pair]])


def _places_of_segments(result: Result, spans: pd.DataFrame, rows: np.ndarray) -> np.ndarray:
    """For each `segment` of the spans, or -1. `rows` has the result's hotspot at each place."""
    survey, settings = result.survey, result.settings
    segment_ids = with_ids(segment_places(survey, spans, len(result.segments)), survey, settings).segment_id
    hotspot_ids = result.segments.set_index("segment_id").hotspot_id.reindex(segment_ids)
    return _rows_by_id(result.hotspots.hotspot_id, rows).reindex(hotspot_ids, fill_value=-1).to_numpy()
