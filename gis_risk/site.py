"""One slope from typed measures: the event tree on a table of one row, with no GIS."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from gis_risk.core import criteria, hazard, runout, societal, tree
from gis_risk.core.traffic import scaled_traffic
from gis_risk.errors import InputError
from gis_risk.settings.model import Settings, as_settings, left_at_default


def assess_site(settings: Settings | Mapping[str, Any] | str | PathLike[str]) -> dict[str, Any]:
    """The risk of the slope in the settings' `[site]` table, under the names that `gis-risk site --json` prints."""
    source = f"{settings}: " if isinstance(settings, str | PathLike) else ""
    settings = as_settings(settings)
    site = settings.site
    if site is None:
        raise InputError(
            f"{source}there is no [site] table. Add one with height_m, l_ch_m, slide_width_m, road_width_m, "
            "and scar_m2 or volume_m3."
        )
    volume_m3 = _row(site.volume_m3) if site.volume_m3 else runout.volume_m3(_row(site.scar_m2), settings.volume)
    f_failure = hazard.f_failure(_row(1), _row(site.slide_width_m * site.height_m), settings.hazard).item()
    first = np.zeros(1, int)
    events = tree.Events(
        f_event=_row(f_failure),
        median_mobility=runout.median_mobility(volume_m3, settings.runout),
        sigma=_row(settings.runout.sigma),
        slide_width_m=_row(site.slide_width_m),
        vulnerability_hit=_row(settings.consequence.vulnerability_hit),
        vulnerability_collide=_row(settings.consequence.vulnerability_collide),
        encounter=first,
    )
    hits = tree.Hits(
        event=first,
        stream=first,
        weight=_row(1),
        height_m=_row(site.height_m),
        l_ch_m=_row(site.l_ch_m),
        min_mobility=_row(0),
        road_width_m=_row(site.road_width_m),
    )
    traffic = scaled_traffic(settings.traffic, aadt=_row(None), top_speed_kmh=_row(None))
    evaluation = tree.evaluate(events, hits, traffic, [settings.encounter], settings)
    curves = {
        way: societal.curves(exposure, first, first, first + 1, settings.criteria.f_negligible)
        for way, exposure in evaluation.exposure.items()
    }
    both = curves["both"]
    fn_ratio, risk_class = criteria.classify(both.worst_nf, both.most_deaths, site.slide_width_m, settings.criteria)
    assumed = [name for name, is_default in left_at_default(settings).items() if is_default]
    return {
        **site.model_dump(),
        "volume_m3": volume_m3.item(),
        "f_failure": f_failure,
        "p_reach": evaluation.p_reach.item(),
        **{name: values.item() for name, values in evaluation.expected.items()},
        **{name: getattr(both, name).item() for name in ("f_reach", "f1", "f10", "f50")},
        "fn_ratio": fn_ratio.item(),
        "risk_class": risk_class.item(),
        "assumed": ", ".join(assumed),
        "by_vehicle": [
            {"name": name} | {column: float(values[i]) for column, values in evaluation.by_vehicle.items()}
            for i, name in enumerate(traffic.names)
        ],
        "fn": {way: curve.total.tolist() for way, curve in curves.items()},
    }


def _row(value: float | None) -> np.ndarray:
    return np.array([value], float)
