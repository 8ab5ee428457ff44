"""From scars to the slides that they give: each scar at each size, and at each travel angle if those are tabled."""

from typing import NamedTuple

import numpy as np

from gis_risk.core import encounter, runout
from gis_risk.settings import Settings
from gis_risk.settings.risk import Volume


class Scars(NamedTuple):
    scar_m2: np.ndarray
    width_m: np.ndarray
    face_width_m: np.ndarray
    volume_m3: np.ndarray  # NaN unless it is given, as are the next two.
    given_width_m: np.ndarray
    catchment_km2: np.ndarray
    keeps_size: np.ndarray  # A surveyed slide isn't split into the sizes of its kind.


def whole_volume_m3(scar_m2: np.ndarray, given_m3: np.ndarray, catchment_km2: np.ndarray, law: Volume) -> np.ndarray:
    volume_m3 = runout.volume_m3(scar_m2, law)
    if law.model == "cheng":  # Cheng et al., eq. 6.
        volume_m3 = np.where(np.isnan(catchment_km2), volume_m3, law.m3_per_catchment_km2 * catchment_km2)
    return np.where(np.isnan(given_m3), volume_m3, given_m3)


def slides_of(scars: Scars, settings: Settings) -> dict[str, np.ndarray]:
    """For each slide: the row of its `scar`, its `share` of that scar's failures, its size, and how it behaves."""
    scar, share, volume_m3, scar_m2, width_m = _sized(scars, settings)
    if settings.volume.model == "cheng":  # Cheng et al., eq. 5.
        width_m = settings.volume.width_coefficient * volume_m3**settings.volume.width_exponent
    slides = {
        "scar": scar,
        "share": share,
        "scar_m2": scar_m2,
        "volume_m3": volume_m3,
        "slide_width_m": np.where(np.isnan(scars.given_width_m[scar]), width_m, scars.given_width_m[scar]),
        "median_mobility": runout.median_mobility(volume_m3, settings.runout),
    }
    slides["face_width_m"] = np.where(
        np.isnan(scars.face_width_m[scar]), slides["slide_width_m"], scars.face_width_m[scar]
    )
    by_angle = settings.runout.model == "cheng"
    if by_angle:
        mobility, angle_share = runout.mobilities_of_angles(settings.runout)
        slides = {name: values.repeat(len(mobility)) for name, values in slides.items()}
        slides["median_mobility"] = np.tile(mobility, len(scar))
        slides["share"] = slides["share"] * np.tile(angle_share, len(scar))
    hit, collide = settings.consequence.vulnerabilities
    alike = {
        "sigma": runout.EXACT_SIGMA if by_angle else settings.runout.sigma,
        "vulnerability_hit": hit,
        "vulnerability_collide": collide,
    }
    return slides | {name: np.full(len(slides["scar"]), float(value)) for name, value in alike.items()}


def _sized(scars: Scars, settings: Settings) -> tuple[np.ndarray, ...]:
    """A smaller slide is square where its scar has room. The sizes that a scar is too small for become its own size."""
    whole_m3 = whole_volume_m3(scars.scar_m2, scars.volume_m3, scars.catchment_km2, settings.volume)
    if not settings.hazard.sizes:
        return np.arange(len(whole_m3)), np.ones(len(whole_m3)), whole_m3, scars.scar_m2, scars.width_m
    volumes_m3, shares = np.array(sorted((size.volume_m3, size.share) for size in settings.hazard.sizes)).T
    shares /= shares.sum()
    last = np.where(scars.keeps_size, 0, np.minimum(np.searchsorted(volumes_m3, whole_m3), len(shares) - 1))
    scar, size = np.nonzero(np.arange(len(shares)) <= last[:, None])
    share = np.where(size == last[scar], np.cumsum(shares[::-1])[::-1][size], shares[size])
    volume_m3 = np.where(scars.keeps_size[scar], whole_m3[scar], np.minimum(volumes_m3[size], whole_m3[scar]))
    part, width_m = (
        runout.scar_m2(volume_m3, settings.volume) / runout.scar_m2(whole_m3[scar], settings.volume),
        scars.width_m[scar],
    )
    scar_m2 = scars.scar_m2[scar] * part
    return scar, share, volume_m3, scar_m2, np.clip(np.sqrt(scar_m2), width_m * part, width_m)


def outside_range(slides: dict[str, np.ndarray], settings: Settings) -> dict[str, np.ndarray]:
    """Which slides each note is for. They are still computed as they are."""
    law, volume_m3, fleet = settings.runout, slides["volume_m3"], settings.traffic.fleet
    length_m = sum(one.share * one.length_m for one in fleet) / sum(one.share for one in fleet)
    return {
        f"under {law.min_volume_m3:g} m³ it is outside the range of the runout model, which is for slides and not "
        "for single rocks": volume_m3 < law.min_volume_m3,
        f"over {law.max_volume_m3:,.0f} m³ it is outside the range of the runout model": volume_m3 > law.max_volume_m3,
        f"the encounter model {settings.encounter.model} leaves out a length that is not small here, so risk is "
        "understated": encounter.neglects_much(slides["slide_width_m"], length_m, settings.encounter),
    }
