"""Make the sample corridor, a made-up mountain valley: python make_sample.py [FOLDER]

Writes dem.tif and corridor.gpkg. Positions here are metres east and north of the DEM's south-west corner.
"""

import argparse
from io import StringIO
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from shapely import LineString, Polygon

Array = NDArray[np.float64]

CRS = "EPSG:32632"
WEST_M, SOUTH_M = 680_000, 5_150_000  # UTM's scale is 1 here, so map metres are ground metres
WIDTH_M, HEIGHT_M, CELL_M, NODATA = 2000, 1400, 2.0, -9999.0
X, Y = np.meshgrid(np.arange(CELL_M / 2, WIDTH_M, CELL_M), np.arange(HEIGHT_M - CELL_M / 2, 0, -CELL_M))

# The x, y and height that each route passes through. A branch's junctions are moved onto its parent's vertices.
ALIGNMENTS = {
    "R7": """0 556 626, 60 545 628, 130 531 631, 200 517 636, 280 506 642.5, 360 503 649.5, 430 508 655.5,
        464 511 658.5, 478 524 660, 464 538 661.5, 410 546 666, 340 557 672, 285 568 677, 256 574 679.5,
        243 589 681, 258 602 682.5, 320 602 687, 400 599 692, 470 596 695.5, 525 594 697, 585 585 698,
        655 586 699, 730 585 700, 790 597 700.5, 850 619 701, 920 641 701.5, 975 660 702, 1020 660 702,
        1070 644 702, 1120 650 702, 1170 662 702, 1215 657 702.5, 1300 645 703, 1385 646 703.5, 1440 636 703.5,
        1495 630 703.5, 1550 615 703, 1600 580 702, 1660 553 700.5, 1740 534 698.5, 1820 523 696.5,
        1880 522 696, 1940 535 696.5, 2000 553 698, 2150 590 704, 2295 600 710""",
    "L21": """130 531 631, 134 510 631, 146 455 631, 168 405 633, 220 362 638, 300 343 644, 420 338 650,
        520 340 653, 620 348 659, 740 358 665, 850 390 670, 950 424 674, 1050 434 676, 1180 433 679,
        1290 438 682, 1400 417 688, 1550 408 692, 1700 396 692, 1790 400 692, 1850 432 692.5, 1874 480 694.5,
        1879 503 695.7, 1880 522 696""",
    "V3": """950 424 674, 940 406 674.6, 905 378 678.5, 830 346 685, 750 308 692, 660 275 698.5, 570 243 703,
        500 218 704, 455 212 704""",
}
BENCH_WIDTH_M = {"R7": 10.0, "L21": 6.0, "V3": 5.0}
START_M = {"R7": 12_000, "L21": 0, "V3": 0}

# Each feature runs on from the one before it, to the vertex nearest x, y.
ROADS = """road_id,name,route,road_class,aadt,speed_kmh,lanes,width_m,tunnel,bridge,x,y
R7-01,Orvenna Road,R7,primary,4800,70,2,7.5,no,no,130,531
R7-02,Varneth Bends,R7,primary,4500,40,2,8.0,no,no,525,594
R7-03,Orvenna Road,R7,primary,4500,70,2,7.5,no,no,1211,658
R7-04,Korrun Tunnel,R7,primary,4500,60,2,7.5,yes,no,1386,646
R7-05,Orvenna Road,R7,primary,4500,70,2,7.5,no,no,1500,629
R7-06,Skelvar Bridge,R7,primary,4500,70,2,7.5,no,yes,1548,616
R7-07,Orvenna Road,R7,primary,4500,70,2,7.5,no,no,1880,522
R7-08,Orvenna Road,R7,primary,4800,80,2,7.5,no,no,2295,600
L21-01,Old Valley Road,L21,tertiary,300,30,,,no,no,141,474
L21-02,Lower Orvenna Bridge,L21,tertiary,300,30,,,no,yes,154,433
L21-03,Old Valley Road,L21,tertiary,300,40,,,no,no,950,424
L21-04,Old Valley Road,L21,tertiary,300,40,,,no,no,1866,456
L21-05,Upper Orvenna Bridge,L21,tertiary,300,30,,,no,yes,1878,498
L21-06,Old Valley Road,L21,tertiary,300,30,,,no,no,1880,522
V3-01,Ulmeth Lane,V3,unclassified,,30,1,4.0,no,no,455,212"""

# A cut or fill is size_m long, centred on the road at x, y. A patch is about size_m across.
SLOPES = """slope_id,name,condition,f_failure,outline,x,y,size_m
S01,West approach cut,good,,cut,55,546,60
S02,Varneth lower cut,fair,,cut,370,503,110
S03,Varneth middle cut,fair,0.001,cut,400,548,90
S04,Varneth upper cut,good,,cut,350,601,80
S05,Long Cut,poor,0.04,cut,685,586,280
S06,Dravik cut,poor,0.02,cut,925,642,60
S07,Dravik Nose cut,good,0.00005,cut,1072,644,50
S08,Skelvar east cut,fair,,cut,1585,590,50
S09,East approach cut,good,,cut,1770,530,110
S10,Old Valley Road west cut,fair,,cut,440,338,70
S11,Old Valley Road east cut,good,,cut,1590,405,60
S12,Ulmeth Lane cut,fair,,cut,670,278,60
S13,Varneth Bank,poor,,patch,310,655,48
S14,Varneth Scar,fair,,patch,435,680,60
S15,Varneth Heights,fair,,patch,350,810,70
S16,Brenna Hollow,fair,,patch,195,720,50
S17,Long Cut upper slope,fair,,patch,700,680,62
S18,Hesk Crag,good,,patch,850,750,55
S19,Dravik Gully west head,poor,0.025,patch,945,1010,70
S20,Dravik Gully east head,poor,,patch,1060,940,62
S21,Dravik Gully bank,fair,,patch,1095,765,40
S22,Korrun Spur,good,,patch,1303,668,26
S23,Korrun west portal,fair,,patch,1240,730,34
S24,Skelvar Ravine,poor,,patch,1535,790,50
S25,Ivrel Face,fair,,patch,1800,640,64
S26,Ivrel Hollow,good,,patch,1940,650,38
S27,Ulmeth Wood,fair,,patch,800,245,52
S28,Marrek Bank,good,,patch,1080,340,36
S29,Marrek Heights,good,,patch,1450,200,50
S30,Ostry Hollow,fair,,patch,1660,290,44
S31,Ostry Pasture,good,,patch,1330,340,28
S32,Far Hesk,fair,,patch,640,1240,50
S33,Far Ivrel,good,,patch,1800,1235,46
S34,Orvenna bluff,fair,,patch,690,520,30
S35,Dravik fill,poor,,fill,1005,662,50
S36,Old Valley Road fill,fair,,fill,1375,422,60
S37,Ivrel Gate,fair,,patch,2190,650,56
S38,Ivrel Crag,fair,,patch,1690,850,40
S39,Ulmeth Green,good,,patch,420,205,28"""


def curve(points: Array, step_m: float) -> Array:
    """Evenly spaced vertices of a smooth line through the points, with both ends kept exactly."""
    knots = np.r_[
        0, np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T) ** 0.5)
    ]  # centripetal: no loops at tight bends
    line = LineString(CubicSpline(knots, points, bc_type="natural")(np.linspace(0, knots[-1], 5000)))
    shares = np.linspace(0, 1, round(line.length / step_m) + 1)
    return shapely.get_coordinates(line.interpolate(shares, normalized=True), include_z=True).round(2)


def noise(rng: np.random.Generator, size_m: float) -> Array:
    """A random field with a deviation of 1, whose bumps are a few times size_m across."""
    spectrum = ndimage.fourier_gaussian(np.fft.fft2(rng.standard_normal(X.shape)), size_m / CELL_M)
    field = np.fft.ifft2(spectrum).real
    return (field - field.mean()) / field.std()


def bump(x_m: float, y_m: float, east_m: float, north_m: float) -> Array:
    return np.exp(-(((X - x_m) / east_m) ** 2) - ((Y - y_m) / north_m) ** 2)


def erode(z_m: Array, softness: Array, rng: np.random.Generator) -> Array:
    """Let running water cut the ground. Noise alone gives lumps; this gives branching gullies and sharp spurs."""
    cell = np.arange(z_m.size).reshape(z_m.shape)
    moves = [(row, col) for row in (-1, 0, 1) for col in (-1, 0, 1) if row or col]
    padded = np.pad(cell, 1, mode="edge")
    around = np.array([np.roll(padded, move, axis=(0, 1))[1:-1, 1:-1].ravel() for move in moves])
    run_m = 2 * CELL_M * np.hypot(*np.transpose(moves))[:, None]
    for _ in range(70):
        drop_m = np.maximum(z_m.ravel() - z_m.ravel()[around], 0)
        # Chance in the choice of outlet keeps the channels from lining up with the grid.
        outlet = np.argmax(drop_m / run_m * rng.random(around.shape), axis=0), cell.ravel()
        below = np.r_[np.where(drop_m[outlet] > 0, around[outlet], z_m.size), z_m.size]
        drained = np.ones(z_m.size + 1)
        for _ in range(8):  # each pass doubles how far upstream the count reaches
            drained, below = drained + np.bincount(below, drained, len(below)), below[below]
        share = np.minimum(0.016 * softness.ravel() * drained[:-1] ** 0.4, 0.2)
        z_m = z_m - (share * drop_m[outlet]).reshape(z_m.shape)
        for _ in range(2):  # banks too steep to stand slump into the channels
            excess_m = np.maximum(z_m.ravel() - z_m.ravel()[around] - 1.1 * run_m, 0).max(axis=0)
            z_m = z_m - 0.5 * excess_m.reshape(z_m.shape)
        z_m = z_m + 0.02 * ndimage.laplace(z_m, mode="nearest")
    return z_m


def natural_ground(rng: np.random.Generator) -> Array:
    """Heights before any road: a valley that drains west, between a high north side and a lower south side."""
    axis_m = 450 + 45 * np.sin(X / 210 + 2.4) + 0.03 * X
    floor_m = 620 + 0.035 * X
    side_m = np.logaddexp(0, (np.abs(Y - axis_m) - 48 + 7 * noise(rng, 35)) / 6) * 6
    north = axis_m < Y
    crest_m = np.where(north, 740 + 70 * np.sin(X / 170), 620)
    rise_m = np.where(north, 0.64, 0.52) * (crest_m - np.hypot(side_m - crest_m, 15))
    hairpins = bump(370, 580, 260, 170)  # a smooth, gentle flank, as a road builder would pick
    rise_m *= 1 - 0.28 * hairpins
    rise_m += 62 * bump(1290, 680, 62, 170) * np.tanh(side_m / 40)  # the tunnel's spur
    for x_m, depth_m, half_width_m in ((1030, 30, 70), (1540, 42, 60)):  # the gully, and the bridge's ravine
        off_m = np.abs(X - x_m - 16 * np.sin(Y / 60) - 0.1 * (Y - 650))
        rise_m -= north * depth_m * np.exp(-off_m / (half_width_m + 0.1 * side_m)) * np.tanh(side_m / 130)
    wild = np.tanh(side_m / 220) * (1 - 0.85 * hairpins)
    z_m = floor_m + rise_m + wild * (11 * noise(rng, 70) + 5 * noise(rng, 25) + 1.5 * noise(rng, 8))
    softness = (0.1 + wild) * np.exp(0.2 * noise(rng, 40) + 0.2 * noise(rng, 8))
    worn_m = z_m[::2, ::2] - erode(z_m[::2, ::2], softness[::2, ::2], rng)  # on every other cell, for speed
    z_m -= ndimage.gaussian_filter(ndimage.zoom(worn_m, 2, mode="nearest", grid_mode=True), 1.2)
    warp = [wild * (3 * noise(rng, 30) + 0.8 * noise(rng, 10)) for _ in range(2)]  # real gullies are never straight
    z_m = ndimage.map_coordinates(z_m, np.indices(X.shape) + warp, mode="reflect")
    crags = (0.35 + wild) * np.exp(0.3 * noise(rng, 45))
    z_m += crags * (0.1 * noise(rng, 2) - 0.5 * np.abs(noise(rng, 6)) - np.abs(noise(rng, 14))) + 0.08 * noise(rng, 2)
    bank_m = np.abs(Y - axis_m - 17 * np.sin(X / 41 + 1.5 * np.sin(X / 130))) + noise(rng, 8)
    return z_m - 2.5 * np.exp(-((bank_m / 9) ** 4))


def sample(grid: Array, x_m: Array, y_m: Array) -> Array:
    return ndimage.map_coordinates(grid, [(HEIGHT_M - y_m) / CELL_M - 0.5, x_m / CELL_M - 0.5], order=1, mode="nearest")


def nearest(vertices: Array, x_m: float, y_m: float) -> int:
    return int(np.argmin(np.hypot(vertices[:, 0] - x_m, vertices[:, 1] - y_m)))


def lay_roads() -> gpd.GeoDataFrame:
    """The road features, with the height of the carriageway as Z."""
    table = pd.read_csv(StringIO(ROADS), dtype={"aadt": "Int32", "lanes": "Int32"})
    routes: dict[str, Array] = {}
    lines, starts_m = [], []
    for route, parent, junctions in (("R7", "", []), ("L21", "R7", [0, -1]), ("V3", "L21", [0])):
        points = np.array([point.split() for point in ALIGNMENTS[route].split(",")], dtype=float)
        for end in junctions:
            points[end] = routes[parent][nearest(routes[parent], *points[end, :2])]
        routes[route] = curve(points, step_m=4)
        first, start_m = 0, START_M[route]
        for row in table[table.route == route].itertuples():
            last = nearest(routes[route], row.x, row.y)
            lines.append(LineString(routes[route][first : last + 1]))
            starts_m.append(round(start_m, 2))
            first, start_m = last, start_m + lines[-1].length
    table.insert(3, "start_m", starts_m)
    return gpd.GeoDataFrame(table.drop(columns=["x", "y"]), geometry=lines)


def bench(ground_m: Array, roads: gpd.GeoDataFrame, rng: np.random.Generator) -> Array:
    """Build the roads: a level carriageway, a cut face where the ground is higher and fill where it is lower."""
    roads = roads[(roads.tunnel == "no") & (roads.bridge == "no")]
    stations, owner = shapely.get_coordinates(roads.segmentize(0.5), include_z=True, return_index=True)
    half_m = roads.route.map(BENCH_WIDTH_M).to_numpy()[owner] / 2
    cut_grade, fill_grade = 1.35 + 0.05 * noise(rng, 4), 0.85 + 0.02 * noise(rng, 6)
    top_m, base_m = np.full(X.shape, np.inf), np.full(X.shape, -np.inf)
    for (x_m, y_m, z_m), edge_m in zip(stations, half_m, strict=True):
        row, col = int((HEIGHT_M - y_m) / CELL_M), int(x_m / CELL_M)
        near = np.s_[max(row - 40, 0) : row + 40, max(col - 40, 0) : col + 40]
        beyond_m = np.maximum(np.hypot(X[near] - x_m, Y[near] - y_m) - edge_m, 0)
        rock_m = 0.1 * np.maximum(beyond_m - 12, 0) ** 2  # deep cuts steepen, or they would climb the whole spur
        top_m[near] = np.minimum(top_m[near], z_m + cut_grade[near] * beyond_m + rock_m)
        base_m[near] = np.maximum(base_m[near], z_m - fill_grade[near] * beyond_m)
    off_m, station = KDTree(stations[:, :2]).query(np.dstack([X, Y]), distance_upper_bound=half_m.max())
    station = station.clip(max=len(stations) - 1)
    return np.where(off_m <= half_m[station], stations[station, 2], np.clip(ground_m, base_m, top_m))


def earthwork(roads: gpd.GeoDataFrame, depth_m: Array, x_m: float, y_m: float, length_m: float) -> Polygon:
    """The outline of a cut or fill, from the bench's edge out to where its depth runs out."""
    route = roads.route[roads.distance(shapely.Point(x_m, y_m)).idxmin()]
    line = shapely.line_merge(shapely.MultiLineString(list(roads.geometry[roads.route == route])), directed=True)
    along_m = line.project(shapely.Point(x_m, y_m)) + np.arange(-length_m / 2, length_m / 2 + 1, 2.5)
    centre = shapely.get_coordinates(shapely.line_interpolate_point(line, along_m))
    normal = np.gradient(centre, axis=0)[:, ::-1] * [-1, 1] / 2.5
    out_m = BENCH_WIDTH_M[route] / 2 + np.arange(0.5, 45, 0.5)
    depths_m = [sample(depth_m, *(centre + side * out_m[:, None, None] * normal).T) for side in (1, -1)]
    deeper = int(depths_m[1][:, 0].sum() > depths_m[0][:, 0].sum())
    reach_m = ndimage.gaussian_filter1d(out_m[np.argmax(depths_m[deeper] < 0.1, axis=1)] - out_m[0], 1.2) + 2.5
    reach_m *= np.tanh((2 + length_m / 2 - np.abs(along_m - along_m.mean())) / 6)  # earthworks taper out
    normal *= (1, -1)[deeper]
    return Polygon(np.r_[centre + out_m[0] * normal, (centre + (out_m[0] + reach_m)[:, None] * normal)[::-1]])


def patch(smooth_m: Array, x_m: float, y_m: float, size_m: float, rng: np.random.Generator) -> Polygon:
    """A lobed outline, drawn out down the fall line and wider at its head, as mapped landslides are."""
    uphill = np.diff(sample(smooth_m, x_m + np.array([[-5, 5], [0, 0]]), y_m + np.array([[0, 0], [-5, 5]]))).ravel()
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    lobes = sum(rng.uniform(0.1, 0.3) / k * np.cos(k * angle + rng.uniform(0, 2 * np.pi)) for k in range(2, 8))
    ring = size_m / 2 * (1 + lobes) * (1.2 * np.cos(angle) + 0.85j * np.sin(angle) * (1 + 0.3 * np.cos(angle)))
    ring *= np.exp(1j * np.arctan2(uphill[1], uphill[0]))
    return Polygon(np.c_[x_m + ring.real, y_m + ring.imag])


def map_slopes(ground_m: Array, dem_m: Array, roads: gpd.GeoDataFrame, rng: np.random.Generator) -> gpd.GeoDataFrame:
    table = pd.read_csv(StringIO(SLOPES))
    smooth_m = ndimage.gaussian_filter(ground_m, 8)
    depth_m = {"cut": ground_m - dem_m, "fill": dem_m - ground_m}
    outlines = [
        patch(smooth_m, row.x, row.y, row.size_m, rng)
        if row.outline == "patch"
        else earthwork(roads, depth_m[row.outline], row.x, row.y, row.size_m)
        for row in table.itertuples()
    ]
    return gpd.GeoDataFrame(table.drop(columns=["outline", "x", "y", "size_m"]), geometry=outlines)


def write(folder: Path, dem_m: Array, layers: dict[str, gpd.GeoDataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    transform = rasterio.Affine(CELL_M, 0, WEST_M, 0, -CELL_M, SOUTH_M + HEIGHT_M)
    grid = {"width": X.shape[1], "height": X.shape[0], "crs": CRS, "transform": transform, "nodata": NODATA}
    packing = {"compress": "deflate", "predictor": 3, "zlevel": 9, "tiled": True}
    with rasterio.open(folder / "dem.tif", "w", driver="GTiff", count=1, dtype="float32", **grid, **packing) as file:
        file.write(np.round(dem_m * 32) / 32, 1)  # steps of 1/32 m are exact in binary, so they compress well
        file.units = ["m"]
    (folder / "corridor.gpkg").unlink(missing_ok=True)
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2025-01-01T00:00:00.000Z"})  # the same bytes every time
    for name, layer in layers.items():
        placed = layer.set_geometry(layer.force_2d().translate(WEST_M, SOUTH_M).set_precision(0.01), crs=CRS)
        placed.to_file(folder / "corridor.gpkg", layer=name)


def main(folder: Path) -> None:
    rng = np.random.default_rng(7)
    ground_m = natural_ground(rng)
    # The village stands on a level terrace.
    ground_m += (704 - ground_m) * np.minimum(1.5 * bump(440, 205, 95, 42) * (1 + 0.1 * noise(rng, 14)), 1)
    roads = lay_roads()
    dem_m = bench(ground_m, roads, rng)
    slopes = map_slopes(ground_m, dem_m, roads, rng)
    dem_m[bump(1690, 850, 55, 65) * (1 + 0.15 * noise(rng, 7)) > 0.4] = NODATA  # as where a survey lost ground to cloud
    write(folder, dem_m, {"roads": roads, "slopes": slopes})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    main(parser.parse_args().folder)
