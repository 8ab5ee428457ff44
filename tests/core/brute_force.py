"""F-N curves the slow way: the exact distribution of deaths at each of many mobilities, summed.

Each distribution comes from its generating function by a Fourier transform, which the product never uses.
"""

import numpy as np
from core.cases import HOURS, LENGTH_M, OCCUPANTS, covered, stopping_m


def f_or_more(slide, size=1024, persons="by_vehicle"):
    """Item 0 is F(1). `size` must be above any toll that matters."""
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    mobility, chance = _mobilities(slide)
    cover = np.column_stack(
        [sum(path.weight * covered(road, path, mobility) for path in road.paths) for road in slide.roads]
    )
    generating = 0
    for period, hours in enumerate(HOURS):
        at_full_cover = np.array([_log_generating(slide, road, period, z, persons) for road in slide.roads])
        generating += hours / 24 * np.einsum("m,mz->z", chance, np.exp(np.einsum("mr,rz->mz", cover, at_full_cover)))
    return slide.f_event * np.cumsum(np.fft.irfft(generating)[::-1])[::-1][1:]


def _log_generating(slide, road, period, z, persons):
    speed_kmh, total = road.speed_kmh[period], 0
    for share, length_m, occupants in zip(road.share, LENGTH_M, OCCUPANTS, strict=True):
        per_m = share * road.flow_vph[period] / speed_kmh / 1000
        for zone_m, dies in (
            (slide.width_m + 2 * length_m, slide.vulnerability_hit),
            (stopping_m(speed_kmh) + length_m, slide.vulnerability_collide),
        ):
            person = 1 - dies + dies * z
            if persons == "poisson":
                total += per_m * zone_m * np.dot(road.share, OCCUPANTS) * (person - 1)
            else:
                vehicle = person ** int(occupants) * (1 + occupants % 1 * (person - 1))
                total += per_m * zone_m * (vehicle - 1)
    return total


def _mobilities(slide):
    """Gauss points on a fine grid, which breaks wherever a road's cover jumps, bends or gains a twentieth."""
    breaks = np.array(
        [
            mobility
            for road in slide.roads
            for path in road.paths
            for mobility in (path.min_mobility, *(path.l_ch_m + np.linspace(0, road.width_m, 21)) / path.height_m)
            if mobility > 0
        ]
    )
    scores = np.clip(np.log10(breaks / slide.median_mobility) / slide.sigma, -9, 9)
    edges = np.unique([*scores, *np.linspace(-9, 9, 37)])
    nodes, weights = np.polynomial.legendre.leggauss(5)
    half = np.diff(edges)[:, None] / 2
    score = (edges[:-1, None] + half * (1 + nodes)).ravel()
    chance = (half * weights).ravel() * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    return slide.median_mobility * 10 ** (slide.sigma * score), chance
