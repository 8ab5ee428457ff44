"""Hold the found slopes against Lantau's recorded landslides, and work out the built-in kinds' rates and sizes.

    python benchmarks/lantau.py FOLDER

FOLDER has dem.tif, roads.zip and incidents_1984_1999.csv; docs/finding.md says where they are from.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.ndimage import map_coordinates

import gis_risk

FIRST_YEAR, LATER_YEAR, END_YEAR = 1984, 1994, 2000
ROADSIDE_M = 50
KINDS = {"Soil Cut": "cut", "Soil/Rock Cut": "cut", "Rock Cut": "cut", "Natural Hillside": "natural"}
SIZE_LIMITS_M3 = [0, 5, 20, 100, np.inf]


def steepness(segments: gpd.GeoDataFrame, path: Path) -> np.ndarray:
    """The DEM's gradient over one cell each way, as the mean of five points along each segment."""
    with rasterio.open(path) as dem:
        gradient = np.hypot(*np.gradient(dem.read(1).astype(float), *dem.res[::-1]))
        points = (segments.interpolate(share, normalized=True) for share in np.linspace(0.1, 0.9, 5))
        cells = (np.array(~dem.transform * (point.x, point.y))[::-1] - 0.5 for point in points)
        return np.mean([map_coordinates(gradient, one, order=1, mode="nearest") for one in cells], axis=0)


def in_top_fifth(segments: gpd.GeoDataFrame, score: np.ndarray) -> pd.Series:
    length_m = segments.length.iloc[np.argsort(-score, kind="stable")]
    return (length_m.cumsum() <= length_m.sum() / 5).sort_index()


def rates(result: gis_risk.Result, incidents: pd.DataFrame, roads: gpd.GeoDataFrame, end_year: int) -> dict[str, float]:
    """Failures a year on a hectare of face. A natural slide was reported only if it came down to the road."""
    slopes = result.slopes[result.slopes.status == "ok"]
    built = roads.AppearYear.to_numpy()[slopes.road_id.astype(int) - 1]
    seen = np.where(slopes["kind"] == "cut", 1, slopes.f_reach / slopes.f_failure)
    hectare_years = slopes.face_m2 / 1e4 * np.clip(end_year - np.maximum(built, FIRST_YEAR), 0, None) * seen
    return (
        incidents[incidents.year < end_year]["kind"].value_counts() / hectare_years.groupby(slopes["kind"]).sum()
    ).to_dict()


def main(folder: Path) -> None:
    roads = gpd.read_file(folder / "roads.zip").query(f"AppearYear < {END_YEAR}").reset_index(drop=True)
    table = pd.read_csv(folder / "incidents_1984_1999.csv")
    table = table.assign(year=table.CALLDATE.str[-4:].astype(int), kind=table.FEATTYPE.map(KINDS))
    table["volume_m3"] = pd.to_numeric(table.SCALE.replace("<1", "0.5"), errors="coerce")

    result = gis_risk.assess(roads, None, folder / "dem.tif")
    segments = result.segments[result.segments.assessed].reset_index(drop=True)
    points = shapely.points(table[["EASTING", "NORTHING"]].to_numpy())
    row, segment = shapely.STRtree(segments.geometry).query_nearest(points, ROADSIDE_M, all_matches=False)
    incidents = table.iloc[row].assign(segment=segment)
    print(f"{len(incidents)} landslides within {ROADSIDE_M} m of {segments.length.sum() / 1000:.0f} km of road")
    print("By kind:", incidents["kind"].value_counts(dropna=False).to_dict())
    print("f_per_face_ha:", rates(result, incidents, roads, END_YEAR))
    # Too few natural slides came to a road to tell their sizes, so those are from the whole island.
    for kind, sample in (("cut", incidents), ("natural", table)):
        volumes = sample.volume_m3[(sample["kind"] == kind) & (sample.volume_m3 > 0)]
        classes = volumes.groupby(pd.cut(volumes, SIZE_LIMITS_M3), observed=True)
        print(
            f"Sizes of {len(volumes)} {kind}:",
            dict(zip(classes.median(), (classes.size() / len(volumes)).round(2), strict=True)),
        )

    early = {kind: {"hazard": {"f_per_face_ha": f}} for kind, f in rates(result, incidents, roads, LATER_YEAR).items()}
    refitted = gis_risk.assess(roads, None, folder / "dem.tif", settings={"kinds": early}).segments
    # A segment of unknown risk has no rank, so it comes last here.
    scores = {
        "gis-risk": segments.pll_per_km.fillna(0).to_numpy(),
        f"gis-risk, rates from before {LATER_YEAR}": refitted.pll_per_km[refitted.assessed].fillna(0).to_numpy(),
        "steepness at the road": steepness(segments, folder / "dem.tif"),
    }
    later = incidents.year >= LATER_YEAR
    print(f"In the top fifth of road: all, and the {later.sum()} from {LATER_YEAR}")
    for name, score in scores.items():
        caught = in_top_fifth(segments, score).to_numpy()[incidents.segment]
        print(f"  {name}: {caught.mean():.0%}, {caught[later].mean():.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
