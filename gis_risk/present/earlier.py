"""A result of format 1, as a report, a sheet or an export should show it. The file is not changed."""

from gis_risk.executors import cores
from gis_risk.io.catalogue import RANGES, with_ranges
from gis_risk.layers.parts import evaluated
from gis_risk.layers.segments import segment_layers
from gis_risk.layers.totals import blank_risks
from gis_risk.layers.unknown import threatens_only_roads_left_out, with_class_of_run
from gis_risk.model.expand import premises_of
from gis_risk.result import Result

_FOUND_AGAIN = ("hotspot_id", "top_process")


def as_shown_today(result: Result) -> Result:
    """It costs nothing the second time, so keep what it gives."""
    if result.segments.left_out.isna().all():
        result = _with_unknowns(result)
    return _with_hotspots(result) if result.hotspots is None else result


def _with_unknowns(result: Result) -> Result:
    """Format 1 lacks `left_out` and `basis`, gives 0 for some unknown risks, and may call such a run acceptable."""
    roads = result.survey.roads
    segments = result.segments.assign(basis="papers")
    segments["left_out"] = ~segments.assessed & segments.road_id.isin(roads.road_id[~roads.assess])
    blank_risks(segments, segments.risk_class.isna())
    slopes = result.slopes.assign(left_out=threatens_only_roads_left_out(result.survey), basis="papers")
    blank_risks(slopes, slopes.left_out)
    return result.with_layers(segments=segments, slopes=slopes, run=with_class_of_run(result.run, segments, slopes))


def _with_hotspots(result: Result) -> Result:
    """The survey is evaluated again. The draws of an [uncertainty] are not, so these hotspots have empty ranges."""
    model = premises_of(result.survey, result.settings)
    again = segment_layers(model, evaluated(model, cores(None)).totals)
    hotspots = again["hotspots"]
    if result.settings.uncertainty:
        hotspots = with_ranges(hotspots, "hotspots", hotspots[[]].reindex(columns=RANGES.split()))
    of_segment = again["segments"].set_index("segment_id").reindex(result.segments.segment_id)
    segments = result.segments.assign(**{name: of_segment[name].array for name in _FOUND_AGAIN})
    return result.with_layers(hotspots=hotspots, segments=segments, shares=again["shares"])
