"""The values that an override can replace, as a survey has them."""

import numpy as np
import pandas as pd

from gis_risk.layers.impacts import impact_table
from gis_risk.layers.parts import evaluated
from gis_risk.layers.slopes import slope_measures
from gis_risk.layers.totals import as_table
from gis_risk.model.expand import premises_of
from gis_risk.settings import Settings
from gis_risk.survey.groups import climate_factors
from gis_risk.survey.tables import SURVEYED_SECTION, SURVEYED_SIZE, Survey, only_slopes


def values_of(survey: Survey, settings: Settings, slope_ids: pd.Series) -> pd.DataFrame:
    """By slope id: each field, as the slopes layer would show it, and the worst `impact`, or -1 where there is none."""
    is_wanted = survey.slopes.slope_id.isin(slope_ids).to_numpy()
    model = premises_of(only_slopes(survey, is_wanted), settings, priced=False)
    slopes, found = model.slopes, evaluated(model, jobs=1)
    curves = as_table(found.totals.curves_of(found.totals.crossings.slope.to_numpy(), np.arange(len(slopes))))
    measures = slope_measures(model, impact_table(model, found.totals, found.impacts, curves), found.largest)

    # The part numbers its impacts afresh, from 1. These are their numbers in the whole survey.
    is_wanted_scar = is_wanted[survey.scars.slope]
    impacts = np.unique(survey.crossings.impact[is_wanted_scar[survey.crossings.scar]])
    climate = climate_factors(slopes, settings)
    return (
        measures[[*SURVEYED_SECTION, *SURVEYED_SIZE]]
        .join(slopes[["kind", "failure_factor", "reach_factor", "barrier_kj"]])
        .fillna({"failure_factor": 1.0, "reach_factor": 1.0, "barrier_kj": 0.0})
        .assign(
            exists="yes",
            f_failure=model.frequency.f_failures / climate,  # An override is of today's climate.
            impact=np.append(-1, impacts)[measures.impact_id.fillna(0).to_numpy(int)],
        )
        .set_axis(slopes.slope_id.to_numpy(object))
    )
