"""Laws of how far debris travels. One class is one value of `runout.model`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtri

from gis_risk.core.lines import Line
from gis_risk.core.runout import Cover
from gis_risk.settings.risk import Runout

_EXACT_SIGMA = 1e-10  # A slide whose mobility is known is one with next to no spread.
NEVER = 1e9  # A mobility that nothing has. Infinity would spoil the differences between thresholds.


def covering_at_once(near: np.ndarray) -> np.ndarray:
    """The mobility that covers a road, where all that arrives does."""
    return np.maximum(near + 1e-12, np.nextafter(near, np.inf))


class Mobilities(NamedTuple):
    """A row for each way in which each slide may run. The logarithm of its mobility is normal."""

    slide: np.ndarray
    share: np.ndarray  # Of that slide's failures.
    median: np.ndarray
    sigma: np.ndarray


class WorkedPath(NamedTuple):
    """What the core found for one path of one event."""

    height_m: float
    median_mobility: float
    mobility_arrives: float
    mobility_far: float
    cover: Cover


@dataclass(frozen=True)
class ReachLaw(ABC):
    constants: Runout

    @abstractmethod
    def mobilities(self, volume_m3: np.ndarray) -> Mobilities: ...

    @abstractmethod
    def greatest_mobility(self, volume_m3: np.ndarray, chance: float) -> np.ndarray:
        """The mobility that no more than `chance` of the slides exceed."""

    @property
    @abstractmethod
    def volume_exponent(self) -> float:
        """The median mobility goes as the volume to this power."""

    @property
    def most_mobility(self) -> float:
        """That of the least angle, if one is set."""
        angle_deg = self.constants.least_angle_deg
        return np.inf if angle_deg is None else float(1 / np.tan(np.radians(angle_deg)))

    def if_possible(self, mobility: np.ndarray) -> np.ndarray:
        return np.where(mobility > self.most_mobility, NEVER, mobility)

    def covering_mobility(self, near: np.ndarray, far: np.ndarray) -> np.ndarray:
        """The mobility at which a road is covered, given those that reach its two edges."""
        return far

    @abstractmethod
    def arrival_lines(self, path: WorkedPath, how_far: str | None = None) -> list[Line]:
        """`how_far` says how the distance that it must go was found, if more than the ground is in its way."""

    @abstractmethod
    def cover_lines(self, path: WorkedPath) -> list[Line]: ...

    @property
    def legend(self) -> str:
        """What the symbols in its lines mean."""
        return ""


class Lognormal(ReachLaw):
    """log10(L / H) is normal, about a line in log10 V (Lu et al. 2020, eq. 8)."""

    source: ClassVar[str] = "Lu eq. 8"

    def median_mobility(self, volume_m3: np.ndarray) -> np.ndarray:
        return 10 ** (self.constants.volume_exponent * np.log10(volume_m3) + self.constants.intercept)

    def mobilities(self, volume_m3: np.ndarray) -> Mobilities:
        count = len(volume_m3)
        sigma = np.full(count, float(self.constants.sigma))
        return Mobilities(np.arange(count), np.ones(count), self.median_mobility(volume_m3), sigma)

    def greatest_mobility(self, volume_m3: np.ndarray, chance: float) -> np.ndarray:
        mobility = self.median_mobility(volume_m3) * 10 ** (-ndtri(chance) * self.constants.sigma)
        return np.minimum(mobility, self.most_mobility)

    @property
    def volume_exponent(self) -> float:
        return self.constants.volume_exponent

    def arrival_lines(self, path: WorkedPath, how_far: str | None = None) -> list[Line]:
        height_m, cover = path.height_m, path.cover
        how_far = how_far or "the greater of l_ch and least mobility × H"
        median = f"H × 10^({self.constants.volume_exponent:g} log10 V + {self.constants.intercept:g})"
        return [
            Line("Median runout, L, m", median, path.median_mobility * height_m, self.source),
            Line("Arrives at a, m", how_far, path.mobility_arrives * height_m),
            Line("z_a", "log10(a / L) / σ", float(cover.low)),
            Line("Chance of arriving, P_a", "1 − Φ(z_a)", float(cover.p_low)),
        ]

    def cover_lines(self, path: WorkedPath) -> list[Line]:
        height_m, cover = path.height_m, path.cover
        between = "L × exp(s² / 2) × (Φ(z_b − s) − Φ(z_a − s))"
        covers_m = max(path.mobility_arrives, path.mobility_far) * height_m
        return [
            Line("Covers at b, m", "the greater of a and l_ch + W", covers_m, "Lu eq. 10"),
            Line("z_b", "log10(b / L) / σ", float(cover.high)),
            Line("Chance of covering, P_b", "1 − Φ(z_b)", float(cover.p_high)),
            Line("Runout between, M, m", between, float(cover.mobility_between) * height_m),
            Line("Road covered, E[α]", "P_b + (M − l_ch × (P_a − P_b)) / W", float(cover.mean), "Lu eq. 10"),
        ]

    @property
    def legend(self) -> str:
        sigma = self.constants.sigma
        return f"Φ is the standard normal distribution, σ = {sigma:g}, and s = σ ln 10 = {sigma * np.log(10):.4g}."


class TravelAngles(ReachLaw):
    """A table gives the share of slides that stop at each angle from the crest (Cheng et al., eq. 7 to 9).

    Debris arrives when its angle is at most atan(H / l_ch). The paper prints the sum the other way round.
    """

    def _tabled(self) -> tuple[np.ndarray, np.ndarray]:
        """The mobility and the share of each angle."""
        angle_deg, share = np.array([(one.angle_deg, one.share) for one in self.constants.travel_angles if one.share]).T
        # A hair more, so that debris arrives when its angle is the very angle to the road.
        return (1 + 1000 * _EXACT_SIGMA) / np.tan(np.radians(angle_deg)), share / share.sum()

    def mobilities(self, volume_m3: np.ndarray) -> Mobilities:
        mobility, share = self._tabled()
        slide, angle = np.divmod(np.arange(len(volume_m3) * len(mobility)), len(mobility))
        return Mobilities(slide, share[angle], mobility[angle], np.full(len(slide), _EXACT_SIGMA))

    def greatest_mobility(self, volume_m3: np.ndarray, chance: float) -> np.ndarray:
        mobility, _ = self._tabled()
        return np.full(len(volume_m3), mobility.max())

    @property
    def volume_exponent(self) -> float:
        return 0.0

    def covering_mobility(self, near: np.ndarray, far: np.ndarray) -> np.ndarray:
        """The paper has no share of the road covered: debris that arrives covers it all."""
        return covering_at_once(near)

    def arrival_lines(self, path: WorkedPath, how_far: str | None = None) -> list[Line]:
        travel_deg, road_deg = np.degrees(np.arctan2(1, [path.median_mobility, path.mobility_arrives]))
        return [
            Line("Travel angle, °", "from the table", travel_deg, "Cheng eq. 8"),
            Line("Angle to the road, β, °", "atan(H / l_ch), or less behind a bench", road_deg, "Cheng eq. 7"),
        ]

    def cover_lines(self, path: WorkedPath) -> list[Line]:
        covered = "1 if the travel angle is at most β, else 0"
        return [Line("Road covered, E[α]", covered, float(path.cover.mean), "Cheng eq. 9")]


_LAWS: dict[str, type[ReachLaw]] = {"lognormal": Lognormal, "cheng": TravelAngles}


def reach_law(constants: Runout) -> ReachLaw:
    return _LAWS[constants.model](constants)
