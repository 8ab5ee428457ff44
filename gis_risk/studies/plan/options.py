"""What each measure would cost and do on each slope. An *option* is one measure on one slope."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io.cells.names import name_key
from gis_risk.io.cells.values import as_text
from gis_risk.layers.slopes import toe_lengths_m
from gis_risk.settings.model import name_of
from gis_risk.studies.plan.measures import EXCLUDE, Measures
from gis_risk.studies.plan.outcomes import isolation_losses
from gis_risk.studies.plan.prices import Priced

DECIDED_COLUMN = "plan_measure"


def decisions(slopes: pd.DataFrame, given: Mapping[str, str]) -> pd.Series:
    """For each slope, the name of the measure that it must have, or EXCLUDE, or "". `given` wins over the column."""
    columns = [column for column in slopes if name_key(column) == DECIDED_COLUMN]
    decided = as_text(slopes[columns[0]]) if columns else pd.Series("", slopes.index)
    ids = set(slopes.slope_id)
    for slope_id in given:
        if slope_id not in ids:
            raise InputError(f"the result has no slope {slope_id} to commit or exclude. {suggestion(slope_id, ids)}")
    named = zip(slopes.slope_id, decided, strict=True)
    return pd.Series([name_of(given.get(slope_id, name)) for slope_id, name in named], slopes.index, object)


def committed(decided: pd.Series) -> pd.Series:
    """Which slopes must have a measure."""
    return ~decided.isin(["", EXCLUDE])


def applicable(slopes: pd.DataFrame, measures: Measures) -> tuple[pd.DataFrame, list[str]]:
    """The measures' columns with `slope` and `key`, for every option; and any warnings."""
    table = measures.table.assign(key=measures.table.measure.map(name_of), kind=measures.table.kind.map(name_of))
    places = pd.DataFrame({"slope": slopes.index, "slope_id": slopes.slope_id.astype(object)})
    places["kind"] = [name_of(kind) for kind in slopes.kind]
    of_one, of_kind = table.slope_id.notna(), table.kind != ""
    if len(strays := table.slope_id[of_one & ~table.slope_id.isin(places.slope_id)]):
        raise InputError(
            f"{measures.path}: row {strays.index[0]} is for slope {strays.iloc[0]}, which the result doesn't have. "
            + suggestion(strays.iloc[0], places.slope_id)
        )
    absent = table.kind[of_kind & ~table.kind.isin(places.kind)].unique()
    warnings = [f"{measures.path}: no slope is of the kind {listing(absent)}."] if len(absent) else []
    table = table.astype({"slope_id": object})
    # Rows may share a name. A row for one slope comes first. Next is a row for its kind. Last is a row for all slopes.
    parts = [
        table[of_one].merge(places[["slope", "slope_id"]]),
        table[of_kind].merge(places[["slope", "kind"]]),
        table[~of_one & ~of_kind].merge(places[["slope"]], how="cross"),
    ]
    options = pd.concat([part.drop(columns=["kind", "slope_id"]) for part in parts])
    return options.drop_duplicates(["slope", "key"]).sort_values("slope", kind="stable"), warnings


def allowed(options: pd.DataFrame, slopes: pd.DataFrame, decided: pd.Series, measures: Measures) -> pd.DataFrame:
    """A committed slope's one option, and every option of an undecided slope that is known to cause a loss."""
    wanted = decided.to_numpy()[options.slope]
    is_wanted = options.key.to_numpy() == wanted
    is_committed = committed(decided)
    if len(unknown := slopes.slope_id[is_committed & slopes.pll.isna()]):
        raise InputError(
            f"slope {unknown.iloc[0]} is committed, but its risk is unknown, so no measure can be judged on it. "
            "Drop the commitment, and take its cost off the budget."
        )
    if len(lacking := slopes.index[is_committed].difference(options.slope[is_wanted])):
        name, its_own = decided[lacking[0]], options.measure[options.slope == lacking[0]]
        raise InputError(
            f"{measures.path}: slope {slopes.slope_id[lacking[0]]} is committed to {name}, which is not one of its "
            f"measures. {suggestion(name, its_own)}"
        )
    is_open = (wanted == "") & (slopes.f_reach > 0).to_numpy()[options.slope]
    options = options[is_wanted | is_open].reset_index(drop=True)
    return options.assign(number=options.groupby("slope").cumcount() + 1)  # 0 is for doing nothing.


def with_money(options: pd.DataFrame, priced: Priced, discount_rate: float) -> pd.DataFrame:
    """Adds each option's money, given its outcome. A year's losses and upkeep fall at the year's end."""
    slopes = priced.result.slopes[["area_m2", "pll", "loss_total", "risk_class"]]
    before = slopes.iloc[options.slope].set_axis(options.index)
    toe_m = toe_lengths_m(priced.model)[options.slope]
    isolation_before = isolation_losses(priced.model, priced.evaluation)[options.slope]
    # To the cent, or a measured length's last digit would put a round sum just beyond a round budget.
    cost, upkeep = (
        (options[name] + options[f"{name}_per_m"] * toe_m + options[f"{name}_per_m2"] * before.area_m2).round(2)
        for name in ("cost", "upkeep")
    )
    years = _discounted_years(options.life_years, discount_rate)
    benefit = (before.loss_total - options.loss_after).clip(lower=0) * years
    return options.assign(
        cost=cost,
        upkeep=upkeep,
        benefit=benefit,
        isolation_benefit=((isolation_before - options.isolation_after) * years).clip(0, benefit),
        whole_life_cost=cost + upkeep * years,
        net_benefit=benefit - upkeep * years,
        lives_saved=(before.pll - options.pll_after).clip(lower=0) * years,
        clears=before.risk_class.isin(["unacceptable"]) & (options.class_after != "unacceptable"),
    )


def _discounted_years(life_years: pd.Series, rate: float) -> pd.Series:
    """What 1 a year is worth today: (1 - (1 + rate)^-life) / rate, in a form that stays exact at a tiny rate."""
    if not rate:
        return life_years
    return -np.expm1(-life_years * np.log1p(rate)) / rate
