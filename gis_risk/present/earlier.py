"""A result of format 1, as a report or a sheet should show it. The file is not changed."""

from gis_risk.layers.totals import blank_risks
from gis_risk.layers.unknown import with_class_of_run
from gis_risk.result import Result


def as_shown_today(result: Result) -> Result:
    """Format 1 has no `left_out`, gives 0 for some unknown risks, and may call a partly unknown run acceptable."""
    if result.segments.left_out.notna().any():
        return result
    roads = result.survey.roads
    segments = result.segments.copy()
    segments["left_out"] = ~segments.assessed & segments.road_id.isin(roads.road_id[~roads.assess])
    blank_risks(segments, segments.risk_class.isna())
    return result.with_layers(segments=segments, run=with_class_of_run(result.run, segments, result.slopes))
