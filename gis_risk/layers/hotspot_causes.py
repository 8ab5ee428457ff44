"""Which slopes and processes make each hotspot's risk, as it is ranked, and where along the road most of it is."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.io.inputs.slopes import FOUND_OUTLINES, INFERRED_OUTLINES
from gis_risk.layers.hotspot_advice import INSPECTED
from gis_risk.layers.processes import NAMES, process_of
from gis_risk.layers.totals import Totals
from gis_risk.model.tables import Premises
from gis_risk.survey.overridden import is_confirmed

MOST_SLOPES_NAMED = 3
LEAST_SHARE_NAMED = 0.05


class _Shares(NamedTuple):
    """A row for each cause of each hotspot, the greatest first."""

    hotspot: np.ndarray
    cause: np.ndarray
    risk: np.ndarray
    share: np.ndarray
    place: np.ndarray  # 0 for the greatest of its hotspot.

    @property
    def is_worth_naming(self) -> np.ndarray:
        return (self.share >= LEAST_SHARE_NAMED) | (self.place == 0)

    @property
    def is_leading(self) -> np.ndarray:
        return self.is_worth_naming & (self.place < MOST_SLOPES_NAMED)


def causes(model: Premises, totals: Totals, owner: np.ndarray, count: int) -> dict[str, Any]:
    """Columns for the `count` hotspots, given each crossing's. A crossing that is in none has the owner `count`."""
    crossings, slopes = totals.crossings, model.slopes
    risk = totals.expected[model.settings.ranking.by]
    counts = (owner < count) & (risk > 0)
    hotspot, risk = owner[counts], risk[counts]
    pair = crossings.slope.to_numpy()[counts] * len(NAMES) + process_of(model, crossings.scar)[counts]
    pairs = _shares(hotspot, pair, risk)
    slope, process = np.divmod(pairs.cause, len(NAMES))
    by_slope, by_process = _shares(pairs.hotspot, slope, pairs.risk), _shares(pairs.hotspot, process, pairs.risk)

    slope_id = slopes.slope_id.array[by_slope.cause].to_numpy(object)
    outlines = np.where(is_confirmed(model.survey), INSPECTED, slopes.outline.to_numpy(object))
    outline = outlines[by_slope.cause]
    is_known = ~np.isin(outlines[slope], FOUND_OUTLINES)
    process_words = np.array([name.replace("_", " ") for name in NAMES], object)[by_process.cause]
    is_top_slope, is_top_process = by_slope.place == 0, by_process.place == 0
    return {
        "top_slope_id": slope_id[is_top_slope],
        "top_slope_share": by_slope.share[is_top_slope],
        "top_outline": outline[is_top_slope],
        "top_process": NAMES[by_process.cause[is_top_process]],
        "top_process_share": by_process.share[is_top_process],
        "leading_slopes": _in_words(by_slope, slope_id, by_slope.is_leading, count),
        "leading_processes": _in_words(by_process, process_words, by_process.is_worth_naming, count),
        "processes_to_see": _main_processes(pairs, count),
        "processes_to_treat": _main_processes(_only(pairs, is_known), count),
        "n_slopes": np.bincount(by_slope.hotspot),
        "n_recorded": _recorded_here(by_slope, slopes),
        "inferred_share": np.bincount(by_slope.hotspot, by_slope.share * np.isin(outline, INFERRED_OUTLINES)),
        "found_share": np.bincount(by_slope.hotspot, by_slope.share * (outline == "found")),
        "worst_at_m": _middle_of_risk(hotspot, crossings.at_m.to_numpy()[counts], risk),
    }


def _shares(hotspot: np.ndarray, cause: np.ndarray, risk: np.ndarray) -> _Shares:
    n_causes = cause.max(initial=0) + 1
    keys, of_key = arrays.distinct(hotspot * n_causes + cause)
    hotspot, cause = np.divmod(keys, n_causes)
    risk = np.bincount(of_key, risk)
    share = risk / np.bincount(hotspot, risk)[hotspot]
    order = np.lexsort((-share, hotspot))
    return _Shares(hotspot, cause[order], risk[order], share[order], _places(hotspot))


def _places(hotspot: np.ndarray) -> np.ndarray:
    return arrays.runs(np.bincount(hotspot))[1]


def _only(shares: _Shares, is_kept: np.ndarray) -> _Shares:
    """Each keeps its share of the whole hotspot."""
    kept = _Shares(*(column[is_kept] for column in shares))
    return kept._replace(place=_places(kept.hotspot))


def _in_words(shares: _Shares, names: np.ndarray, is_named: np.ndarray, count: int) -> list[str]:
    words = [f"{name} {share:.0%}" for name, share in zip(names[is_named], shares.share[is_named], strict=True)]
    return [", ".join(of_hotspot) for of_hotspot in _listed(shares.hotspot[is_named], words, count)]


def _main_processes(pairs: _Shares, count: int) -> list[list[str]]:
    """The process with most of each hotspot's risk, and then any others of its leading slopes."""
    process = pairs.cause % len(NAMES)
    by_process = _shares(pairs.hotspot, process, pairs.risk)
    is_greatest, is_leading = by_process.place == 0, pairs.is_leading
    hotspot = np.append(by_process.hotspot[is_greatest], pairs.hotspot[is_leading])
    names = NAMES[np.append(by_process.cause[is_greatest], process[is_leading])].tolist()
    return [list(dict.fromkeys(of_hotspot)) for of_hotspot in _listed(hotspot, names, count)]


def _listed(hotspots: np.ndarray, texts: list[str], count: int) -> list[list[str]]:
    lists: list[list[str]] = [[] for _ in range(count)]
    for hotspot, text in zip(hotspots.tolist(), texts, strict=True):
        lists[hotspot].append(text)
    return lists


def _recorded_here(by_slope: _Shares, slopes: pd.DataFrame) -> np.ndarray:
    """A slope's incidents count at the one hotspot where it does most harm. With no record, the count is unknown."""
    n_recorded = slopes.n_recorded.to_numpy(float)[by_slope.cause]
    is_its_worst = np.zeros(len(n_recorded), bool)
    is_its_worst[arrays.best_of(by_slope.cause, by_slope.risk)] = True
    has_record = np.bincount(by_slope.hotspot, ~np.isnan(n_recorded)) > 0
    return np.where(has_record, np.bincount(by_slope.hotspot, np.nan_to_num(n_recorded) * is_its_worst), np.nan)


def _middle_of_risk(hotspot: np.ndarray, at_m: np.ndarray, risk: np.ndarray) -> np.ndarray:
    """The crossing with half of the hotspot's risk to each side of it on the axis."""
    order = np.argsort(at_m, kind="stable")
    share = (risk / np.bincount(hotspot, risk)[hotspot])[order]
    is_past_half = pd.Series(share, copy=False).groupby(hotspot[order]).cumsum().to_numpy() >= 0.5
    past_half = order[is_past_half]
    _, first = np.unique(hotspot[past_half], return_index=True)
    return at_m[past_half[first]]
