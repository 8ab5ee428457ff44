"""Every output layer, once. The writer, the QGIS aliases and the reference page are made from this."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk.io.cells.values import as_text
from gis_risk.io.columns import COLUMNS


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
        about="The run's totals by type of vehicle. They are empty if every slope is of unknown risk.",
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
    "text": pd.StringDtype(),
    "real": np.dtype("float64"),
    "integer": pd.Int64Dtype(),
    "boolean": np.dtype("bool"),
    "flag": pd.BooleanDtype(),
    "binary": np.dtype("object"),
}
_RESERVED = {"fid", "geom", "geometry"}  # A GeoPackage's own columns.
EDITED = "_edited"  # After the name of a column of ours, for the field that keeps what the user typed in it.


def as_layer(name: str, values: pd.DataFrame, shapes: gpd.GeoSeries | None = None) -> pd.DataFrame:
    """The layer's columns, in order and of their types."""
    optional = (*WITH_ECONOMY, *WITH_UNCERTAINTY)
    columns = [column for column in LAYERS[name].columns if column in values or column not in optional]
    table = pd.DataFrame({column: _typed(values[column], column).array for column in columns}, values.index)
    return table if shapes is None else gpd.GeoDataFrame(table, geometry=shapes)


def _typed(cells: pd.Series, column: str) -> pd.Series:
    wanted = _DTYPES[COLUMNS[column].kind]
    return cells if cells.dtype == wanted else cells.astype(wanted)


def as_dicts(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """For JSON, with None for an empty cell."""
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def with_ranges(layer: pd.DataFrame, name: str, ranges: pd.DataFrame) -> pd.DataFrame:
    """A finished layer with the columns of an [uncertainty], after its risk columns."""
    added = [column for column in LAYERS[name].columns if column in ranges]
    place = layer.columns.get_loc(RISK.split()[-1]) + 1
    return layer.join(with_our_types(name, ranges))[[*layer.columns[:place], *added, *layer.columns[place:]]]


def with_our_types(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A layer that was read from a file, where whole numbers with gaps became floats, as `as_layer` made it."""
    table, ours = table.copy(), set(LAYERS[name].columns)
    for column, dtype in table.dtypes.items():
        wanted = _DTYPES[COLUMNS[column].kind] if column in ours else dtype
        if dtype.name != wanted.name:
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
