"""Close, patrol or nothing, for each stretch between junctions; and the rain at which that changes."""

import numpy as np
import pandas as pd

from gis_risk.core import losses
from gis_risk.core.storms import Scatter
from gis_risk.model.closures import Closing
from gis_risk.model.tables import Model
from gis_risk.network.detours import Detour
from gis_risk.settings.economy import Economy
from gis_risk.settings.storm import Storm
from gis_risk.studies.storm.amounts import AMOUNTS, counted, in_storm, response_of
from gis_risk.studies.storm.places import mean_rain_mm, stretch_places

ACTIONS = ("close", "patrol", "unknown", "nothing")  # The most pressing first.
TABLE_UP_TO = 3  # Times the wettest day. A stretch that needs more rain than this gets no depth at which to act.


def decided_stretches(
    model: Model, parts: pd.DataFrame, hits: pd.DataFrame, scatter: Scatter, most_mm: float
) -> pd.DataFrame:
    """A row for each stretch that has a ranked road on it. Depths at which to act are given up to `most_mm`."""
    rules, count = model.settings.storm, parts.stretch.max() + 1
    of_amount = {amount: counted(hits, amount, "stretch") for amount in AMOUNTS}
    table = pd.DataFrame({amount: in_storm(of_amount[amount], amount, "stretch", count) for amount in AMOUNTS})
    deaths, arrivals = (response_of(of_amount[name], name, count, rules.exponent) for name in ("deaths", "arrivals"))
    table = table.join(_traffic(model, parts))

    if model.closing and model.settings.economy:
        table = table.join(_prices(table, deaths.at(most_mm), model.closing, model.settings.economy, rules))
    else:
        table["deaths_to_close"] = rules.close_deaths_per_trip * table.vehicles_per_day
    # With no traffic there is nobody to save.
    to_close = table.deaths_to_close.where(table.deaths_to_close > 0, np.inf).to_numpy()
    to_patrol = rules.patrol_share * to_close

    ranked = parts[parts.is_ranked]
    is_known = ranked.has_risk & ranked.rain_mm.notna()
    table["unknown_m"] = np.bincount(ranked.stretch, ranked.length_m * ~is_known, count)
    # What is unknown can only add risk. So a call to act stands, but a stretch has not been shown to need nothing.
    calls = [
        table.deaths >= to_close,
        (table.deaths >= to_patrol) | (table.arrivals >= rules.patrol_arrivals),
        table.unknown_m > 0,
    ]
    patrol_at_mm = np.minimum(deaths.rain_for(to_patrol), arrivals.rain_for(rules.patrol_arrivals))
    table = table.assign(
        action=np.select(calls, ACTIONS[:-1], ACTIONS[-1]),
        rain_mm=mean_rain_mm(ranked, "stretch"),
        p_closed=scatter.chance_of_any(table.closures),
        close_at_mm=_up_to(deaths.rain_for(to_close), most_mm),
        patrol_at_mm=_up_to(patrol_at_mm, most_mm),
    )
    table = table.loc[ranked.stretch.unique()].join(stretch_places(parts, model.survey))
    blank = [name for name in ("arrivals", "deaths", "p_closed", "closing_benefit") if name in table]
    table.loc[~table.index.isin(ranked.stretch[is_known]), blank] = np.nan
    return table


def _up_to(rain_mm: np.ndarray, most_mm: float) -> np.ndarray:
    return np.where(rain_mm <= most_mm, rain_mm, np.nan)


def _traffic(model: Model, parts: pd.DataFrame) -> pd.DataFrame:
    """By stretch: that of its busiest part, since all of that is turned back."""
    survey = model.survey
    stream = model.stretches.stream.to_numpy()[survey.stretch_at(parts.middle_m.to_numpy())]
    traffic = parts[["stretch"]].assign(
        vehicles_per_day=model.traffic.aadt[stream],
        occupants=model.traffic.mean_occupants[stream],
        given_detour_min=survey.roads.detour_min.to_numpy()[survey.routes.pieces.road.to_numpy()[parts.piece]],
    )
    return traffic.groupby("stretch").max()


def _prices(
    table: pd.DataFrame, most_deaths: np.ndarray, closing: Closing, economy: Economy, rules: Storm
) -> pd.DataFrame:
    """What closing each stretch alone for a day would cost and save, and the deaths at which the two are equal."""
    of_a_life = float(losses.losses(np.ones(1), np.zeros(1), np.zeros(1), np.zeros(1), economy)["loss_total"][0])

    def cost_of(vehicle_minutes: pd.Series) -> np.ndarray:
        none = np.zeros(len(table))
        return losses.losses(none, vehicle_minutes.to_numpy(), table.occupants.to_numpy(), none, economy)["loss_total"]

    # A way round is slow to find, so it is sought only where the least that closing can cost leaves a doubt.
    least_minutes = table.vehicles_per_day * rules.least_delay_min
    most_benefit = of_a_life * np.maximum(most_deaths, table.deaths)
    may_pay = (most_benefit > 0) & (most_benefit >= rules.patrol_share * cost_of(least_minutes))
    delays = _delays(table[may_pay], closing, economy).reindex(table.index)
    cost = cost_of(np.maximum(delays.delay_min * delays.vehicles, least_minutes))
    with np.errstate(divide="ignore", invalid="ignore"):
        deaths_to_close = np.maximum(cost / of_a_life, np.finfo(float).tiny)
    return pd.DataFrame(
        {
            "delay_min": np.maximum(delays.delay_min, rules.least_delay_min),
            "closing_cost": cost,
            "closing_benefit": of_a_life * table.deaths,
            "deaths_to_close": deaths_to_close,
        }
    )


def _delays(stretches: pd.DataFrame, closing: Closing, economy: Economy) -> pd.DataFrame:
    """`delay_min` and `vehicles` a day, by the same rules as a run's losses."""
    sought = stretches.index[stretches.given_detour_min.isna()].tolist()
    if closing.assigner:
        closing.assigner.check_workload((link,) for link in sought)
    line = closing.graph.links.line.to_numpy()
    found = [closing.detours((link,))[line[link]] for link in sought]
    detours = pd.DataFrame(found, sought, Detour._fields, dtype=float).reindex(stretches.index)
    delay_min = stretches.given_detour_min.fillna(losses.mean_delay_min(detours.minutes, detours.cut_off, economy))
    return pd.DataFrame({"delay_min": delay_min, "vehicles": detours.vehicles.fillna(stretches.vehicles_per_day)})
