"""The settings that apply to each slope or road, by its kind or class."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from gis_risk.settings.model import Settings, for_kind, for_road_class, name_of


def _groups(names: pd.Series, settings_for: Callable[[str], Settings]) -> Iterator[tuple[np.ndarray, Settings]]:
    codes, found = pd.factorize(names, use_na_sentinel=False)
    # Names with no settings of their own make one group, however many there are.
    of_name = [settings_for(name_of(name)) for name in found] or [settings_for("")]
    group, _ = pd.factorize(pd.Series([own.model_dump_json(exclude_unset=True) for own in of_name]))
    for number, first in enumerate(np.unique(group, return_index=True)[1]):
        yield group[codes] == number, of_name[first]


def by_kind(slopes: pd.DataFrame, settings: Settings, built_in: bool = True) -> Iterator[tuple[np.ndarray, Settings]]:
    """A mask of the slopes, and their settings, for each group that has the same."""
    return _groups(slopes["kind"], lambda kind: for_kind(settings, kind, built_in))


def by_road_class(roads: pd.DataFrame, settings: Settings) -> Iterator[tuple[np.ndarray, Settings]]:
    return _groups(roads.road_class, lambda name: for_road_class(settings, name))


def each(groups: Iterator[tuple[np.ndarray, Settings]], value: Callable[[Settings], object]) -> np.ndarray:
    """A value for each row, from its group's settings. `value` may give one for all rows, or one for each."""
    masks, settings = zip(*groups, strict=True)
    values = [np.broadcast_to(np.asarray(value(own)), masks[0].shape) for own in settings]
    return np.select(masks, values, values[0])
