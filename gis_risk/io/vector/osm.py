"""OpenStreetMap's ways as a road layer: tags become columns, and whatever carries no motor traffic is left out."""

import geopandas as gpd
import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.settings.inputs import Roads

_TAGS = ("ref", "name", "tunnel", "bridge", "oneway", "junction", "lanes", "width", "maxspeed", "service", "area")
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # The first that is tagged decides.
_NOT_THROUGH_ROADS = ("parking_aisle", "driveway", "drive-through", "drive_through", "parking")
_NO_ROAD_VALUES = {"footway", "path", "steps", "cycleway", "bridleway", "pedestrian"}


def is_osm(columns: pd.DataFrame) -> bool:
    if "highway" in columns:
        return "other_tags" in columns or "osm_id" in columns or columns.highway.map(str).isin(_NO_ROAD_VALUES).any()
    return "fclass" in columns and "osm_id" in columns


def motor_roads(ways: gpd.GeoDataFrame, name: str, options: Roads, warnings: list[str]) -> gpd.GeoDataFrame:
    if "highway" not in ways:  # Geofabrik's shapefiles rename the class, and spell some values their own way.
        ways = ways.rename(columns={"fclass": "highway"})
        ways = ways.replace({"oneway": {"B": "no", "F": "yes", "T": "-1"}, "maxspeed": {0: None}})
    ways = ways[ways.highway.notna()]
    tags = {tag: _tag(ways, tag) for tag in (*_TAGS, *_ACCESS, "bus")}
    access = pd.DataFrame({tag: tags[tag] for tag in _ACCESS}).bfill(axis=1).iloc[:, 0]
    keep = (
        ways.highway.map(str).str.removesuffix("_link").isin(options.osm_highways)
        & ((access != "no") | tags["bus"].isin(("yes", "designated")))
        & ~tags["service"].isin(_NOT_THROUGH_ROADS)
        & (tags["area"] != "yes")
    )
    if not keep.any():
        raise InputError(
            f"{name}: none of its ways is a road for motor traffic. Check the file, and roads.osm_highways."
        )
    if not keep.all():
        left_out = listing(f"{n:,} {kind}" for kind, n in ways.highway[~keep].map(str).value_counts().items())
        warnings.append(f"{name}: left out, as no roads for motor traffic: {left_out}.")

    is_one_way = (ways.highway == "motorway") | tags["junction"].isin(("roundabout", "circular"))
    first_ref = tags["ref"].map(lambda ref: str(ref).split(";")[0].strip(), na_action="ignore")
    derived = {"route": first_ref.where(first_ref.notna(), tags["name"]), "road_id": _tag(ways, "osm_id")}
    columns = {tag: tags[tag] for tag in ("ref", "tunnel", "bridge", "lanes", "width", "maxspeed")}
    columns["oneway"] = tags["oneway"].where(tags["oneway"].notna() | ~is_one_way, "yes")
    theirs = set(ways.columns.str.lower())
    return ways.assign(**columns, **{key: value for key, value in derived.items() if key not in theirs})[keep]


def _tag(ways: pd.DataFrame, tag: str) -> pd.Series:
    """GDAL gives a few tags as columns, and the rest as "key"=>"value" pairs in `other_tags`."""
    values = ways[tag].astype(object) if tag in ways else pd.Series(None, ways.index, object)
    if "other_tags" in ways:
        packed = ways.other_tags.astype("string").str.extract(rf'(?:^|,)"{tag}"=>"((?:[^"\\]|\\.)*)"')[0]
        values = values.where(values.notna(), packed.astype(object))
    return values.where(values.notna(), None)
