"""What a record says of each slope: how often it should appear there, and which incidents could be its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.learning.record import Record, far_from_roads, points_of, roads_near, without_unopened
from gis_risk.model.tables import Model
from gis_risk.settings.kinds import usual_name
from gis_risk.settings.model import name_of
from gis_risk.survey.tables import conditions_of

# All our own. A report places an incident to within about the first, and never as far off as the second.
_POSITION_ERROR_M, _MOST_ERROR_M = 40.0, 100.0
ON_SLOPE_M = 5.0
# A record seldom tells these apart: the first word may stand for a slope of the second kind.
_ALSO_OF_KIND = (("natural", "outcrop"), ("natural", "gully"), ("rock", "outcrop"), ("outcrop", "rock"))
_PLACE_M = 20.0  # A slope's hits are gathered into lengths of road this long.


class Evidence(NamedTuple):
    record: Record
    causes: csr_array  # [incident that counts, slope]: how well the slope explains it, before anything is learned.
    expected: np.ndarray  # [slope, year]: its arrivals on the roads that were then open.
    f_arrives: np.ndarray  # [slope]: those of a year with every road open.
    xy: np.ndarray  # [slope]: the middle of where they arrive, in the record's plane. NaN if none do.
    repaired_on: np.ndarray  # [slope]: the day of its last works, or NaT.


def evidence_of(model: Model, f_arrives: np.ndarray, record: Record) -> Evidence:
    """`f_arrives` is for each hit."""
    places, n_slopes = _places(model, f_arrives, record), len(model.slopes)
    pairs = _on_given_slopes(model, places, record)

    near = roads_near(record, model.survey)
    record = record.without(
        record.used.index.difference(np.append(near.incident, pairs.incident)), far_from_roads(record)
    )
    # An incident on a slope belongs to the roads that the slope threatens.
    below = pairs.merge(places[["slope", "opened_year"]].drop_duplicates(), on="slope")
    record = without_unopened(record, pd.concat([near[~near.incident.isin(pairs.incident)], below]))

    pairs = pd.concat([pairs, _by_the_road(places, record.used.drop(pairs.incident, errors="ignore"), record)])
    pairs = _of_their_kind(pairs[pairs.incident.isin(record.used.index)], model, record)
    record = record.without(record.used.index.difference(pairs.incident), "where no slope's debris reaches the road")
    row = record.used.index.get_indexer(pairs.incident)
    causes = csr_array((pairs.weight.to_numpy(), (row, pairs.slope.to_numpy())), (len(record.used), n_slopes))

    def by_slope(values: pd.Series) -> np.ndarray:
        return np.bincount(places.slope, values, n_slopes)

    total = by_slope(places.f)
    # A road with no opened_year was always open.
    expected = np.column_stack([by_slope(places.f * ~(places.opened_year > year)) for year in record.years])
    weighted_xy = np.column_stack([by_slope(places.f * places[axis]) for axis in "xy"])
    xy = weighted_xy / np.where(total > 0, total, np.nan)[:, None]
    repaired_on = pd.to_datetime(conditions_of(model.survey).repaired_on).to_numpy("datetime64[s]")
    return Evidence(record, causes, expected, total, xy, repaired_on)


def _places(model: Model, f_arrives: np.ndarray, record: Record) -> pd.DataFrame:
    """Where each `slope`'s debris arrives: `x`, `y`, how often (`f`), and the road's `opened_year`."""
    hits, survey = model.hits, model.survey
    table = hits[["slope", "road", "at_m"]].assign(f=f_arrives, step=hits.at_m // _PLACE_M)[f_arrives > 0]
    table = table.groupby(["slope", "road", "step"], as_index=False).agg({"at_m": "first", "f": "sum"})
    x, y = ground.reproject(survey.routes.xy_at(table.at_m.to_numpy()), survey.crs, record.plane).T
    return table.assign(x=x, y=y, opened_year=survey.roads.opened_year.to_numpy()[table.road])


def _on_given_slopes(model: Model, places: pd.DataFrame, record: Record) -> pd.DataFrame:
    """`incident`, `slope` and `weight`. A point that lies on a slope of the user's own was put there on purpose."""
    survey, f_of_slope = model.survey, places.f.groupby(places.slope).sum()
    slopes = f_of_slope.index[~survey.slopes.outline.iloc[f_of_slope.index].isin(FOUND_OUTLINES)].to_numpy()
    outlines = ground.reproject_shapes(survey.slope_layer.geometry.to_numpy()[slopes], survey.crs, record.plane)
    incident, outline = np.zeros((2, 0), int)
    if len(slopes):
        incident, outline = shapely.STRtree(outlines).query_nearest(points_of(record.used), ON_SLOPE_M)
    weight = f_of_slope[slopes[outline]].to_numpy()
    return pd.DataFrame({"incident": record.used.index[incident], "slope": slopes[outline], "weight": weight})


def _by_the_road(places: pd.DataFrame, incidents: pd.DataFrame, record: Record) -> pd.DataFrame:
    """The same columns. A slope is the likelier the more often its debris arrives near the point."""
    near = KDTree(incidents[["x", "y"]].to_numpy()).sparse_distance_matrix(
        KDTree(places[["x", "y"]].to_numpy()), record.within_m + _MOST_ERROR_M, output_type="ndarray"
    )
    incident, place = incidents.iloc[near["i"]], places.iloc[near["j"]]
    nearness = np.exp(-0.5 * (near["v"] / max(_POSITION_ERROR_M, record.within_m / 2)) ** 2)
    pairs = pd.DataFrame({"incident": incident.index, "slope": place.slope.to_numpy()})
    year = incident.year.fillna(record.years[-1]).to_numpy()
    is_too_early = place.opened_year.to_numpy() > year
    return pairs.assign(weight=place.f.to_numpy() * nearness)[~is_too_early]


def _of_their_kind(pairs: pd.DataFrame, model: Model, record: Record) -> pd.DataFrame:
    """An incident of a stated kind goes to slopes of that kind, if any are near."""
    meaning = {name_of(word): name_of(kind) for word, kind in model.settings.incidents.kinds.items()}
    incident_kinds = record.used.word.map(name_of).replace(meaning).map(usual_name)
    slope_kinds = model.slopes["kind"].map(name_of).map(usual_name)
    of_incident = incident_kinds[pairs.incident].to_numpy()
    of_slope = slope_kinds.to_numpy()[pairs.slope]
    is_same = pd.Series((of_incident != "") & (of_incident == of_slope))
    for recorded, other in _ALSO_OF_KIND:
        is_same |= (of_incident == recorded) & (of_slope == other)
    has_same = is_same.groupby(pairs.incident.to_numpy()).transform("any")
    return pairs[(is_same | ~has_same).to_numpy()]
