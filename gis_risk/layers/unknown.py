"""What is unknown, what was left out on purpose, and what the unknown does to the class of a whole."""

import numpy as np
import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import listing
from gis_risk.model.tables import Premises
from gis_risk.notes import Note
from gis_risk.survey.roads.sections import on_the_ground
from gis_risk.survey.tables import UNKNOWN, Survey

_OF_ROADS_LEFT_OUT = (Note.REACHES_ROAD_LEFT_OUT, Note.REACHES_UNASSESSED_ROAD, Note.UNDER_ROAD_LEFT_OUT)


def is_left_out(layer: pd.DataFrame) -> pd.Series:
    """For segments or slopes. A file of format 1 doesn't say, so there none is."""
    return layer.left_out.fillna(False).astype(bool)


def chosen(layer: pd.DataFrame) -> pd.DataFrame:
    """The segments or slopes that the user wants ranked. Only these can be of unknown risk."""
    return layer[~is_left_out(layer)]


def threatens_only_roads_left_out(survey: Survey) -> pd.Series:
    """For each slope. Such a one adds nothing to the ranking, but has not been shown to be acceptable."""
    noted = survey.notes.slope[survey.notes.code.isin([note.name for note in _OF_ROADS_LEFT_OUT])]
    return (survey.slopes.status == "no_road_below") & survey.slopes.index.isin(noted)


def is_all_unknown(survey: Survey) -> bool:
    """Whether there are slopes to rank, and the risk of every one is unknown. Their sum would then pass for 0."""
    status = survey.slopes.status[~threatens_only_roads_left_out(survey)]
    return len(status) > 0 and bool(status.isin(UNKNOWN).all())


def without_totals(layers: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The layers of a run that `is_all_unknown`, with empty cells for the risks of the whole."""
    vehicles, run = layers["vehicles"], layers["run"]
    risks = dict.fromkeys(vehicles.columns.drop("vehicle"), np.nan)
    is_risk = (run.name == "total.fn_ratio") | run.name.str.startswith("uncertainty.")
    return layers | {"vehicles": vehicles.assign(**risks), "run": run.assign(value=run.value.mask(is_risk))}


def part_route_cautions(model: Premises, crossings: pd.DataFrame) -> list[Caution]:
    """A class is that of a length of route, and debris on a part that is left out is missing from it."""
    routes, roads = model.survey.routes, model.survey.roads
    is_missing = (on_the_ground(roads) & ~roads.assess.to_numpy())[routes.pieces.road]
    threatened = routes.pieces.route.iloc[pd.unique(routes.piece_at(crossings.at_m.to_numpy()))].drop_duplicates()
    in_part = threatened[threatened.isin(routes.pieces.route[is_missing])]
    if in_part.empty:
        return []
    half_window_m = model.settings.criteria.length_m / 2
    return [caution(Code.ROUTE_RANKED_IN_PART, routes=listing(in_part), distance_m=f"{half_window_m:g}")]


def class_of_whole(known_class: str, is_partly_unknown: bool) -> str:
    """What is unknown can only add risk. So a worse class stands, but a whole has not been shown to be acceptable."""
    return "unknown" if is_partly_unknown and known_class in ("acceptable", "none") else known_class


def with_class_of_run(run: pd.DataFrame, segments: pd.DataFrame, slopes: pd.DataFrame) -> pd.DataFrame:
    """The layer `run`, whose class was that of the known slopes alone."""
    is_partly_unknown = chosen(segments).risk_class.isna().any() or slopes.status.isin(UNKNOWN).any()
    is_class = run.name == "total.risk_class"
    risk_class = class_of_whole(run.value[is_class].item(), is_partly_unknown)
    return run.assign(value=run.value.mask(is_class, risk_class))
