"""Every output column, once: its type, unit, label and meaning. `catalogue.py` says which layers have it."""

from typing import NamedTuple, get_args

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
        "Slopes that could undermine it, and those of unknown risk that have it as the nearest segment within 500 m. "
        "A hotspot also counts the others that run beside it",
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
