"""Join what F-N curves are made from, for a run that is evaluated in parts."""

import numpy as np

from gis_risk.arrays import Table
from gis_risk.core.societal import Exposure

_POINTS_TO = {"first_hit": "meeting", "first_event": "f_event"}  # A column of rows, and one of the table that has them.
_NOT_ROWS = ("p_period", "deaths", "rate")


class Exposures:
    """These are the largest tables of a run. So they grow in place, and no part is held beside the whole."""

    def __init__(self) -> None:
        self.n_meetings = 0
        self.deaths = np.zeros(0, np.int64)  # The tolls that any part has.
        self._p_period = np.zeros(0)
        self._columns: Table = {}
        self._rates: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}  # For each way: each part's tolls and rates.

    def take(self, by_way: dict[str, Exposure]) -> None:
        """Add one part, whose ways differ only in their rates. It leaves `by_way` empty."""
        part = by_way["both"]
        columns = {name: values for name, values in part._asdict().items() if name not in _NOT_ROWS}
        columns["meeting"] = part.meeting + self.n_meetings
        for name, other in _POINTS_TO.items():
            columns[name] = columns[name] + len(self._columns.get(other, ()))
        for name, values in columns.items():
            self._append(name, values)

        self.n_meetings += len(part.rate)
        self.deaths, self._p_period = np.union1d(self.deaths, part.deaths), part.p_period
        for way, exposure in by_way.items():
            self._rates.setdefault(way, []).append((exposure.deaths, exposure.rate))
        by_way.clear()

    def joined(self) -> dict[str, Exposure]:
        return {
            way: Exposure(**self._columns, p_period=self._p_period, deaths=self.deaths, rate=self._joined_rates(way))
            for way in list(self._rates)
        }

    def _append(self, name: str, values: np.ndarray) -> None:
        column = self._columns.setdefault(name, values[:0].copy())
        n_before = len(column)
        column.resize((n_before + len(values), *values.shape[1:]), refcheck=False)
        column[n_before:] = values

    def _joined_rates(self, way: str) -> np.ndarray:
        """A part has a rate of 0 for a toll that only others have."""
        joined, first = np.zeros((self.n_meetings, len(self._p_period), len(self.deaths))), 0
        for deaths, rate in self._rates.pop(way):
            joined[first : first + len(rate), :, np.searchsorted(self.deaths, deaths)] = rate
            first += len(rate)
        return joined
