"""The sizes at which each scar fails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gis_risk.core.volume import PowerLaw
from gis_risk.settings.hazard import Size


class Scars(NamedTuple):
    scar_m2: np.ndarray
    width_m: np.ndarray
    face_width_m: np.ndarray
    volume_m3: np.ndarray  # NaN unless it is given, as are the next two.
    given_width_m: np.ndarray
    catchment_km2: np.ndarray
    keeps_size: np.ndarray  # A surveyed slide isn't split into the sizes of its kind.


class Slides(NamedTuple):
    """A row for each scar at each of its sizes."""

    scar: np.ndarray
    share: np.ndarray  # Of that scar's failures.
    volume_m3: np.ndarray
    scar_m2: np.ndarray
    width_m: np.ndarray
    head_start_m: np.ndarray  # How far below its scar's crest it starts, in plan.
    is_sized: np.ndarray  # Its volume comes from the list of sizes.


def slides_of(scars: Scars, sizes: Sequence[Size], law: PowerLaw) -> Slides:
    """With no `sizes`, each scar fails whole."""
    whole_m3 = law.whole_volume_m3(scars.scar_m2, scars.volume_m3, scars.catchment_km2)
    count = len(whole_m3)
    if not sizes:
        every, zeros = np.arange(count), np.zeros(count)
        return Slides(every, np.ones(count), whole_m3, scars.scar_m2, scars.width_m, zeros, np.zeros(count, bool))

    volumes_m3, shares = np.array(sorted((size.volume_m3, size.share) for size in sizes)).T
    shares /= shares.sum()

    # The sizes that a scar is too small for become one, which is its own size.
    last = np.minimum(np.searchsorted(volumes_m3, whole_m3), len(shares) - 1)
    last[scars.keeps_size] = 0
    scar, size = np.nonzero(np.arange(len(shares)) <= last[:, None])
    share_or_larger = np.cumsum(shares[::-1])[::-1]
    share = np.where(size == last[scar], share_or_larger[size], shares[size])
    is_sized = ~scars.keeps_size[scar]
    volume_m3 = np.where(is_sized, np.minimum(volumes_m3[size], whole_m3[scar]), whole_m3[scar])

    # A smaller slide is square where its scar has room.
    part = law.scar_m2(volume_m3) / law.scar_m2(whole_m3[scar])
    scar_m2 = scars.scar_m2[scar] * part
    width_m = np.clip(np.sqrt(scar_m2), scars.width_m[scar] * part, scars.width_m[scar])
    # It may start anywhere in the scar, so we take the middle.
    spare_length_m = scars.scar_m2[scar] / scars.width_m[scar] - scar_m2 / width_m
    head_start_m = np.nan_to_num(spare_length_m / 2)
    return Slides(scar, share, volume_m3, scar_m2, width_m, head_start_m, is_sized)
