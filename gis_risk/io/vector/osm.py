"""OpenStreetMap's ways as a road layer: tags become columns, and whatever carries no motor traffic is left out.

The meanings are those of the OpenStreetMap wiki's pages on each key.
"""

import geopandas as gpd
import pandas as pd

from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.values import as_text
from gis_risk.io.cells.words import NOTHING
from gis_risk.io.vector.tags import CAR_ACCESS, OTHER_ACCESS, tags_of
from gis_risk.settings.inputs import Roads

_NOT_THROUGH_ROADS = ("parking_aisle", "driveway", "drive-through", "drive_through", "parking")
_ALLOWED = ("yes", "designated", "permissive", "destination")
_YES, _NO = ("yes", "true", "t", "y", "1", "-1"), ("no", "false", "f", "n", "0")
_OLDER_BRIDGES = ("suspension", "lift", "swing", "bascule", "drawbridge")  # Today these go under keys of their own.
# The values that keep debris off a road, and those known not to. A low-water crossing and a boardwalk lie too low for
# it to pass under. A culvert or flooded tunnel carries water, so on a road that tag was meant for the stream below.
_SHELTERS = {
    "bridge": (*_YES, "viaduct", "aqueduct", "cantilever", "covered", "movable", "trestle", *_OLDER_BRIDGES),
    "tunnel": (*_YES, "avalanche_protector", "building_passage"),
}
_NO_SHELTERS = {"bridge": (*_NO, "low_water_crossing", "boardwalk"), "tunnel": (*_NO, "culvert", "flooded")}
_REMINDER = r"(fix ?me\b|(todo|no ?name|unnamed|noref)$)"
_KINDS_OF_ROUTE = ("road", "bus", "ferry", "bicycle", "mtb", "foot", "hiking", "piste", "ski")


def motor_roads(ways: gpd.GeoDataFrame, name: str, options: Roads, warnings: list[str]) -> gpd.GeoDataFrame:
    """`ways` are as `exports.as_ways` gives them."""
    tags = tags_of(ways)
    words = tags.map(str.lower, na_action="ignore").astype(object)
    keep = _is_motor_road(words, options)
    if not keep.any():
        raise InputError(
            f"{name}: none of its ways is a road for motor traffic. Check the file, and roads.osm_highways."
        )
    if left_out := [f"{n:,} {kind}" for kind, n in words.highway[~keep].value_counts().items()]:
        warnings.append(f"{name}: left out, as no roads for motor traffic: {listing(left_out)}.")
    ways, tags, words = ways[keep], tags[keep], words[keep]
    tags = tags.assign(**{key: tags[key].where(_is_a_name(words[key]), None) for key in ("ref", "name")})

    way_id = as_text(ways.osm_id) if "osm_id" in ways else pd.Series(None, ways.index, object)
    is_one_way = (words.highway == "motorway") | words.junction.isin(("roundabout", "circular"))
    columns = {"highway": words.highway, "ref": tags.ref}
    columns |= _shelters(words, way_id.fillna("no id"), name, warnings)
    columns |= {key: tags[key] for key in ("lanes", "width", "maxspeed")}
    columns["oneway"] = tags.oneway.where(tags.oneway.notna() | ~is_one_way, "yes")

    if "route" in ways and ways.route.dropna().isin(_KINDS_OF_ROUTE).all():  # A tag, and not the name of a route.
        ways = ways.drop(columns="route")
    first_ref = tags.ref.map(lambda ref: ref.split(";")[0].strip(), na_action="ignore")
    derived = {"route": first_ref.where(first_ref.notna(), tags["name"]), "road_id": way_id}
    theirs = set(ways.columns.str.lower())
    return ways.assign(**columns, **{key: value for key, value in derived.items() if key not in theirs})


def _is_a_name(words: pd.Series) -> pd.Series:
    """A mapper's reminder, such as FIXME, is on no sign. It would also join unrelated ways into one route."""
    is_reminder = words.astype("string").str.match(_REMINDER, na=False)
    return ~is_reminder & ~words.isin(NOTHING)


def _is_motor_road(words: pd.DataFrame, options: Roads) -> pd.Series:
    for_cars = words[list(CAR_ACCESS)].bfill(axis=1).iloc[:, 0]
    return (
        words.highway.map(str).str.removesuffix("_link").isin(options.osm_highways)
        & ((for_cars != "no") | words[list(OTHER_ACCESS)].isin(_ALLOWED).any(axis=1))
        & ~words.service.isin(_NOT_THROUGH_ROADS)
        & (words["area"] != "yes")
    )


def _shelters(words: pd.DataFrame, way_id: pd.Series, name: str, warnings: list[str]) -> dict[str, pd.Series]:
    """`tunnel` and `bridge` as yes or no. A road that may be open to debris is taken to be."""
    columns = {}
    for key in ("tunnel", "bridge"):
        is_sheltered = words[key].isin(_SHELTERS[key])
        columns[key] = is_sheltered.map({True: "yes", False: "no"}).where(words[key].notna(), None)
        is_unknown = words[key].notna() & ~is_sheltered & ~words[key].isin(_NO_SHELTERS[key])
        if is_unknown.any():
            warnings.append(
                f"{name}: {key} has values that aren't known, {listing(words[key][is_unknown].unique())}, so these "
                f"ways count as open road: {listing(way_id[is_unknown])}. Set {key} to yes on any that is one."
            )
    # covered is any roof, whole or partial, from a canopy to a rock shed.
    is_roofed = words.covered.notna() & ~words.covered.isin(_NO) & (columns["tunnel"] != "yes")
    is_roofed &= columns["bridge"] != "yes"
    if is_roofed.any():
        warnings.append(
            f"{name}: counted as open road, since a roof may not stop debris: {count(is_roofed.sum(), 'way')} tagged "
            f"covered: {listing(way_id[is_roofed].unique())}. Set tunnel to yes on any that is a protective gallery."
        )
    return columns
