"""Every output layer and column, once. The writer, the QGIS aliases and the reference page are made from this."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk.io.cells.values import as_text
from gis_risk.settings.processes import ProcessName


class Column(NamedTuple):
    kind: str  # text, real, integer, binary, boolean, or flag for a boolean that may be unknown
    unit: str
    label: str
    meaning: str
    adds_up: bool = False  # The sums over segments, impacts and slopes are equal.

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class Layer(NamedTuple):
    """One output table. A file has it as `risk_<name>`, and a `Result` as the attribute `<name>`."""

    about: str
    names: str  # Its columns in order, with spaces between them.
    geometry: str | None = None
    map_tip: tuple[str, ...] = ()  # The columns that QGIS shows on hover.
    is_optional: bool = False
    since_format_2: str = ""  # Its further columns, which a file of format 1 lacks.
    key: str = ""  # The columns that say what a row is of, if the first one doesn't.

    @property
    def columns(self) -> list[str]:
        return self.names.split() + self.since_format_2.split()

    @property
    def key_columns(self) -> list[str]:
        return self.key.split() or self.columns[:1]


_YEARLY, _MONEY = "per year", "money per year"
COLUMNS = {
    "vehicles_hit": Column("real", _YEARLY, "Vehicles hit", "Vehicles that debris hits", True),
    "persons_hit": Column("real", _YEARLY, "Persons hit", "Their occupants", True),
    "vehicles_collide": Column("real", _YEARLY, "Vehicles colliding", "Vehicles that run into debris", True),
    "persons_collide": Column("real", _YEARLY, "Persons colliding", "Their occupants", True),
    "pll": Column("real", _YEARLY, "Potential loss of life", "Expected deaths, from both kinds of impact", True),
    "individual_risk": Column(
        "real", _YEARLY, "Individual risk", "Chance of death of someone who passes twice a day, on every leg", True
    ),
    "f_reach": Column("real", _YEARLY, "Debris arrives", "How often debris arrives; for a slope, at any road"),
    "f1": Column("real", _YEARLY, "F(1)", "How often 1 or more die"),
    "f10": Column("real", _YEARLY, "F(10)", "How often 10 or more die"),
    "f50": Column("real", _YEARLY, "F(50)", "How often 50 or more die"),
    "fn_ratio": Column("real", "", "F-N ratio", "The worst F over its tolerable limit; above 1 is unacceptable"),
    "risk_class": Column("text", "", "Risk class", "unacceptable, intense_scrutiny, alarp or acceptable"),
    "loss_life": Column("real", _MONEY, "Cost of deaths", "`pll` × the value of a life", True),
    "loss_travel": Column("real", _MONEY, "Loss of time", "Travellers' time in detours and delays", True),
    "loss_operating": Column("real", _MONEY, "Operating loss", "Running their vehicles for that time", True),
    "loss_repair": Column("real", _MONEY, "Repairs", "The authority's own bill", True),
    "loss_total": Column("real", _MONEY, "Total loss", "The sum of those four", True),
    "f_closed": Column("real", _YEARLY, "Road closed", "How often every lane of some road is blocked"),
    "detour_min": Column("real", "min", "Detour", "Extra time, for its costliest closure; empty where that `isolates`"),
    "isolates": Column("flag", "", "No way round", "That closure leaves some traffic with no way round"),
    "problem": Column("text", "", "Problem", "loose_end, edge_of_data, island, or crossing with no junction"),
    "gap_m": Column("real", "m", "Gap", "From an end to the nearest other road, if within 100 m"),
    "length_m": Column("real", "m", "Length", "Of the roads on an island, or in a hotspot"),
    "rank": Column("integer", "", "Rank", "1 is the most urgent; empty where there is no risk, or it is unknown"),
    "pll_p05": Column("real", _YEARLY, "Loss of life, 5% bound", "With `[uncertainty]`: 5% of draws have less `pll`"),
    "pll_p95": Column("real", _YEARLY, "Loss of life, 95% bound", "5% of draws have more"),
    "rank_p05": Column("integer", "", "Rank, 5% bound", "The urgent end of its ranks in the draws"),
    "rank_p95": Column("integer", "", "Rank, 95% bound", "The other end"),
    "p_unacceptable": Column("real", "", "Chance of being unacceptable", "The share of draws in that class"),
    "driver": Column("text", "", "Driver of risk", "The input that spreads its `pll` most"),
    "rank_driver": Column("text", "", "Driver of rank", "The input whose own error moves it most: what to survey"),
    "assumed": Column("text", "", "Assumed", "Inputs left at a built-in value, which make the class provisional"),
    "segment_id": Column("text", "", "Segment", "Route, any branch, and starting chainage"),
    "route": Column("text", "", "Route", "The route; a road with none is named after its longest feature"),
    "branch": Column("text", "", "Branch", "Empty on the route's main line; else a carriageway, spur, ring or part"),
    "chainage_source": Column(
        "text", "", "Source of chainage", "given with the roads, from posts, or computed and so on no post"
    ),
    "road_id": Column("text", "", "Road feature", "The road feature; for a segment, its longest"),
    "from_m": Column("real", "m", "From", "Chainage at the start"),
    "to_m": Column("real", "m", "To", "Chainage at the end"),
    "pll_per_km": Column("real", "per year and km", "Loss of life per km", "`pll` over the length on the ground"),
    "n_slopes": Column("integer", "", "Slopes", "Slopes whose debris can reach it"),
    "n_unassessed": Column(
        "integer",
        "",
        "Slopes not assessed",
        "Slopes that could undermine it, and those of unknown risk that have it as the nearest segment within 500 m",
    ),
    "top_slope_id": Column("text", "", "Worst slope", "The slope that adds most to its `pll`"),
    "hotspot_id": Column("text", "", "Hotspot", "The place to visit; every ranked segment is in one"),
    "lon": Column("real", "°", "Longitude", "Of the middle of its risk, on the road, in WGS 84"),
    "lat": Column("real", "°", "Latitude", "Of the same point"),
    "n_segments": Column("integer", "", "Segments", "Those that it is made of"),
    "top_slope_share": Column("real", "", "Worst slope's share", "Of the risk that it is ranked by"),
    "top_process_share": Column("real", "", "Main process's share", "Likewise"),
    "leading_slopes": Column("text", "", "Leading slopes", "Up to three, each with its share"),
    "leading_processes": Column("text", "", "Leading processes", "Each with its share"),
    "firmness": Column("text", "", "Firmness", "high, medium or low: how far its figures rest on data"),
    "firmness_why": Column("text", "", "Why that firm", "What its figures rest on"),
    "action": Column(
        "text",
        "",
        "Action",
        "inspect, confirm, design works, weigh works or maintain. In a storm: close, patrol, nothing or unknown",
    ),
    "action_detail": Column("text", "", "What to do", "The action, in a sentence"),
    "top_process": Column("text", "", "Main process", "The process that adds most to its `pll`"),
    "process": Column("text", "", "Process", f"One of {', '.join(get_args(ProcessName))}"),
    "barrier_kj": Column("real", "kJ", "Barrier", "As given: the energy that a rockfall fence can stop"),
    "assessed": Column("boolean", "", "Assessed", "False off the DEM or where it is `left_out`; risks are then empty"),
    "left_out": Column(
        "flag", "", "Left out", "Not ranked on purpose: by `assess`, `roads.assess_routes` or `assess_classes`"
    ),
    "slope_id": Column("text", "", "Slope", "The slope's id, made unique with ~2, ~3 if it repeats"),
    "impact_id": Column("integer", "", "Impact", "The impact's number in this result"),
    "status": Column(
        "text", "", "Status", "ok, no_road_below, not_there, below_road, no_slope, no_dem or bad_geometry"
    ),
    "notes": Column("text", "", "Notes", "What to know before trusting the numbers"),
    "kind": Column("text", "", "Kind", "The kind of slope"),
    "outline": Column(
        "text", "", "Source of outline", "given, found in the DEM, inferred, unseen ground, or from a register"
    ),
    "inferred_height_m": Column("real", "m", "Inferred height", "Of a cut or fill that the DEM can't show; read back"),
    "face_m2": Column("real", "m²", "Face", "Area as seen from the front: plan area × mean gradient"),
    "area_m2": Column("real", "m²", "Area", "Plan area of the polygon"),
    "f_failure": Column(
        "real", _YEARLY, "Failures", "How often the polygon fails, with `terrain_factor` and before other factors"
    ),
    "failure_source": Column(
        "text", "", "Source of failures", "column, override, or settings (built in, if `assumed` has frequency)"
    ),
    "failure_factor": Column("real", "", "Failure factor", "As given"),
    "rating_factor": Column("real", "", "Rating factor", "The product of its inspection ratings' factors"),
    "terrain_factor": Column("real", "", "Terrain factor", "From the ground around it, or your susceptibility"),
    "learned_factor": Column("real", "", "Learned factor", "From the recorded incidents, or their total"),
    "n_recorded": Column("integer", "", "Recorded incidents", "Those that are likelier to be its own than another's"),
    "basis": Column("text", "", "Basis", "records, a best estimate; or papers, an upper bound"),
    "reach_factor": Column("real", "", "Reach factor", "As given"),
    "road_above": Column("text", "", "Road above", "A road that it could undermine, if that is not assessed"),
    "as_run": Column("text", "", "As run", "Its class and measures, by which a later run tells what you typed"),
    "scar_m2": Column("real", "m²", "Scar", "Plan area of one slide"),
    "volume_m3": Column("real", "m³", "Volume", "Volume of one slide"),
    "slide_width_m": Column("real", "m", "Slide width", "Width of one slide"),
    "chainage_m": Column("real", "m", "Chainage", "Where debris meets the road"),
    "side": Column("text", "", "Side", "left or right: where debris comes from, looking up the chainage"),
    "height_m": Column("real", "m", "Height H", "Drop from the crest to the road; for road loss, that below the road"),
    "l_ch_m": Column(
        "real",
        "m",
        "Crest to road",
        "Plan distance along the path to the carriageway's near edge; for road loss, the verge",
    ),
    "min_mobility": Column("real", "", "Mobility needed", "The least L / H at which debris arrives"),
    "road_width_m": Column("real", "m", "Road width", "Width of the carriageway"),
    "width_source": Column("text", "", "Source of width", "column, lanes, dem or default"),
    "p_reach": Column("real", "", "Chance of arriving", "Chance that a failure reaches this leg, after any barrier"),
    "n": Column("integer", "", "Deaths N", "A number of deaths"),
    "f_hit": Column("real", _YEARLY, "F, hit", "How often N or more die in vehicles that are hit"),
    "f_collide": Column("real", _YEARLY, "F, colliding", "How often N or more die in vehicles that collide"),
    "f_both": Column("real", _YEARLY, "F, both", "How often N or more die in one landslide"),
    "f_unacceptable": Column("real", _YEARLY, "Upper limit", "The upper limit, raised for the run's length of toe"),
    "f_acceptable": Column("real", _YEARLY, "Lower limit", "The lower limit, raised likewise"),
    "state": Column("text", "", "State", "lane (one is still open), detour, or cut_off (no way round)"),
    "f_state": Column("real", _YEARLY, "Frequency", "How often the road is in this state"),
    "delay_min": Column("real", "min", "Delay", "Of each vehicle"),
    "closure_days": Column("real", "days", "Duration", "How long the state lasts"),
    "vehicles_per_day": Column("real", "per day", "Vehicles", "Those that are delayed"),
    "occupants": Column("real", "", "Occupants", "The mean number in a vehicle"),
    "vehicle_minutes": Column("real", _YEARLY, "Vehicle minutes", "Frequency × delay × duration × vehicles"),
    "decision": Column("text", "", "Decision", "chosen, committed, excluded, none, or unknown where the risk is"),
    "measure": Column("text", "", "Measure", "What to build; empty for nothing"),
    "cost": Column("real", "money", "Cost", "Of building, which is what the budget pays for"),
    "upkeep": Column("real", _MONEY, "Upkeep", "Not paid from the budget"),
    "life_years": Column("real", "years", "Life", "How long the measure lasts"),
    "class_before": Column("text", "", "Class before", "`risk_class` with no plan, or in the earlier result"),
    "class_after": Column("text", "", "Class after", "`risk_class` with the plan, or in the later result"),
    "pll_before": Column("real", _YEARLY, "Deaths before", "`pll` with no plan, or in the earlier result"),
    "pll_after": Column("real", _YEARLY, "Deaths after", "`pll` with the plan, or in the later result"),
    "loss_before": Column("real", _MONEY, "Loss before", "`loss_total` as it is"),
    "loss_after": Column("real", _MONEY, "Loss after", "`loss_total` with the plan"),
    "benefit": Column("real", "money", "Benefit", "Loss removed over the measure's life, discounted"),
    "whole_life_cost": Column("real", "money", "Whole-life cost", "`cost`, and discounted upkeep"),
    "benefit_cost": Column("real", "", "Benefit-cost ratio", "`benefit` over `whole_life_cost`"),
    "cost_per_life": Column("real", "money", "Cost per life saved", "`whole_life_cost` over discounted lives saved"),
    "isolation_share": Column(
        "real", "", "Share from isolation", "Of `benefit`: the part that rests on `isolation_delay_min`, a stand-in"
    ),
    "inspect_first": Column(
        "flag", "", "Inspect first", "The measure is on ground that was only found or inferred from the DEM"
    ),
    "n_inspect_first": Column("integer", "", "To inspect first", "Measures on ground that nobody has confirmed"),
    "measures": Column("text", "", "Work", "Each measure, with the number of slopes that get it"),
    "budget": Column("real", "money", "Budget", "The money for building"),
    "n_measures": Column("integer", "", "Measures", "Slopes that get a measure"),
    "n_unacceptable_after": Column("integer", "", "Still unacceptable", "Slopes that stay unacceptable"),
    "unproven_gain": Column(
        "real", "money", "Unproven gain", "The most that a better plan could gain; 0 if there is none"
    ),
    "rain_mm": Column("real", "mm", "Rain", "In the storm's 24 hours; empty where any of it is unknown"),
    "arrivals": Column("real", "", "Arrivals", "Of debris, expected in the storm"),
    "deaths": Column("real", "", "Deaths", "Expected in the storm, if the road stays open"),
    "p_closed": Column("real", "", "Chance of closure", "That a landslide blocks every lane in the storm"),
    "p_cut_off": Column("real", "", "Chance of being cut off", "That landslides part it from the main network"),
    "stretch_id": Column("integer", "", "Stretch", "Its number, which is the same in every storm on this result"),
    "patrol_at_mm": Column("real", "mm", "Patrol at", "The rain in 24 hours that calls for a patrol"),
    "close_at_mm": Column("real", "mm", "Close at", "Likewise for closing; empty if over three times the wettest day"),
    "closing_cost": Column(
        "real", "money", "Cost of closing", "A day's delays; empty where closing is far from paying"
    ),
    "closing_benefit": Column("real", "money", "Benefit of closing", "`deaths` × the value of a life"),
    "unknown_m": Column("real", "m", "Unknown length", "The part of it whose rain or risk is unknown"),
    "made_at": Column("text", "", "Run", "When the run was made in which this happened"),
    "layer": Column("text", "", "Layer", "slopes or hotspots; or another, for a lost row with fields of yours"),
    "event": Column("text", "", "Event", "new, lost, split, merged, replaced or returned"),
    "old_id": Column("text", "", "Id before", "In the previous result"),
    "new_id": Column("text", "", "Id after", "In the result of that run"),
    "your_fields": Column("text", "", "Your fields", "What you had added to the row that ended, as JSON"),
    "feature": Column("text", "", "Feature", "hotspot or slope"),
    "feature_id": Column("text", "", "Id", "Its id in the later result, or in the earlier if it is gone"),
    "id_before": Column("text", "", "Id before", "In the earlier result"),
    "id_after": Column("text", "", "Id after", "In the later result"),
    "rank_before": Column("integer", "", "Rank before", "In the earlier result"),
    "rank_after": Column("integer", "", "Rank after", "In the later result"),
    "change": Column("text", "", "Change", "new, gone, up, down, same, regrouped, or unknown, _now or _before"),
    "pll_change": Column("real", _YEARLY, "Change in deaths", "For a hotspot, on its own stretch of road"),
    "main_cause": Column("text", "", "Main cause", "traffic, slopes, works, overrides, records or settings"),
    "vehicle": Column("text", "", "Vehicle", "The type of vehicle"),
    "name": Column("text", "", "Name", "A place that a driver could find; in `risk_run`, what is recorded"),
    "value": Column("text", "", "Value", "Its value; a setting's is JSON"),
    "field": Column("text", "", "Field", "What is overridden"),
    "computed": Column("text", "", "Computed", "The value that the slope would have with no override"),
    "reason": Column("text", "", "Reason", "Why it is overridden"),
    "author": Column("text", "", "Author", "Who says so"),
    "date": Column("text", "", "Date", "As 2026-05-04"),
    "effect": Column("text", "", "Effect", "applied, replaced, withdrawn, slope gone, no slope id, or not usable"),
    "overridden": Column("text", "", "Overridden", "Its fields that have an override in force"),
    "last_condition": Column("text", "", "Condition", "From its inspections; repaired, if works have put it right"),
    "last_inspected": Column("text", "", "Last inspected", "The date of its latest inspection"),
    "inspected_on": Column("text", "", "Inspected on", "As 2026-05-04"),
    "inspector": Column("text", "", "Inspector", "Who inspected it"),
    "condition": Column("text", "", "Condition", "good, fair, poor, failed, not there, or a word that you rate"),
    "measured_height_m": Column("real", "m", "Measured height", "It becomes an override of `height_m`"),
    "works_seen": Column("text", "", "Works seen", "In the inspector's words"),
    "works_date": Column("text", "", "Date of the works", "When they were finished"),
    "failure_date": Column("text", "", "Date of failure", "When it last failed"),
    "remarks": Column("text", "", "Remarks", "In the inspector's words"),
    "photo": Column("text", "", "Photo", "The name of its file, as given"),
    "photo_id": Column("text", "", "Kept photo", "Its row in `risk_photos`; empty if the file was not found"),
    "image": Column("binary", "", "Image", "The whole file"),
    "origin": Column("text", "", "Origin", "overrides, or inspections"),
    "source": Column("text", "", "Source", "For a setting, given or default. A kind or class lists only its own"),
}

RISK = "vehicles_hit persons_hit vehicles_collide persons_collide pll individual_risk f_reach f1 f10 f50 fn_ratio"
MONEY = "loss_life loss_travel loss_operating loss_repair loss_total"
WITH_ECONOMY = (*MONEY.split(), "f_closed", "detour_min", "isolates")
RANGES = "pll_p05 pll_p95 rank_p05 rank_p95 p_unacceptable driver"
WITH_UNCERTAINTY = (*RANGES.split(), "rank_driver")
LAYERS = {
    "segments": Layer(
        about="A row is a stretch of one route between round chainages. Every road is covered. `f1`, `f10` and "
        "`f50` are its own, while `fn_ratio` and `risk_class` are those of the `criteria.length_m` of route "
        "around it. A segment with no class has no risks either: it is `left_out`, or its risk is unknown.",
        names="segment_id rank risk_class route from_m to_m road_id pll_per_km n_slopes n_unassessed top_slope_id "
        f"assessed assumed {RISK} {RANGES} {MONEY}",
        geometry="LineString",
        map_tip=("segment_id", "rank", "risk_class", "pll", "top_slope_id", "n_unassessed", "assumed"),
        since_format_2="left_out branch chainage_source basis top_process hotspot_id",
    ),
    "slopes": Layer(
        about="A row is an input slope, with your own columns; one whose name is taken gets `_input` after it. The "
        "measures are those of its worst impact. Its risks are those on the roads that are ranked. If it "
        "threatens only other roads, it is `left_out`, and has none.",
        names="slope_id rank risk_class status notes assumed kind outline inferred_height_m area_m2 face_m2 "
        "f_failure failure_source failure_factor rating_factor reach_factor road_above scar_m2 volume_m3 "
        f"slide_width_m route road_id chainage_m side height_m l_ch_m road_width_m width_source p_reach {RISK}"
        f" {RANGES} rank_driver {MONEY} f_closed detour_min isolates",
        geometry="Polygon",
        since_format_2="left_out branch chainage_source as_run terrain_factor learned_factor n_recorded basis "
        "overridden last_condition last_inspected process barrier_kj",
        map_tip=("slope_id", "rank", "risk_class", "status", "pll", "height_m", "l_ch_m", "assumed", "notes"),
    ),
    "impacts": Layer(
        about="A row is one slope's debris meeting one leg of road, drawn as its main path with the ground as Z.",
        names="impact_id slope_id risk_class route road_id chainage_m side height_m l_ch_m min_mobility "
        f"road_width_m p_reach {RISK} {MONEY}",
        geometry="LineString Z",
        since_format_2="branch chainage_source process",
        map_tip=("slope_id", "route", "chainage_m", "height_m", "l_ch_m", "p_reach", "pll"),
    ),
    "hotspots": Layer(
        about="A row is a place to visit: neighbouring segments of comparable risk. It has the worst class and "
        "`fn_ratio` of its segments, and ranks by that class and then by its total.",
        names="hotspot_id rank risk_class name action route branch from_m to_m chainage_source length_m lon lat "
        "top_process top_process_share leading_processes top_slope_id top_slope_share leading_slopes n_segments "
        f"n_slopes n_unassessed n_recorded firmness firmness_why action_detail assumed basis {RISK} {RANGES} {MONEY}",
        geometry="LineString",
        map_tip=("name", "rank", "risk_class", "pll", "leading_processes", "leading_slopes", "firmness", "action"),
        is_optional=True,
    ),
    "shares": Layer(
        about="A row is the part of one impact that falls on one segment. It says which slopes make a segment's risk.",
        names="segment_id slope_id impact_id pll",
        since_format_2="loss_total",
        key="segment_id impact_id",
    ),
    "fn": Layer(
        about="The F-N curves of the whole run.",
        names="n f_hit f_collide f_both f_unacceptable f_acceptable",
    ),
    "vehicles": Layer(
        about="The run's totals by type of vehicle.",
        names="vehicle vehicles_hit persons_hit vehicles_collide persons_collide pll",
    ),
    "processes": Layer(
        about="The run's totals by process.",
        names=f"process n_slopes f_reach pll {MONEY}",
        is_optional=True,
    ),
    "run": Layer(
        about="What made the file: versions, inputs and their fingerprints, every setting, and warnings.",
        names="name value source",
    ),
    "overrides": Layer(
        about="With `--overrides` or `--inspections`: a row is one value that an engineer set. Earlier ones stay.",
        names="slope_id field value reason author date computed effect origin",
        key="slope_id field",
        is_optional=True,
    ),
    "lineage": Layer(
        about="With `--previous`: a row is one thing that happened to an id, in this run or any before it.",
        names="made_at layer event old_id new_id your_fields",
        key="made_at layer event old_id new_id",
        geometry="Point",
        map_tip=("event", "layer", "old_id", "new_id", "made_at"),
        is_optional=True,
    ),
    "inspections": Layer(
        about="With `--inspections`: a row is one inspection of one slope, the oldest first. `lon` and `lat` are where "
        "its form was, and `hotspot_id` is as the pack had it.",
        names="slope_id inspected_on inspector condition measured_height_m works_seen works_date failure_date remarks "
        "photo photo_id hotspot_id lon lat effect",
        key="slope_id inspected_on",
        is_optional=True,
    ),
    "photos": Layer(
        about="With `--inspections`: a row is one photo. The result has no other copy of it.",
        names="photo_id photo image",
        is_optional=True,
    ),
    "delays": Layer(
        about="With `[economy]`: a row is one way in which a slope holds up a route's traffic.",
        names="slope_id route state f_state delay_min closure_days vehicles_per_day occupants vehicle_minutes",
        key="slope_id route state",
        is_optional=True,
    ),
    "network": Layer(
        about="With `[economy]`: a row is a place where the road layer may have a gap.",
        names="problem road_id gap_m length_m",
        key="road_id problem",
        geometry="Point",
        is_optional=True,
    ),
    "plan": Layer(
        about="From `gis-risk plan`: a row is a slope, with its measure if it gets one.",
        names="slope_id decision measure cost upkeep life_years class_before class_after pll_before pll_after "
        "loss_before loss_after benefit whole_life_cost benefit_cost cost_per_life",
        geometry="Polygon",
        since_format_2="hotspot_id inspect_first isolation_share",
        map_tip=("slope_id", "decision", "measure", "inspect_first", "cost", "class_before", "class_after"),
        is_optional=True,
    ),
    "plan_hotspots": Layer(
        about="From `gis-risk plan`: a row is the work at one hotspot. A slope counts where it causes most loss. "
        "Work on slopes that harm no hotspot has the id `none`.",
        names="hotspot_id rank risk_class name lon lat measures n_measures n_inspect_first cost upkeep benefit "
        "whole_life_cost benefit_cost isolation_share cost_per_life",
        is_optional=True,
    ),
    "plan_curve": Layer(
        about="From `gis-risk plan`: a row is the best plan at one budget, summed over slopes of known risk.",
        names="budget cost upkeep n_measures n_unacceptable_after pll_after loss_after benefit unproven_gain",
        is_optional=True,
    ),
    "changes": Layer(
        about="From `gis-risk compare`: a row is a hotspot or a slope, in two results. A hotspot is drawn as a strip "
        "along its road.",
        names="feature feature_id name change main_cause pll_change pll_before pll_after rank_before rank_after "
        "class_before class_after id_before id_after",
        key="feature feature_id id_after",
        geometry="Polygon",
        map_tip=("name", "change", "main_cause", "pll_before", "pll_after", "rank_before", "rank_after"),
        is_optional=True,
    ),
    "storm": Layer(
        about="From `gis-risk storm`: a row is a segment in one storm, with the action of the stretch that it is on. "
        "A segment that is left out has no action.",
        names="segment_id route branch from_m to_m rain_mm arrivals deaths p_closed action",
        geometry="LineString",
        map_tip=("segment_id", "action", "rain_mm", "arrivals", "deaths", "p_closed"),
        is_optional=True,
    ),
    "storm_stretches": Layer(
        about="From `gis-risk storm`: a row is a stretch between junctions, the most pressing first. Its figures are "
        "those of its known part, and `lon` and `lat` are of its middle.",
        names="stretch_id name action route branch from_m to_m chainage_source length_m lon lat rain_mm arrivals "
        "deaths p_closed p_cut_off patrol_at_mm close_at_mm vehicles_per_day delay_min closing_cost "
        "closing_benefit unknown_m",
        geometry="LineString",
        map_tip=("name", "action", "rain_mm", "patrol_at_mm", "close_at_mm", "p_closed", "p_cut_off"),
        is_optional=True,
    ),
}
_DTYPES = {
    "text": "string",
    "real": "float64",
    "integer": "Int64",
    "boolean": "bool",
    "flag": "boolean",
    "binary": "object",
}
_RESERVED = {"fid", "geom", "geometry"}  # A GeoPackage's own columns.
EDITED = "_edited"  # After the name of a column of ours, for the field that keeps what the user typed in it.


def as_layer(name: str, values: pd.DataFrame, shapes: gpd.GeoSeries | None = None) -> pd.DataFrame:
    """The layer's columns, in order and of their types."""
    optional = (*WITH_ECONOMY, *WITH_UNCERTAINTY)
    columns = [column for column in LAYERS[name].columns if column in values or column not in optional]
    table = pd.DataFrame({column: values[column].astype(_DTYPES[COLUMNS[column].kind]) for column in columns})
    return table if shapes is None else gpd.GeoDataFrame(table, geometry=shapes)


def with_ranges(layer: pd.DataFrame, name: str, ranges: pd.DataFrame) -> pd.DataFrame:
    """A finished layer with the columns of an [uncertainty], after its risk columns."""
    added = [column for column in LAYERS[name].columns if column in ranges]
    place = layer.columns.get_loc(RISK.split()[-1]) + 1
    return layer.join(with_our_types(name, ranges))[[*layer.columns[:place], *added, *layer.columns[place:]]]


def with_our_types(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A layer that was read from a file, where whole numbers with gaps became floats, as `as_layer` made it."""
    table = table.copy()
    for column, dtype in table.dtypes.filter(LAYERS[name].columns).items():
        wanted = _DTYPES[COLUMNS[column].kind]
        if dtype.name != wanted:
            with suppress(TypeError, ValueError):  # Its owner has put another kind of value in it.
                table[column] = table[column].astype(wanted)
    return table


def with_format_2_columns(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A layer of format 1 with the columns that it lacks, empty. A user's column of such a name gets `_input`."""
    for column in LAYERS[name].since_format_2.split():
        if column in WITH_ECONOMY:  # Only some results have these.
            continue
        taken = {theirs.lower() for theirs in table.columns}
        clashes = {theirs: free_name(theirs, taken) for theirs in table.columns if theirs.lower() == column}
        table = table.rename(columns=clashes).assign(**{column: None})
    return table


def with_users_columns(layer: gpd.GeoDataFrame, theirs: pd.DataFrame, repeated: Sequence[str]) -> gpd.GeoDataFrame:
    """Add the user's columns. One whose name is taken gets `_input` after it.

    `repeated` are the layer's columns that come from the user's own, which are left out if they say the same.
    """
    taken, added = {name.lower() for name in layer.columns} | _RESERVED | set(WITH_UNCERTAINTY), {}
    their_names = {name.lower() for name in theirs.columns}
    for name, cells in theirs.items():
        if name == "geometry" or (name.lower() in repeated and _says_the_same(layer[name.lower()], cells)):
            continue
        free = free_name(name, taken | their_names) if name.lower() in taken else name
        taken.add(free.lower())
        added[free] = cells
    return layer.join(pd.DataFrame(added, index=layer.index))[[*layer.columns.drop("geometry"), *added, "geometry"]]


def free_name(name: str, taken: set[str]) -> str:
    while name.lower() in taken:
        name += "_input"
    return name


def _says_the_same(ours: pd.Series, theirs: pd.Series) -> bool:
    filled = theirs.notna().to_numpy()
    return np.array_equal(as_text(ours[filled]).to_numpy(), as_text(theirs[filled]).to_numpy())
