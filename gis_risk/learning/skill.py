"""How well a ranking foresaw recorded incidents: the share of them that is caught on each share of the road."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.core.counts import poisson_interval
from gis_risk.io.catalogue import as_dicts
from gis_risk.layers.segments import with_ids
from gis_risk.layers.windows import segment_at, segment_places, segment_spans
from gis_risk.learning.record import Record, far_from_roads, points_of
from gis_risk.settings import Settings
from gis_risk.survey.tables import Survey

SHARES_OF_ROAD = np.array([0, 0.01, 0.02, *(np.arange(1, 21) / 20)])
TOP_SHARE = 0.2
_STORM_GAP_DAYS = 3  # Our own: incidents no further apart than this are of one storm.
_DRAWS, _SEED = 1000, 0
_PLACE_M, _MOST_MISSED = 500.0, 10


class Roads:
    """The assessed segments of a result, in the order of its layer."""

    def __init__(self, segments: gpd.GeoDataFrame, survey: Survey, settings: Settings) -> None:
        self.survey = survey
        self.segments = segments[segments.assessed.to_numpy(bool)].reset_index(drop=True)
        self._spans = segment_spans(survey, settings)
        count = len(survey.roads) if settings.segments.by == "feature" else self._spans.segment.max() + 1
        places = with_ids(segment_places(survey, self._spans, count), survey, settings)
        self._row = pd.Index(self.segments.segment_id).get_indexer(places.segment_id)
        places = places.set_index("segment_id").reindex(self.segments.segment_id)
        self.length_m = places.length_m.fillna(0).to_numpy()
        self.opened_year = places.road.map(survey.roads.opened_year).to_numpy()

    def row_at(self, at_m: pd.Series) -> np.ndarray:
        """-1 for a place on a segment that is not assessed."""
        return self._row[segment_at(self._spans, at_m)]

    def steepness(self) -> np.ndarray | None:
        """The DEM's mean gradient on each. Format 1 didn't keep it."""
        probes = self.survey.coverage.dropna(subset="gradient")
        means = probes.gradient.groupby(self.row_at(probes.at_m)).mean()
        return means.reindex(self.segments.index).fillna(0).to_numpy() if len(probes) else None

    def placed(self, record: Record, stand_ins: pd.Series) -> tuple[Record, pd.Series]:
        """Each incident's nearest segment. One that is far from all has its `stand_ins` segment, or is left out."""
        lines = ground.reproject_shapes(self.segments.geometry.to_numpy(), self.segments.crs, record.plane)
        incident, row = shapely.STRtree(lines).query_nearest(points_of(record.used), record.within_m, all_matches=False)
        rows = pd.Series(row, record.used.index[incident]).combine_first(stand_ins[stand_ins >= 0]).astype(int)
        record = record.without(record.used.index.difference(rows.index), far_from_roads(record))
        return record, rows[record.used.index]

    def standing(self, per_m: np.ndarray) -> np.ndarray:
        """[segment, 2]: the shares of the road that rank above it, and above it or level with it."""
        _, level = np.unique(-np.nan_to_num(per_m), return_inverse=True)
        down_to = np.append(0, np.cumsum(np.bincount(level, self.length_m))) / self.length_m.sum()
        return np.column_stack([down_to[level], down_to[level + 1]])

    def by_arrivals(self, f_reach: np.ndarray) -> np.ndarray:
        return self.standing(f_reach / np.maximum(self.length_m, 1e-9))


def caught(standing: np.ndarray) -> np.ndarray:
    """[incident, share of road]: the chance that it is on that much of the road, if ties fall at random."""
    above, down_to = standing[:, :1], standing[:, 1:]
    return np.clip((SHARES_OF_ROAD - above) / np.maximum(down_to - above, 1e-12), 0, 1)


def skill(roads: Roads, record: Record, row: pd.Series, standing: np.ndarray, predicted: float) -> dict[str, Any]:
    """`row` and `standing` are those of each incident's segment. `predicted` is the arrivals in the record's years."""
    used, n_years = record.used, len(record.years)
    top = SHARES_OF_ROAD.tolist().index(TOP_SHARE)
    storm, chances = _storms(used.date), caught(standing)
    low, high = _curve_interval(chances, storm)
    steepness = roads.steepness()
    by_steepness = None if steepness is None else caught(roads.standing(steepness)[row]).mean(axis=0).tolist()
    return {
        "years": record.span,
        "incidents": len(used),
        "storms": int(storm.max()) + 1,
        "road_km": roads.length_m.sum() / 1000,
        "top_fifth": chances[:, top].mean(),
        "top_fifth_90": [low[top], high[top]],
        "top_fifth_by_steepness": by_steepness[top] if by_steepness else None,
        "curve": {
            "share_of_road": SHARES_OF_ROAD.tolist(),
            "caught": chances.mean(axis=0).tolist(),
            "caught_p05": low.tolist(),
            "caught_p95": high.tolist(),
            "by_steepness": by_steepness,
        },
        "predicted": predicted / n_years,
        "recorded": len(used) / n_years,
        "recorded_90": [n / n_years for n in _count_interval(record, storm)],
        "missed": _missed(roads, row.to_numpy(), standing.mean(axis=1)),
    }


def _storms(dates: pd.Series) -> np.ndarray:
    """A number for each incident, which those of one storm share. One with no date is a storm by itself."""
    in_order = dates.sort_values()
    is_new = ~(in_order.diff() <= pd.Timedelta(days=_STORM_GAP_DAYS))
    return (is_new.cumsum() - 1)[dates.index].to_numpy()


def _draws(count: int) -> np.ndarray:
    """[draw, item]: weights for a Bayesian bootstrap, each with mean 1."""
    return np.random.default_rng(_SEED).exponential(size=(_DRAWS, count))


def _curve_interval(chances: np.ndarray, storm: np.ndarray) -> np.ndarray:
    """5% and 95%. A storm strikes one district, so whole storms are drawn and not single incidents.

    Two made-up incidents, one caught and one missed, keep a few that all agree from looking certain.
    """
    of_storm = pd.DataFrame(chances).groupby(storm).sum().to_numpy()
    of_storm = np.vstack([of_storm, SHARES_OF_ROAD > 0, SHARES_OF_ROAD == 1])
    weights = _draws(len(of_storm))
    n_in_storm = np.append(np.bincount(storm), [1, 1])
    curves = weights @ of_storm / (weights @ n_in_storm)[:, None]
    low, high = np.quantile(curves, [0.05, 0.95], axis=0)
    return np.array([np.minimum(low, chances.mean(axis=0)), np.maximum(high, chances.mean(axis=0))])


def _count_interval(record: Record, storm: np.ndarray) -> tuple[float, float]:
    """The widest of three: for independent incidents, for independent storms, and for independent years."""
    n, in_storm = len(record.used), np.bincount(storm)
    in_year = record.used.year.value_counts().reindex(record.years, fill_value=0).to_numpy()
    by_storms = _draws(len(in_storm)) @ in_storm
    year_weights = _draws(len(in_year))
    n_undated = n - in_year.sum()
    by_years = year_weights @ in_year / year_weights.mean(axis=1) + n_undated
    ends = np.array([poisson_interval(n), *(np.quantile(draws, [0.05, 0.95]) for draws in (by_storms, by_years))])
    return float(ends[:, 0].min()), float(ends[:, 1].max())


def _missed(roads: Roads, row: np.ndarray, share_above: np.ndarray) -> list[dict[str, Any]]:
    """The stretches of road with the most incidents that were outside the top share."""
    segments = roads.segments.iloc[row].assign(share_above=share_above)[share_above > TOP_SHARE]
    x, y = shapely.get_coordinates(shapely.point_on_surface(segments.geometry.to_numpy())).T
    lon, lat = ground.degrees(np.column_stack([x, y]), segments.crs).T
    table = pd.DataFrame(segments).assign(lon=lon, lat=lat, incidents=1, step=segments.from_m // _PLACE_M)
    of_place = {"from_m": "min", "to_m": "max", "incidents": "sum", "share_above": "mean"}
    of_place |= dict.fromkeys(("segment_id", "lon", "lat"), "first")
    places = table.groupby(["route", "branch", "step"], dropna=False, as_index=False).agg(of_place).drop(columns="step")
    places = places.sort_values(["incidents", "share_above"], ascending=False).head(_MOST_MISSED)
    return as_dicts(places)
