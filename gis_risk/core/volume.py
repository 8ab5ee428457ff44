"""Laws of how large a slide is. One class is one value of `volume.model`."""

from dataclasses import dataclass

import numpy as np

from gis_risk.core.lines import Line
from gis_risk.settings.risk import Volume


@dataclass(frozen=True)
class PowerLaw:
    """The volume follows from the scar's area (Lu et al. 2020, eq. 9). Other laws start from this one."""

    constants: Volume

    reads_catchment = False
    gives_width = False

    def volume_m3(self, scar_m2: np.ndarray) -> np.ndarray:
        return self.constants.coefficient * scar_m2**self.constants.exponent

    def scar_m2(self, volume_m3: np.ndarray) -> np.ndarray:
        """The scar that gives this volume."""
        return (volume_m3 / self.constants.coefficient) ** (1 / self.constants.exponent)

    def whole_volume_m3(self, scar_m2: np.ndarray, given_m3: np.ndarray, catchment_km2: np.ndarray) -> np.ndarray:
        """Of a scar that fails whole. A given volume wins."""
        return np.where(np.isnan(given_m3), self._predicted_m3(scar_m2, catchment_km2), given_m3)

    def _predicted_m3(self, scar_m2: np.ndarray, catchment_km2: np.ndarray) -> np.ndarray:
        return self.volume_m3(scar_m2)

    def width_m(self, volume_m3: np.ndarray, scar_width_m: np.ndarray) -> np.ndarray:
        return scar_width_m

    @property
    def width_exponent(self) -> float:
        """Width goes as the volume to this power. A scar keeps its shape, so its width is as the root of its area."""
        return 0.5 / self.constants.exponent

    def volume_line(self, volume_m3: float, catchment_km2: float) -> Line:
        how = f"{self.constants.coefficient:g} × A^{self.constants.exponent:g}"
        return Line("Volume, V, m³", how, volume_m3, "Lu eq. 9")

    def width_line(self, width_m: float, scar_width_from: str) -> Line:
        return Line("Slide width, m", scar_width_from, width_m)


class CatchmentLaw(PowerLaw):
    """The volume follows from the catchment, and the width from the volume (Cheng et al., eq. 5 and 6)."""

    reads_catchment = True
    gives_width = True

    def _predicted_m3(self, scar_m2: np.ndarray, catchment_km2: np.ndarray) -> np.ndarray:
        from_catchment_m3 = self.constants.m3_per_catchment_km2 * catchment_km2
        return np.where(np.isnan(catchment_km2), self.volume_m3(scar_m2), from_catchment_m3)

    def width_m(self, volume_m3: np.ndarray, scar_width_m: np.ndarray) -> np.ndarray:
        return self.constants.width_coefficient * volume_m3**self.constants.width_exponent

    @property
    def width_exponent(self) -> float:
        return self.constants.width_exponent

    def volume_line(self, volume_m3: float, catchment_km2: float) -> Line:
        if np.isnan(catchment_km2):
            return super().volume_line(volume_m3, catchment_km2)
        how = f"{self.constants.m3_per_catchment_km2:g} × catchment in km²"
        return Line("Volume, V, m³", how, volume_m3, "Cheng eq. 6")

    def width_line(self, width_m: float, scar_width_from: str) -> Line:
        how = f"{self.constants.width_coefficient:.7g} × V^{self.constants.width_exponent:g}"
        return Line("Slide width, m", how, width_m, "Cheng eq. 5")


_LAWS = {"power_law": PowerLaw, "cheng": CatchmentLaw}


def volume_law(constants: Volume) -> PowerLaw:
    return _LAWS[constants.model](constants)
