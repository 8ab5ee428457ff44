"""Take one slope, segment or hotspot of a result apart again, from the result file alone."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core.losses import Delays
from gis_risk.core.traffic import Traffic
from gis_risk.errors import InputError, suggestion
from gis_risk.layers.segments import with_ids
from gis_risk.layers.slopes import toe_lengths_m
from gis_risk.layers.totals import totals_of
from gis_risk.layers.windows import segment_places, segment_spans
from gis_risk.model.assumed import flag
from gis_risk.model.evaluate import evaluate
from gis_risk.model.events import risk_of
from gis_risk.model.expand import expand
from gis_risk.model.pricing import as_delays
from gis_risk.model.streams import streams_of
from gis_risk.model.tables import Model
from gis_risk.network.segments import windows
from gis_risk.place_names import road_name
from gis_risk.present.earlier import as_shown_today
from gis_risk.present.hotspots import leading_slopes, parts_of
from gis_risk.present.judgement import inspection_rows, latest_photos, override_rows
from gis_risk.result import Result
from gis_risk.settings.model import Settings, for_kind
from gis_risk.studies.explain.case import Case, Origins, frequency_inputs, rate_working
from gis_risk.survey.overridden import is_overridden
from gis_risk.survey.tables import as_arrays, only_slopes


class SegmentCase(NamedTuple):
    facts: dict[str, Any]
    settings: Settings
    shares: pd.DataFrame  # slope_id, pll (on this segment), slope_pll and notes, the greatest first.
    curves: dict[str, np.ndarray]  # Of the stretch of route that gives it its class.
    worst: Case | None


class HotspotCase(NamedTuple):
    facts: dict[str, Any]
    settings: Settings
    processes: pd.Series  # Each one's share, the greatest first.
    segments: pd.DataFrame  # Its rows of that layer, along the road.
    slopes: pd.DataFrame  # As `leading_slopes` gives them.
    worst: Case

    @property
    def hit_to_draw(self) -> int:
        """The worst slope's worst path to this place. The section of a path to another road would mislead."""
        slope = self.worst
        stretches = [(road_name(one.route, one.branch), one.from_m, one.to_m) for one in self.segments.itertuples()]

        def is_here(hit: int) -> bool:
            road, chainage_m = slope.origins[hit].place or ("", 0)
            return any(road == name and from_m <= chainage_m <= to_m for name, from_m, to_m in stretches)

        # Only the ground under some paths is kept. Any other is drawn as a straight line.
        here = list(filter(is_here, slope.profiles)) or list(filter(is_here, range(len(slope.origins))))
        return max(here, key=lambda hit: slope.risk.expected["pll"][hit], default=slope.worked_hit)


_ROWS = {"slopes": "slope", "segments": "segment", "hotspots": "hotspot"}
_STREAMS: WeakKeyDictionary[Result, tuple[pd.DataFrame, Traffic]] = WeakKeyDictionary()


def case_of(result: Result, name: str, layer: str | None = None) -> Case | SegmentCase | HotspotCase:
    """`layer` is "slopes", "segments" or "hotspots", for an id that several have.

    For many cases of one result, call `as_shown_today` first.
    """
    result = as_shown_today(result)
    ids = {one: getattr(result, one)[f"{row}_id"] for one, row in _ROWS.items() if layer in (None, one)}
    matches = {one: np.flatnonzero(values == name) for one, values in ids.items()}
    found = {one: rows[0] for one, rows in matches.items() if len(rows)}
    if not found:
        kinds = _ROWS[layer] if layer else "hotspot, slope or segment"
        raise InputError(f"no {kinds} has the id {name}. {suggestion(name, pd.concat(ids.values()))}")
    if "slopes" in found and "segments" in found:
        raise InputError(f"both a slope and a segment have the id {name}. Add --layer slopes or --layer segments.")
    # A user's own id comes before a hotspot's, which is only a rank.
    if "slopes" in found:
        return slope_case(result, found["slopes"])
    if "segments" in found:
        return _segment_case(result, found["segments"])
    return _hotspot_case(result, found["hotspots"])


def _model_of(result: Result, is_kept: np.ndarray) -> Model:
    """Of some slopes alone. Their losses are read from the result."""
    if result not in _STREAMS:  # The traffic of a whole network takes longer than all the rest of a slope's case.
        _STREAMS[result] = streams_of(result.survey, result.settings)
    return expand(only_slopes(result.survey, is_kept), result.settings, priced=False, streams=_STREAMS[result])


def _facts(row: pd.Series) -> dict[str, Any]:
    """A user's field may hold a list, for which `isna` gives neither True nor False."""
    return {name: None if pd.isna(value) is True else value for name, value in row.drop("geometry").items()}


def _delays(result: Result, slope_id: str) -> Delays | None:
    if result.delays is None:
        return None
    rows = result.delays[result.delays.slope_id == slope_id]
    return as_delays(as_arrays(rows))


def slope_case(result: Result, row: int) -> Case:
    settings, facts = result.settings, _facts(result.slopes.iloc[row])
    model = _model_of(result, np.arange(len(result.slopes)) == row)
    slope = model.slopes.iloc[0]
    of_kind = for_kind(settings, slope["kind"], like=slope["like"])

    source = "default" if slope.assumed & flag("frequency", True) else slope.failure_source
    if not model.frequency.has_own_rate.item():
        source += f": {rate_working(of_kind.hazard, slope.n_slides, slope.face_m2)}"

    events, hits = as_arrays(model.events), as_arrays(model.hits)
    risk = risk_of(events, hits, model.traffic, model.groups, settings, keep_working=True)
    return Case(
        title=f"Slope {facts['slope_id']}",
        facts=facts,
        settings=of_kind,
        given_settings=for_kind(settings, slope["kind"], built_in=False),
        frequency=frequency_inputs(model.frequency, source),
        catchment_km2=slope.catchment_km2,
        groups=model.groups,
        events=events,
        hits=hits,
        traffic=model.traffic,
        risk=risk,
        curves={way: curve.total for way, curve in risk.whole_curves(settings.criteria.f_negligible).items()},
        toe_m=toe_lengths_m(model)[0],
        origins=_origins(model),
        profiles=_profiles(model),
        delays=_delays(result, facts["slope_id"]),
        overrides=override_rows(result, facts["slope_id"]),
        inspections=inspection_rows(result, facts["slope_id"]),
        photos=latest_photos(result, facts["slope_id"]),
    )


def _origins(model: Model) -> list[Origins]:
    slope, hits, routes, roads = model.slopes.iloc[0], model.hits, model.survey.routes, model.survey.roads
    measured = "inferred" if pd.notna(slope.inferred_height_m) else "measured"
    of_slope = {"volume_m3": "" if pd.isna(slope.volume_m3) else "column"}
    for name in ("height_m", "l_ch_m", "scar_m2", "slide_width_m"):
        of_slope[name] = measured if pd.isna(slope[name]) else "column"
    of_slope |= {name: "override" for name in of_slope if is_overridden(model.survey, name).item()}

    at_m, stretch = hits.at_m.to_numpy(), model.stretches.iloc[hits.stretch]
    pieces = routes.pieces.iloc[routes.piece_at(at_m)]
    route = list(map(road_name, pieces.route, pieces.branch))
    of_hits = pd.DataFrame(
        {
            "place": list(zip(route, routes.value_at("chainage_m", at_m), strict=True)),
            "road_width_m": roads.width_source.replace("dem", "measured").to_numpy()[hits.road],
            "aadt": np.where(stretch.aadt.notna(), "column", ""),
            "speed_kmh": np.where(stretch.speed_kmh.notna(), "column", ""),
            "road_class": roads.road_class.to_numpy()[hits.road],
        }
    )
    of_hits = of_hits.assign(**of_slope)
    for name in ("height_m", "l_ch_m"):
        if of_slope[name] == "override":
            of_hits.loc[hits[name] != slope[name], name] = f"{measured}, and stretched where the override applies"
    return [Origins(**of_hit) for of_hit in of_hits.to_dict("records")]


def _profiles(model: Model) -> dict[int, np.ndarray]:
    survey, profiles = model.survey, {}
    for impact, line in survey.drawings.groupby("impact"):
        along_m = np.cumsum(np.append(0, ground.step_lengths_m(line[["x", "y"]].to_numpy(), survey.crs)))
        for hit in np.flatnonzero(model.hits.is_main & (model.hits.impact == impact)):
            profiles[int(hit)] = np.column_stack([along_m, line.z])
    return profiles


def _segment_case(result: Result, row: int) -> SegmentCase:
    facts, slopes = _facts(result.segments.iloc[row]), result.slopes
    parts = result.shares[result.shares.segment_id == facts["segment_id"]]
    shares = parts.groupby("slope_id", as_index=False).pll.sum().sort_values("pll", ascending=False, kind="stable")
    of_slopes = slopes.set_index("slope_id")[["pll", "notes"]].rename(columns={"pll": "slope_pll"})
    shares = shares.join(of_slopes, "slope_id")
    if shares.empty:
        return SegmentCase(facts, result.settings, shares, {}, None)
    worst = slope_case(result, np.flatnonzero(slopes.slope_id == shares.slope_id.iloc[0])[0])
    return SegmentCase(facts, result.settings, shares, _class_curves(result, facts["segment_id"]), worst)


def _hotspot_case(result: Result, row: int) -> HotspotCase:
    facts = _facts(result.hotspots.iloc[row])
    parts = parts_of(result, [facts["hotspot_id"]])
    leading = leading_slopes(result, parts)
    return HotspotCase(
        facts=facts,
        settings=result.settings,
        processes=parts.groupby("process").share.sum().sort_values(ascending=False),
        segments=result.segments[result.segments.hotspot_id.isin([facts["hotspot_id"]])],
        slopes=leading,
        worst=slope_case(result, pd.Index(result.slopes.slope_id).get_loc(leading.slope_id[0])),
    )


def _spans_of(result: Result, segment_id: str) -> pd.DataFrame:
    survey, settings = result.survey, result.settings
    spans = segment_spans(survey, settings)
    places = with_ids(segment_places(survey, spans, spans.segment.max() + 1), survey, settings)
    own = spans[spans.segment.isin(places.index[places.segment_id == segment_id])]
    if own.empty:
        raise InputError(f"the run made no segment {segment_id}, so its id was changed since. Run again.")
    return own


def _class_curves(result: Result, segment_id: str) -> dict[str, np.ndarray]:
    """The curves of the segment's worst window."""
    survey, settings, crossings = result.survey, result.settings, result.survey.crossings
    stretches = windows(survey.routes, _spans_of(result, segment_id), settings.criteria.length_m)

    def inside(at_m: pd.Series, one: Any) -> pd.Series:
        way_m = pd.Series(survey.routes.way_at(at_m.to_numpy()), at_m.index)
        return way_m.between(one.start_m, one.end_m, "left") | way_m.between(one.wrap_start_m, one.wrap_end_m, "left")

    is_near = np.any([inside(crossings.at_m, one) for one in stretches.itertuples()], axis=0)
    slopes_near = survey.scars.slope.to_numpy()[crossings.scar[is_near]]
    model = _model_of(result, np.isin(np.arange(len(survey.slopes)), slopes_near))
    totals = totals_of(model, evaluate(model))
    # The crossings within a window have the owner 1, and only that owner's curves are made.
    owners = [inside(totals.crossings.at_m, one).to_numpy(int) for one in stretches.itertuples()]
    worst = max(owners, key=lambda owner: totals.curves_of(owner, np.ones(1)).worst_nf[0])
    return {way: totals.curves_of(worst, np.ones(1), way).total for way in totals.exposure}
