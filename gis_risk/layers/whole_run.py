"""The tables that are of the whole run: `fn`, `vehicles` and `run`."""

import json
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from gis_risk._version import __version__
from gis_risk.arrays import Table
from gis_risk.cautions import Caution, Code, caution
from gis_risk.core import criteria
from gis_risk.errors import count
from gis_risk.io.catalogue import LAYERS, as_layer
from gis_risk.model.tables import Premises
from gis_risk.settings import Settings
from gis_risk.settings.model import basis_of
from gis_risk.settings.record import recorded_settings
from gis_risk.settings.subsets import per_row
from gis_risk.survey.groups import by_road_class

RunRow = tuple[str, str, str | None]  # Name, value and source.


def fn_layer(curves: dict[str, np.ndarray], toe_m: float, settings: Settings) -> pd.DataFrame:
    table = pd.DataFrame({f"f_{way}": pd.Series(curve) for way, curve in curves.items()})
    n, limits = table.index + 1, settings.criteria
    raised = criteria.allowance(toe_m, limits) / n
    table = table.assign(n=n, f_unacceptable=limits.f_unacceptable * raised, f_acceptable=limits.f_acceptable * raised)
    return as_layer("fn", table)


def vehicles_layer(model: Premises, by_vehicle: Table) -> pd.DataFrame:
    """Classes of road may each have a vehicle of one name, and those share a row."""
    table = pd.DataFrame({"vehicle": model.traffic.names} | by_vehicle)
    return as_layer("vehicles", table.groupby("vehicle", sort=False, as_index=False).sum())


def run_layer(model: Premises, curve: np.ndarray, toe_m: float) -> pd.DataFrame:
    verdict = criteria.judge(curve, toe_m, model.settings.criteria)
    facts = {
        "program_version": __version__,
        "made_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "basis": basis_of(model.settings),
        **{f"input.{name}": value for name, value in model.survey.records.items()},
        "total.toe_m": toe_m,
        "total.fn_ratio": verdict.fn_ratio,
        "total.risk_class": verdict.risk_class,
    }
    rows: list[RunRow] = [(name, str(value), None) for name, value in facts.items()]
    return run_rows(rows + setting_rows(model))


def setting_rows(model: Premises) -> list[RunRow]:
    settings = recorded_settings(model.settings, model.slopes["kind"].dropna().unique())
    return [(f"setting.{name}", json.dumps(value, ensure_ascii=False), source) for name, value, source in settings]


def run_rows(rows: list[RunRow]) -> pd.DataFrame:
    return as_layer("run", pd.DataFrame(rows, columns=LAYERS["run"].columns))


def with_warnings(run: pd.DataFrame, cautions: list[Caution]) -> pd.DataFrame:
    return pd.concat([run, run_rows([("warning", one.text, None) for one in cautions])], ignore_index=True)


def speed_cautions(model: Premises, crossings: pd.DataFrame) -> list[Caution]:
    """`assumed` has a word for the flow but none for the speed, which also scales every result."""
    threatened = model.stretches.iloc[crossings.stretch.unique()]
    has_set_speed = per_row(by_road_class(model.survey.roads, model.settings, built_in=False), _sets_speed)
    by_default = threatened[threatened.speed_kmh.isna() & ~has_set_speed[threatened.road]]
    if by_default.empty:
        return []
    speed_kmh = model.traffic.speed_kmh[by_default.stream].max(axis=1)
    speeds = " to ".join(dict.fromkeys(f"{value:g}" for value in (speed_kmh.min(), speed_kmh.max())))
    return [caution(Code.DEFAULT_SPEED, speed_kmh=speeds, roads=count(by_default.road.nunique(), "threatened road"))]


def _sets_speed(settings: Settings) -> bool:
    return settings.traffic.speed_kmh is not None or "periods" in settings.traffic.model_fields_set
