"""Laws of how a slide's volume limits how far it runs, and how much road it covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from gis_risk.core.lines import Line
from gis_risk.core.runout import chance_of_passing
from gis_risk.settings.hazard import Size
from gis_risk.settings.risk import Runout


class Debris(NamedTuple):
    """The event behind each hit."""

    volume_m3: np.ndarray
    median_mobility: np.ndarray
    sigma: np.ndarray
    head_start_m: np.ndarray  # How far below the crest it starts, in plan.


@dataclass(frozen=True)
class Unlimited:
    """The papers' laws have no scale, so any slide may run any distance and cover any road."""

    constants: Runout

    decides_cover: ClassVar[bool] = False  # If not, the law of reach says how far debris gets across the road.

    def mobility_to_run(self, l_ch_m: np.ndarray, debris: Debris) -> np.ndarray:
        """The least mobility at which the debris runs to a road that is `l_ch_m` from the crest."""
        return np.zeros(len(l_ch_m))

    def longest_run_m(self, sizes: Sequence[Size], chance: float) -> float:
        """The distance that only this share of the slides pass, if they have these sizes."""
        return np.inf

    def chance_of_spreading(self, across_m: np.ndarray, volume_m3: np.ndarray) -> np.ndarray:
        """That there is enough debris to get this far across the road."""
        return np.ones(len(volume_m3))

    def mean_share_covered(self, road_width_m: np.ndarray, volume_m3: np.ndarray) -> np.ndarray:
        """Of the road, by what its volume allows."""
        return np.ones(len(volume_m3))

    def run_lines(self, l_ch_m: float, height_m: float, debris: Debris) -> list[Line]:
        return []

    def cover_lines(self, road_width_m: float, volume_m3: float, p_arrives: float) -> list[Line]:
        return []


class ByVolume(Unlimited):
    """The run is lognormal about a power of the volume, as in two Swiss inventories.

    The rest is our own. A slide that is unusually mobile by the law of reach runs as unusually far by this one. Once it
    has arrived, it spreads across the road by its volume alone, and any distance up to a limit is as likely as another.
    """

    decides_cover = True

    def median_run_m(self, volume_m3: np.ndarray) -> np.ndarray:
        return 10 ** (self.constants.distance_exponent * np.log10(volume_m3) + self.constants.distance_intercept)

    def most_spread_m(self, volume_m3: np.ndarray) -> np.ndarray:
        return self.constants.cover_coefficient * np.cbrt(volume_m3)

    def mobility_to_run(self, l_ch_m: np.ndarray, debris: Debris) -> np.ndarray:
        run_m = np.maximum(l_ch_m - debris.head_start_m, 0)
        times_the_median = run_m / self.median_run_m(debris.volume_m3)
        # This mobility has the same normal score as that run.
        return debris.median_mobility * times_the_median ** (debris.sigma / self.constants.distance_sigma)

    def longest_run_m(self, sizes: Sequence[Size], chance: float) -> float:
        volume_m3, share = np.array([(size.volume_m3, size.share) for size in sizes]).T
        runs_m = np.geomspace(1, 1e5, 500)
        sigma = np.array(self.constants.distance_sigma)
        p_further = chance_of_passing(runs_m[:, None], self.median_run_m(volume_m3), sigma) @ share / share.sum()
        return float(runs_m[p_further <= chance].min(initial=np.inf))

    def chance_of_spreading(self, across_m: np.ndarray, volume_m3: np.ndarray) -> np.ndarray:
        return np.maximum(1 - across_m / self.most_spread_m(volume_m3), 0)

    def mean_share_covered(self, road_width_m: np.ndarray, volume_m3: np.ndarray) -> np.ndarray:
        most_share = self.most_spread_m(volume_m3) / road_width_m
        return np.where(most_share <= 1, most_share / 2, 1 - 1 / (2 * most_share))

    def run_lines(self, l_ch_m: float, height_m: float, debris: Debris) -> list[Line]:
        constants = self.constants
        median = f"10^({constants.distance_exponent:g} log10 V + {constants.distance_intercept:g})"
        counts_as = f"L × ((l_ch − d) / R)^(σ / {constants.distance_sigma:g})"
        counts_as_m = self.mobility_to_run(np.array(l_ch_m), debris) * height_m
        return [
            Line("Median run by volume, R, m", median, float(self.median_run_m(debris.volume_m3)), "Swiss slides"),
            Line("Starts below the crest, d, m", "half of the scar that stays", float(debris.head_start_m), "our own"),
            Line("Volume puts the road at, m", counts_as, float(counts_as_m), "our own"),
        ]

    def cover_lines(self, road_width_m: float, volume_m3: float, p_arrives: float) -> list[Line]:
        volume, width = np.array(volume_m3), np.array(road_width_m)
        most = f"{self.constants.cover_coefficient:g} × V^(1/3)"
        share = float(self.mean_share_covered(width, volume))
        return [
            Line("Spreads at most, S, m", most, float(self.most_spread_m(volume)), "Hong Kong's closures"),
            Line("Share that its volume covers, c", "S / 2W if S ≤ W, else 1 − W / 2S", share, "our own"),
            Line("Road covered, E[α]", "chance of arriving × c", p_arrives * share),
        ]


def volume_limit_law(constants: Runout) -> Unlimited:
    return ByVolume(constants) if constants.limit_by_volume else Unlimited(constants)
