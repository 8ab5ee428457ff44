"""The overrides and inspections of one run. They are read before the survey, so that a fault is told at once."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from gis_risk.io.inputs.overrides import COLUMNS, read_overrides
from gis_risk.judgement.kinds import Measuring
from gis_risk.judgement.overriding import with_overrides
from gis_risk.settings import Settings
from gis_risk.survey.tables import Survey


@dataclass(frozen=True)
class Judgement:
    overrides: pd.DataFrame | None
    warnings: list[str]

    def after_calibration(self, survey: Survey, settings: Settings, measuring: Measuring) -> Survey:
        if self.overrides is None:
            return survey
        return with_overrides(survey, self.overrides, settings, measuring, self.warnings)


def read_judgement(
    overrides: str | PathLike[str] | pd.DataFrame | None, settings: Settings, earlier: Survey | None = None
) -> Judgement:
    """New overrides are added to those of the `earlier` survey."""
    warnings: list[str] = []
    tables = []
    if earlier and earlier.overrides is not None:
        tables.append(earlier.overrides[[*COLUMNS, "origin"]])
    if overrides is not None:
        source = overrides if isinstance(overrides, pd.DataFrame) else Path(overrides)
        tables.append(read_overrides(source, settings.input, warnings).assign(origin="overrides"))
    return Judgement(pd.concat(tables, ignore_index=True) if tables else None, warnings)
