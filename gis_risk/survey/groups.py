"""The settings that apply to each slope or road, by its kind or class."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gis_risk.settings.model import Settings, for_kind, for_road_class, name_of, process_of
from gis_risk.settings.subsets import Subset


def by_kind(slopes: pd.DataFrame, settings: Settings, built_in: bool = True) -> list[Subset]:
    return _subsets(slopes[["kind", "like"]], lambda kind, like: for_kind(settings, kind, built_in, like))


def processes_of(slopes: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The name of each slope's process."""
    names = np.full(len(slopes), "", object)
    for mask, of_kind in by_kind(slopes, settings):
        names[mask] = process_of(of_kind)
    return names


def by_road_class(roads: pd.DataFrame, settings: Settings, built_in: bool = True) -> list[Subset]:
    return _subsets(roads[["road_class"]], lambda name: for_road_class(settings, name, built_in))


def _subsets(names: pd.DataFrame, settings_for: Callable[..., Settings]) -> list[Subset]:
    """Names with no settings of their own make one subset, however many there are."""
    name_of_row = names.groupby(list(names), dropna=False, sort=False).ngroup().to_numpy()
    _, first_rows = np.unique(name_of_row, return_index=True)
    distinct = names.iloc[first_rows].to_numpy().tolist() or [[""] * names.shape[1]]
    of_name = [settings_for(*map(name_of, row)) for row in distinct]
    texts = [process_of(one) + one.model_dump_json(exclude_unset=True) for one in of_name]
    subset_of_name, _ = pd.factorize(pd.Series(texts))
    _, first_names = np.unique(subset_of_name, return_index=True)
    return [Subset(subset_of_name[name_of_row] == number, of_name[first]) for number, first in enumerate(first_names)]
