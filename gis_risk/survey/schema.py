"""The columns of each table of a survey. A change here needs a new format, and a step in `upgrades.py`.

Rows refer to each other by number: `road` is a row of `roads`, `slope` of `slopes` and `scar` of `scars`. `at_m` is a
place on the axis, along which all roads lie end to end. A number that is unknown is NaN.
"""

import pandas as pd

SURROUNDINGS = "near_relief_m wide_relief_m bends_deg hillside_share susceptibility"
LEARNED = "learned_rate learned_terrain learned_columns learned_nearby learned_own"
BASINS = "ruggedness basin_factor feeds_flow"
NOT_YET_KNOWN = dict.fromkeys(f"{SURROUNDINGS} {BASINS} {LEARNED} n_recorded".split(), float("nan"))

# Each column of a table, or a few that go together, and what it holds.
TABLES = {
    "roads": {
        "road_id route road_class": "Names",
        "width_m lanes": "Of the carriageway",
        "width_source": "column, lanes, dem or default",
        "aadt speed_kmh queue_hours detour_min capacity_vph": "As given",
        "opened_year": "As given",
        "tunnel bridge assess": "Switches",
        "assess_in_file": "`assess` before the choice of routes and classes",
        "oneway": "1 as drawn, -1 against that, or 0 for both ways",
        "is_astray": "The search for its width found the line off its carriageway",
    },
    "pieces": {
        "road": "A piece is one part of one road feature",
        "at_m length_m": "Where it lies on the axis",
        "line backwards": "The line that a driver would follow it on, and whether it is drawn against that",
        "route named": "Its route, and whether the user named that",
        "role branch": "What it is to the route, and the name of that unless it is the main line",
        "run chainage_source": "The stretch of unbroken chainage that it is on, and whose chainage that is",
        "way way_closes": "The road that a class's window follows, across gaps and carriageways; whether it is a ring",
        "divided": "It is one carriageway of two",
    },
    "vertices": {
        "piece at_m chainage_m": "Its place on the roads",
        "way_m": "Its place on a second axis, along which all the ways lie end to end",
        "x y": "In the roads' CRS",
    },
    "stretches": {
        "at_m road": "Where it begins. The roads are cut wherever their traffic changes",
        "aadt speed_kmh": "From a column or a count",
        "flow_share": "A half on one carriageway of a divided road",
    },
    "slopes": {
        "slope_id kind": "Names",
        "like": "For a kind that is not built in, the built-in one that its shape and place suggest",
        "process": "That of its kind. It may also have scars of another, as a fill with a road below it does",
        "outline": "given, found, inferred, unseen or register",
        "inferred_height_m": "Of a cut or fill that the DEM can't show",
        "f_failure failure_factor reach_factor barrier_kj": "As given",
        "catchment_km2": "As given, or else as measured for a debris flow",
        "height_m l_ch_m scar_m2 volume_m3 slide_width_m": "As surveyed by the user",
        "status": "One of STATUSES",
        "area_m2 face_m2": "In plan, and as seen from the front",
        "n_slides": "How many slides' worth of ground it is",
        "road_above": "A road that it could undermine and whose loss is not assessed, or -1",
        BASINS: "See core/basins.py. The last is 1 for a hillside in the catchment of a debris flow",
        SURROUNDINGS: "See measure/surroundings.py. NaN if one wasn't measured",
        LEARNED: "Factors on its frequency from the records, or NaN. See learning/",
        "n_recorded": "The recorded incidents that are likeliest to be its own",
    },
    "notes": {"slope code detail": "See gis_risk/notes.py"},
    "scars": {
        "slope face": "A scar is a place on one face of a slope that can fail",
        "process": "How it fails: a name in PROCESSES",
        "share": "Of the slope's failures",
        "scar_m2 slide_width_m face_width_m": "Its size",
    },
    "crossings": {
        "scar road at_m": "One path from a scar meets a road here. The rows are in the order of the scars",
        "weight": "The path's share of the scar",
        "height_m l_ch_m min_mobility": "The ground on the way",
        "is_left": "It comes from the left, looking along the axis",
        "impact is_main": "The leg of road that it meets, and whether this is the path that is drawn for that",
    },
    "buried": {"scar road at_m height_m l_ch_m min_mobility": "Crossings of roads that aren't assessed"},
    "drawings": {"impact x y z": "The vertices of each impact's main path, in the roads' CRS"},
    "coverage": {"at_m on_dem": "Places along every road, and whether the DEM has them", "gradient": "Of the DEM"},
    "incidents": {"x y date": "Those that the frequencies were fitted to, in the roads' CRS"},
    "learning": {"json": "One row: what was learned from them, and how well that predicts"},
    "inspections": {
        "slope_id inspected_on inspector condition measured_height_m works_seen works_date failure_date": "As given",
        "remarks photo hotspot_id lon lat": "Likewise. The rows are the oldest first",
        "photo_id effect": "As in the layer of that name",
    },
    "conditions": {"slope_id last_condition last_inspected repaired_on": "What follows from a slope's inspections"},
    "photos": {"photo_id photo image": "A file keeps these only in the layer of that name"},
    "overrides": {"slope_id field value reason author date computed effect origin": "As in the layer of that name"},
    "sources": {
        "role": "Which input it is",
        "folder path": "Where it is. A file stores no folder, since the path starts from its own",
        "full_path": "Where it was, if that is outside the result's folder",
        "layer": "The one that was asked for. In this table, empty text stands for none",
    },
    "lineage": {"made_at layer event old_id new_id your_fields": "As in the layer", "x y": "In the roads' CRS"},
    "first_ground": {"layer id process wkb": "The first shape of each id that has ended or changed its shape"},
    "hillshade": {"pixels cols crs a b c d e f": "One row. See measure/hillshade.py"},
    "trips": {"origin_m destination_m": "On the axis", "trips": "A day"},
    # What has been assigned is kept, because it is slow and needs an extra. See model/congestion.py.
    "flows": {"key flow_vph minutes gap": "Each direction of each link, with all roads open"},
    "delays": {"key closed extra_min cut_off_vpd gap": "Each closure. `closed` lists its links"},
}


def columns_of(name: str) -> list[str]:
    return " ".join(TABLES[name]).split()


def check_columns(name: str, table: pd.DataFrame) -> None:
    if differing := set(table.columns) ^ set(columns_of(name)):
        raise ValueError(f"the table {name} and its declaration differ in the columns {sorted(differing)}")
