"""The totals that open the report, for the whole run and for each route."""

from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.cautions import about_losses
from gis_risk.core.criteria import CLASSES
from gis_risk.core.encounter import encounter_law
from gis_risk.layers.unknown import chosen, class_of_whole, is_left_out
from gis_risk.present.summary import summary
from gis_risk.present.text import figure, roughly
from gis_risk.result import Result
from gis_risk.settings.model import for_kind
from gis_risk.survey.tables import UNKNOWN

_MOST_OF_THE_RISK = 0.8
LEAST_CHANCE_SAID = 1e-9


def without_folders(text: str, result: Result) -> str:
    """The author's folders mean nothing to a client. A Windows path splits at either kind of slash."""
    for key, path in result.recorded_under("input.").items():
        if key.endswith(".name"):
            text = text.replace(path, PureWindowsPath(path).name)
    return text


def shown_class(layer: pd.DataFrame) -> pd.Series:
    """`risk_class`, with "none" where no debris arrives and "unknown" where the risk is."""
    return layer.risk_class.mask(layer.f_reach == 0, "none").where(layer.risk_class.notna(), "unknown")


def lengths_km(segments: pd.DataFrame) -> pd.Series:
    """On the ground. A difference of chainages is not that, on a branch or where the chainage was given."""
    lines, owner = shapely.get_parts(segments.geometry.to_numpy(), return_index=True)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    step_m = np.where(line[1:] == line[:-1], ground.step_lengths_m(xy, segments.crs), 0)
    return pd.Series(np.bincount(owner[line[1:]], step_m, len(segments)) / 1000, segments.index)


def _risk_adds_along_a_route(result: Result) -> bool:
    """Where a law counts one vehicle, `individual_risk` is that of whoever is caught, and not of one traveller."""
    of_kinds = [for_kind(result.settings, kind) for kind in ("", *result.settings.kinds)]
    return not any(encounter_law(settings.encounter).one_vehicle_at_most for settings in of_kinds)


def routes(result: Result) -> pd.DataFrame:
    """A row for each route that is ranked, the greatest loss of life first. Its figures are of the ranked part."""
    segments, order = chosen(result.segments), [*CLASSES, "none", "unknown"]
    km, shown = lengths_km(segments), shown_class(segments)
    parts = segments[["route", "pll", "individual_risk", "n_unassessed"]].assign(
        km=km, unknown_km=km.where(shown == "unknown", 0)
    )
    table = parts.groupby("route").sum(min_count=1)
    place_of_worst = shown.map(order.index).astype(int).groupby(segments.route).min()
    worst_class = [order[place] for place in place_of_worst]
    has_unknown = (shown == "unknown").groupby(segments.route).any()
    table["risk_class"] = list(map(class_of_whole, worst_class, has_unknown))
    table.loc[has_unknown & (table.pll == 0), ["pll", "individual_risk"]] = np.nan  # Unknown is never zero.
    if not _risk_adds_along_a_route(result):
        table["individual_risk"] = np.nan
    is_partly_left_out = table.index.isin(result.segments.route[is_left_out(result.segments)])
    table["is_partial"] = has_unknown | (table.n_unassessed > 0) | is_partly_left_out
    return table.sort_values("pll", ascending=False, kind="stable").reset_index()


def findings(result: Result) -> dict[str, Any]:
    slopes, segments = chosen(result.slopes), result.segments
    km = lengths_km(segments)
    is_known, left_out = segments.risk_class.notna(), is_left_out(segments)
    return summary(result) | {
        "warnings": [without_folders(warning, result) for warning in result.warnings],
        "n_loss_warnings": len(about_losses(result.cautions)),
        "n_found": int(slopes.outline.isin(["found", "inferred"]).sum()),
        "n_unseen": int((slopes.outline == "unseen").sum()),
        "worst_slope": slopes.loc[slopes["rank"].idxmin()] if slopes["rank"].count() else None,
        "uncertainty": result.recorded_under("uncertainty."),
        "has_trips": bool(result.recorded_under("input.trips.")),
        "n_slopes": len(slopes),
        "n_threatening": int((slopes.f_reach > 0).sum()),
        "n_unknown": int(slopes.status.isin(UNKNOWN).sum()),
        "n_under_road": int(slopes.road_above.notna().sum()),
        "n_most_of_risk": _n_with_most_of_the_risk(slopes),
        "most_of_risk": _MOST_OF_THE_RISK,
        "km": km[is_known].sum(),
        "unknown_km": km[~is_known & ~left_out].sum(),
        "left_out_km": km[left_out].sum(),
        "n_routes": segments.route[is_known].nunique(),
        "share_up_to_rank": _share_up_to_rank(result),
        "risk_adds": _risk_adds_along_a_route(result),
        "total": result.recorded_under("total."),
        "made_on": str(result.recorded("made_at"))[:10],
        "version": result.recorded("program_version"),
    }


def _n_with_most_of_the_risk(slopes: pd.DataFrame) -> int:
    worst_first = np.sort(slopes.pll.dropna().to_numpy(float))[::-1]
    last_needed = np.searchsorted(worst_first.cumsum(), _MOST_OF_THE_RISK * worst_first.sum())
    return int(last_needed) + 1


def _share_up_to_rank(result: Result) -> list[float]:
    """Item 0 is the first hotspot's share of the risk, item 1 that of the first two, and so on."""
    risk = result.hotspots.sort_values("rank")[result.settings.ranking.by]
    return (risk.cumsum() / risk.sum()).tolist()


def _two_digits(value: float) -> str:
    return roughly(value) if value >= 10 else f"{value:.2g}"


def one_in(chance: float) -> str:
    if 0 < chance < LEAST_CHANCE_SAID:
        return "under 1 in a billion"
    return f"1 in {_two_digits(1 / chance)}" if 0 < chance < 1 else figure(chance)
