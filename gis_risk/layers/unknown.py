"""What is unknown, what was left out on purpose, and what the unknown does to the class of a whole."""

import pandas as pd

from gis_risk.survey.tables import UNKNOWN


def is_left_out(segments: pd.DataFrame) -> pd.Series:
    """A file of format 1 doesn't say, so there none is."""
    return segments.left_out.fillna(False).astype(bool)


def chosen(segments: pd.DataFrame) -> pd.DataFrame:
    """The segments that the user wants ranked. Only these can be of unknown risk."""
    return segments[~is_left_out(segments)]


def class_of_whole(known_class: str, is_partly_unknown: bool) -> str:
    """What is unknown can only add risk. So a worse class stands, but a whole has not been shown to be acceptable."""
    return "unknown" if is_partly_unknown and known_class in ("acceptable", "none") else known_class


def with_class_of_run(run: pd.DataFrame, segments: pd.DataFrame, slopes: pd.DataFrame) -> pd.DataFrame:
    """The layer `run`, whose class was that of the known slopes alone."""
    is_partly_unknown = chosen(segments).risk_class.isna().any() or slopes.status.isin(UNKNOWN).any()
    is_class = run.name == "total.risk_class"
    risk_class = class_of_whole(run.value[is_class].item(), is_partly_unknown)
    return run.assign(value=run.value.mask(is_class, risk_class))
