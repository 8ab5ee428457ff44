"""What a form calls each table and setting, and where it puts them. One that isn't listed is called after its key."""

from typing import NamedTuple

# They decide most of a result, so a form shows them first.
DECISIVE = (
    "basis",
    "roads.assess_routes",
    "traffic.aadt",
    "incidents.per_year",
    "traffic.fleet",
    "economy.currency",
    "economy.value_of_life",
    "economy.time_value_per_min",
)
# The columns of the table of kinds, and of that of road classes.
DECISIVE_OF_NAMED = {
    "kinds": ("process", "hazard.f_per_face_ha", "hazard.f_failure", "economy.closure_days"),
    "road_classes": ("traffic.aadt", "traffic.speed_kmh", "roads.default_width_m"),
}
OTHER_TOPIC = "Other"
TOPICS = {
    "Roads and people": ("traffic", "road_classes", "consequence", "encounter"),
    "Landslides": ("hazard", "kinds", "incidents", "ratings", "terrain", "volume", "runout"),
    "Other processes": ("rockfall", "debris_flow", "road_loss"),
    "Money and storms": ("economy", "congestion", "storm"),
    "Ranking": ("segments", "hotspots", "ranking", "criteria", "uncertainty"),
    "Reading your files": ("roads", "slopes", "dem", "columns", "counts", "posts", "input"),
    "Measuring slopes": ("finding", "slope_register", "scar", "paths"),
}
_TITLES = {
    "hazard": "Frequency",
    "consequence": "Deaths",
    "economy": "Prices",
    "kinds": "Kinds of slope",
    "dem": "DEM",
    "columns": "Field names",
    "counts": "Traffic counts",
    "posts": "Kilometre posts",
    "input": "Text and tables",
    "finding": "Finding slopes",
    "criteria": "Class limits",
    "site": "One slope",
}
# The end of a key, and the unit that it stands for. The first that fits is taken.
_UNIT_OF_ENDING = {
    "_kg_m3": "kg/m³",
    "_m_per_kmh2": "m per (km/h)²",
    "_m": "m",
    "_mm": "mm",
    "_m2": "m²",
    "_m3": "m³",
    "_km2": "km²",
    "_km": "km",
    "_kmh": "km/h",
    "_kj": "kJ",
    "_deg": "degrees",
    "_min": "minutes",
    "_s": "seconds",
    "_vph": "vehicles an hour",
    "_vpkm": "vehicles a km",
}
# By `table.key`, or by the key alone for all tables: the label, and after a bar any unit that the key doesn't give.
LABELS = {
    "crs": "CRS",
    "aadt": "Traffic | vehicles a day",
    "flow_vph": "Flow",
    "l_ch_m": "Distance from crest to road",
    "scar_m2": "Scar area",
    "barrier_kj": "Barrier's capacity",
    "f_failure": "Failures of one slide's ground | a year",
    "queue_hours": "Standing traffic | hours a day",
    "snap_m": "Snapping distance",
    "speed_lost": "Speed lost | share",
    "model": "Choice of model",
    "hazard.f_per_face_ha": "Failures on a hectare of face | a year",
    "hazard.sizes": "Sizes of failure",
    "hazard.rain_location_mm": "Wettest day: location",
    "hazard.rain_scale_mm": "Wettest day: scale",
    "hazard.rain_shape": "Wettest day: shape",
    "hazard.p_failure_by_class": "Chance of failure in each class | a year",
    "hazard.rainfall_scaling": "Rainfall scaling | factor",
    "hazard.rate_climate": "Climate of the rate",
    "hazard.rate_basis": "Basis of the rate",
    "hazard.susceptibility": "Susceptibility raster",
    "traffic.periods": "Periods of the day",
    "consequence.vulnerability_hit": "Chance of dying when hit",
    "consequence.vulnerability_collide": "Chance of dying when running into debris",
    "consequence.persons": "How people come",
    "consequence.burying_m3": "Burying volume",
    "incidents.years": "Years of the record",
    "incidents.per_year": "Landslides that reach the ranked roads | a year",
    "incidents.columns": "Fields to learn from",
    "incidents.within_m": "Greatest distance from a road",
    "incidents.kinds": "Words for kinds",
    "incidents.day_first": "Day before month",
    "segments.by": "Cut by",
    "ranking.by": "Rank by",
    "columns.f_failure": "Failures a year",
    "columns.start_m": "Start chainage",
    "columns.end_m": "End chainage",
    "dem.z_unit": "Unit of heights",
    "dem.is_heights": "Take it as heights",
    "roads.osm_highways": "OpenStreetMap's kinds of road",
    "roads.assess_routes": "Routes to rank",
    "roads.assess_classes": "Classes to rank",
    "scar.whole": "Whole polygons",
    "volume.m3_per_catchment_km2": "Volume from a catchment | m³ a km²",
    "encounter.reaction_s": "Reaction time",
    "encounter.lying_min": "Time on the road before a warning",
    "criteria.f_unacceptable": "Unacceptable frequency | a year",
    "criteria.f_acceptable": "Acceptable frequency | a year",
    "criteria.f_negligible": "Negligible frequency | a year",
    "criteria.n_scrutiny": "Deaths for intense scrutiny | deaths",
    "criteria.n_unacceptable": "Unacceptable deaths | deaths",
    "criteria.individual_risk": "Limit of individual risk | a year",
    "paths.max_flat_m": "Longest flat ground",
    "paths.max_void_m": "Longest void in the DEM",
    "paths.max_unseen_m": "Reach past the DEM",
    "paths.above_drop_m": "Road above: drop",
    "paths.above_min_m": "Road above: least distance",
    "paths.above_max_m": "Road above: greatest distance",
    "congestion.max_iterations": "Most steps",
    "congestion.max_assignments": "Most closures",
    "finding.unit_m": "Width of a unit",
    "economy.value_of_life": "Value of a life | money",
    "economy.time_value_per_min": "Value of time | money a minute",
    "economy.operating_cost_per_min": "Operating cost | money a minute",
    "economy.closure_days": "Closure | days",
    "economy.closure_days_by_volume": "Closure by volume",
    "economy.repair_per_event": "Repair of each landslide | money",
    "economy.repair_per_m3": "Repair by volume | money a m³",
    "economy.price_index": "Price index | factor",
    "economy.discount_rate": "Discount rate | share a year",
    "storm.equivalent_days": "Wettest days in a year's rain | days",
    "storm.close_deaths_per_trip": "Close at | deaths for each vehicle",
    "congestion.bpr_alpha": "Delay curve: alpha",
    "congestion.bpr_beta": "Delay curve: beta",
    "uncertainty.dem_shared_m": "Height, all slopes",
    "uncertainty.dem_own_m": "Height, each slope",
    "uncertainty.frequency_shared": "Frequency, all slopes | factor",
    "uncertainty.frequency_own": "Frequency, each slope | factor",
    "uncertainty.volume_shared": "Volume, all slopes | factor",
    "uncertainty.volume_own": "Volume, each slope | factor",
    "uncertainty.traffic_shared": "Traffic, all roads | factor",
    "uncertainty.traffic_own": "Traffic, each road | factor",
    "uncertainty.vulnerability_shared": "Vulnerability, all slopes | factor",
    "uncertainty.vulnerability_own": "Vulnerability, each slope | factor",
}
_WORDS = {"min": "least", "max": "greatest"}


class Label(NamedTuple):
    text: str
    unit: str


def title_of(table: str) -> str:
    return _TITLES.get(table, _in_words(table))


def label_of(table: str, key: str) -> Label:
    ending = next((ending for ending in _UNIT_OF_ENDING if key.endswith(ending)), "")
    listed = LABELS.get(f"{table}.{key}") or LABELS.get(key) or _in_words(key.removesuffix(ending))
    text, _, unit = listed.partition(" | ")
    return Label(text, unit or _UNIT_OF_ENDING.get(ending, ""))


def _in_words(key: str) -> str:
    return " ".join(_WORDS.get(word, word) for word in key.split("_")).capitalize()
