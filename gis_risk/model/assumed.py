"""Which built-in values stood in for data. A row keeps them as bits, so that those of many rows can be joined."""

import numpy as np
import pandas as pd

ASSUMPTIONS = ("frequency", "traffic", "occupancy", "vulnerability", "width")  # From bit 0 up.


def flag(name: str, applies: np.ndarray | pd.Series | bool) -> np.ndarray:
    return np.asarray(applies, int) << ASSUMPTIONS.index(name)


def in_words(flags: np.ndarray) -> np.ndarray:
    of_flags = []
    for bits in range(2 ** len(ASSUMPTIONS)):
        of_flags.append(", ".join(name for name in ASSUMPTIONS if bits & flag(name, True)))
    return np.array(of_flags, dtype=object)[flags]


def named_in(cells: pd.Series) -> list[str]:
    """All that any row of a layer's `assumed` names, in the order of the alphabet."""
    return sorted({name for names in cells.dropna().unique() for name in names.split(", ") if name})
