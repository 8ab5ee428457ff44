"""A result of format 1, as a report, a sheet or an export should show it. The file is not changed."""

from gis_risk.layers.totals import blank_risks
from gis_risk.layers.unknown import threatens_only_roads_left_out, with_class_of_run
from gis_risk.result import Result


def as_shown_today(result: Result) -> Result:
    """Format 1 lacks `left_out` and `basis`, gives 0 for some unknown risks, and may call such a run acceptable."""
    if result.segments.left_out.notna().any():
        return result
    roads = result.survey.roads
    segments = result.segments.assign(basis="papers")
    segments["left_out"] = ~segments.assessed & segments.road_id.isin(roads.road_id[~roads.assess])
    blank_risks(segments, segments.risk_class.isna())
    slopes = result.slopes.assign(left_out=threatens_only_roads_left_out(result.survey), basis="papers")
    blank_risks(slopes, slopes.left_out)
    return result.with_layers(segments=segments, slopes=slopes, run=with_class_of_run(result.run, segments, slopes))
