"""The settings that apply to each slope or road, by its kind or class."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gis_risk.core.hazard import climate_factor
from gis_risk.settings.model import Settings, for_kind, for_road_class, name_of, process_of
from gis_risk.settings.subsets import Subset, per_row


def by_kind(slopes: pd.DataFrame, settings: Settings, built_in: bool = True) -> list[Subset]:
    return _subsets([slopes["kind"], slopes["like"]], lambda kind, like: for_kind(settings, kind, built_in, like))


def processes_of(slopes: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The name of each slope's process."""
    names = np.full(len(slopes), "", object)
    for mask, of_kind in by_kind(slopes, settings):
        names[mask] = process_of(of_kind)
    return names


def climate_factors(slopes: pd.DataFrame, settings: Settings) -> np.ndarray:
    """What a climate scenario multiplies each slope's frequency by."""
    return per_row(by_kind(slopes, settings), lambda kind: climate_factor(kind.hazard))


def by_road_class(roads: pd.DataFrame, settings: Settings, built_in: bool = True) -> list[Subset]:
    return _subsets([roads.road_class], lambda name: for_road_class(settings, name, built_in))


def _subsets(names: list[pd.Series], settings_for: Callable[..., Settings]) -> list[Subset]:
    """Names with no settings of their own make one subset, however many there are."""
    # One whole number for each distinct row, which is many times quicker than grouping by the words.
    key = np.zeros(len(names[0]), int)
    for column in names:
        codes, words = pd.factorize(column, use_na_sentinel=False)
        key = key * len(words) + codes
    name_of_row, _ = pd.factorize(key)
    _, first_rows = np.unique(name_of_row, return_index=True)
    distinct = [[column.iat[row] for column in names] for row in first_rows] or [[""] * len(names)]
    of_name = [settings_for(*map(name_of, row)) for row in distinct]
    texts = [process_of(one) + one.model_dump_json(exclude_unset=True) for one in of_name]
    subset_of_name, _ = pd.factorize(np.array(texts, object))
    _, first_names = np.unique(subset_of_name, return_index=True)
    return [Subset(subset_of_name[name_of_row] == number, of_name[first]) for number, first in enumerate(first_names)]
