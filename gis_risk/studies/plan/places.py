"""A plan's work by hotspot, since one contract and one road closure serve a whole place."""

import pandas as pd

from gis_risk.result import Result

NO_HOTSPOT = "none"
_OF_HOTSPOT = ["name", "rank", "risk_class", "lon", "lat"]
SUMMED = ["cost", "upkeep", "benefit", "isolation_benefit", "whole_life_cost", "lives_saved"]


def hotspot_of_slopes(result: Result) -> pd.Series:
    """For each slope, the hotspot where it causes most loss. It is empty for a slope that harms none."""
    shares = result.shares[result.shares.loss_total > 0]
    parts = shares[["segment_id", "slope_id", "loss_total"]].merge(result.segments[["segment_id", "hotspot_id"]])
    loss = parts.groupby(["slope_id", "hotspot_id"], as_index=False).loss_total.sum()
    worst = loss.sort_values("loss_total", ascending=False, kind="stable").drop_duplicates("slope_id")
    return result.slopes.slope_id.map(worst.set_index("slope_id").hotspot_id)


def work_by_hotspot(plan: pd.DataFrame, hotspots: pd.DataFrame) -> pd.DataFrame:
    """A row for each hotspot with work, the most urgent first. Work at none has a row too, so that costs add up."""
    treated = plan[plan.measure.notna()]
    work = treated.groupby(treated.hotspot_id.fillna(NO_HOTSPOT))
    table = work[SUMMED].sum()
    table = table.assign(
        n_measures=work.size(), n_inspect_first=work.inspect_first.sum(), measures=work.measure.agg(_counted)
    )
    table = table.join(hotspots.set_index("hotspot_id")[_OF_HOTSPOT]).fillna({"name": "In no hotspot"})
    return table.sort_values("rank").rename_axis("hotspot_id").reset_index()


def _counted(measures: pd.Series) -> str:
    return ", ".join(f"{name} ({number})" for name, number in measures.value_counts().items())
