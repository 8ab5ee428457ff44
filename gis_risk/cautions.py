"""A run's warnings. Logic reads a warning's code, and never its words.

A code is stored in result files, so it is never renamed. The class is `Caution`, since Python has a `Warning`.
"""

from collections.abc import Iterable
from enum import Enum, unique
from typing import NamedTuple


@unique
class Code(Enum):
    """Each code and its words, in the order in which a run lists them.

    What is wrong inside a file is worded by its reader, and has that file's code.
    """

    EARLIER = "{earlier}"  # From a file of format 1, in words that no code has.

    INPUT_CHANGED = "{file}: it was read as the {role}, but it is not the file that {previous} recorded. Check it."
    INPUT_ELSEWHERE = "{file}: it was read as the {role}, since there is nothing at {expected}."
    SETTINGS_OF_OLD_FILE = "{file}: it was read with {settings}, as the earlier {role} was. Check that this suits it."
    OVERRIDDEN_RESHAPED = (
        "These slopes have overrides, and their outlines now share under half of their ground with the earlier ones. "
        "Check that the overrides still suit them: {ids}."
    )
    IDS_MOVED = (
        "{file}: the id of {slopes} was on other ground in the previous result: {ids}. Your fields, overrides and "
        "inspections follow the id, so check that the slopes were not numbered again."
    )
    CHAINAGE_NOT_KEPT = "{file}: these routes have changed too much to keep their previous chainage: {routes}."
    TYPED_NOT_USED = (
        "{previous}: values that were typed over its own are kept as {fields}, and are not used. To make them count, "
        "give them as overrides, or put them in the inputs."
    )
    ROWS_NOT_TAKEN = (
        "{previous}: the rows that were added, deleted or reshaped in {layers} are worked out again. To keep such "
        "changes to the slopes, give risk_slopes as the slopes."
    )
    FIELDS_WITH_NO_ROW = "{previous}: your values on {rows} that this run lacks are kept in risk_lineage."
    PLAN_NOT_TAKEN = "{previous}: its plan is for its own figures, and is not in this result. Plan again."

    DEM_FILE = "{of_dem}"

    ROADS_FILE = "{of_roads}"
    ROADS_REPEATED = "{file}: {roads} drawn on top of another, and counted once, with the other's traffic: {ids}."
    CHAINAGE_OVER_GAPS = (
        "{file}: chainage is carried in a straight line across gaps of over {gap_m} m, on: {routes}. To place each "
        "part, give kilometre posts or start_m."
    )
    CHAINAGE_REPEATS = (
        "{file}: the same chainage is given to different places, on: {routes}. The column branch tells them apart."
    )
    ROUTES_SPELT_ALIKE = (
        "{file}: these are taken as different routes, each with its own chainage and counts: {routes}. If they are one "
        "route, spell them alike."
    )
    POSTS_FILE = "{of_posts}"
    CLASS_UNUSED = "{file}: no road has the class {classes} of [road_classes]."

    SLOPES_FILE = "{of_slopes}"
    RATINGS_FILE = "{of_ratings}"
    NOT_RATED = "{file}: no {column} rating for {slopes} ({values}), so a factor of 1."
    KIND_HAS_NO_SETTINGS = "{file}: there are no [kinds] settings for {kinds}, so the general ones apply."
    KINDS_SUGGESTED = (
        "{file}: the kind of {slopes} is missing or not built in, so their shape and place chose their built-in rates "
        "and sizes: {kinds}. Cuts fail far more often than natural slopes, so give each its kind."
    )
    PROCESS_NOT_MODELLED = (
        '{file}: slopes of the kind {kind} are taken as slides on the papers basis. Use basis = "records", or set '
        'process = "{process}" under [kinds."{kind}"].'
    )
    KIND_UNUSED = "{file}: no slope has the kind {kinds} of [kinds]."
    ONE_RATE_FOR_ALL = (
        "The frequency under [hazard] applies to cuts and natural slopes alike, though cuts fail far more often. "
        "Give each its own, under [kinds.cut.hazard] and [kinds.natural.hazard]."
    )
    RATES_OF_OTHER_BASIS = (
        "The rates of {what} seem to be from `fit incidents` on the {theirs} basis. They belong to that basis's "
        "runout, and this run is on the {ours} basis. Fit them again, or use run --incidents, or set basis = "
        '"{theirs}". If they are not from such a fit, give rate_basis = "{ours}" beside them.'
    )
    SUSCEPTIBILITY_FILE = "{of_susceptibility}"
    SUSCEPTIBILITY_UNUSED = "hazard.susceptibility changes only rates per hectare of face, and no slope has one."
    INCIDENTS_FILE = "{of_incidents}"
    INCIDENTS_UNUSED = "{settings} of [incidents] had no effect, since {why}."
    INSPECTIONS_FILE = "{of_inspections}"
    CONDITION_DEFAULTS = (
        "Inspected conditions multiply the failures by illustrative factors: {values}. Give your own under "
        "[ratings.condition]."
    )
    CONDITION_NOT_RATED = (
        "[ratings.condition] has no factor for these inspected conditions, so each counts as 1: {values}."
    )
    OVERRIDES_FILE = "{of_overrides}"
    CLIMATE_SCENARIO = (
        "This is a climate scenario, so its figures are not today's: the wettest days are {scalings} times as wet "
        "(rainfall_scaling)."
    )
    CENTRELINES_ASTRAY = (
        "{file}: the centreline seems to lie off the road that the DEM shows, for {roads}: {ids}. Heights and "
        "distances to them may be wrong. Check the lines against a hillshade, and each CRS."
    )
    STEEP_GROUND_RUNS_ON = (
        "Steep ground runs on past the search above {slopes} (see their notes), chiefly over {routes}. Slopes more "
        "than {distance_m} m from every road are not counted, so risk there may be higher. Raise "
        "finding.max_distance_m to see by how much."
    )
    ROUTE_RANKED_IN_PART = (
        "Only part of {routes} is ranked. Within {distance_m} m of a part that is left out, a segment's class counts "
        "only the ranked road, so the true class may be worse. Rank the whole route to see it."
    )
    NOTHING_FOUND = (
        "No slope was found whose debris can reach a road. A DEM can miss small or new slopes; see [finding]."
    )

    TRIPS_FILE = "{of_trips}"
    CONGESTION_DEFAULTS = "Delays rest on built-in values under [congestion]: {values}."
    TRIPS_WITH_NO_ROUTE = (
        "{file}: {trips} trips a day have no route even with every road open (check the layer risk_network), and are "
        "left out."
    )
    TRIPS_GOING_NOWHERE = "{file}: {trips} trips a day start and end at one place, and are left out."
    CLOSURES_WITH_NO_TRIPS = "{file}: no trip uses the roads of {closures}, so no delay is counted."
    NOT_CONVERGED = (
        "{assignments} stopped short of congestion.relative_gap, at up to {gap}, so delays are rough. "
        "Raise congestion.max_iterations."
    )

    DEFAULT_SPEED = "The built-in speed of {speed_kmh} km/h stands in on {roads}."

    PRICE_DEFAULTS = "Losses rest on illustrative values under [economy]: {values}."
    REPAIRS_UNPRICED = "Repairs have no price, and count as 0. Set repair_per_event or repair_per_m3 in [economy]."
    ISOLATION = (
        "{share} of the delay is no measured detour, but isolation_delay_min of [economy], where no way round was "
        "found.{advice}"
    )
    FREE_DETOURS = (
        "For {slopes} the way round is no slower than the road, so [economy] puts no price on the closure. Local trips "
        "are delayed all the same: give those roads a detour_min, or give trips."
    )
    NETWORK_GAPS = (
        "The road network has {problems}; ends within {gap_m} m of another road: {n_ends}. A gap looks like a missing "
        "detour, so check the layer risk_network, and roads.snap_m."
    )

    RANGE_DEFAULTS = "Ranges rest on illustrative values under [uncertainty]: {values}."


_ABOUT_LOSSES = {
    Code.TRIPS_FILE,
    Code.CONGESTION_DEFAULTS,
    Code.TRIPS_WITH_NO_ROUTE,
    Code.TRIPS_GOING_NOWHERE,
    Code.CLOSURES_WITH_NO_TRIPS,
    Code.NOT_CONVERGED,
    Code.PRICE_DEFAULTS,
    Code.REPAIRS_UNPRICED,
    Code.ISOLATION,
    Code.FREE_DETOURS,
    Code.NETWORK_GAPS,
}


class Caution(NamedTuple):
    code: Code
    text: str


def caution(code: Code, **values: object) -> Caution:
    return Caution(code, code.value.format(**values))


def from_reader(code: Code, texts: Iterable[str]) -> list[Caution]:
    return [Caution(code, text) for text in texts]


def in_order(cautions: Iterable[Caution]) -> list[Caution]:
    codes = list(Code)
    return sorted(cautions, key=lambda one: codes.index(one.code))


def about_losses(cautions: Iterable[Caution]) -> list[str]:
    """The words of those that bear on a run's losses."""
    return [one.text for one in cautions if one.code in _ABOUT_LOSSES]
