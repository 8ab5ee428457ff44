"""Rain as people type it and as forecasters publish it."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer
from rasterio.shutil import copy
from scipy.io import netcdf_file

from gis_risk import InputError, Settings
from gis_risk.io.rain.read import read_rain
from gis_risk.io.rain.source import Reading

UTM = CRS.from_epsg(32610)
LON_LAT = np.array([(-122.75, 45.75), (-122.25, 45.75), (-122.25, 45.25)])
XY = np.column_stack(Transformer.from_crs(4326, UTM, always_xy=True).transform(*LON_LAT.T))
GRID_MM = np.array([[48.0, 96.0], [7.0, 24.0]])  # North is up. The places are in three of its cells.
DAY_MM = [48, 96, 24]
QUARTERS = np.array([0.1, 0.5, 0.3, 0.1])[:, None, None] * GRID_MM
HOURS = [6, 12, 18, 24]


def rain(source, **reading):
    return read_rain(source, Reading(**reading), XY, UTM, Settings())


def tiff(folder, bands, unit=None, west=-123, **profile):
    bands = np.array(bands, "float32", ndmin=3)
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.5, 0, west, 0, -0.5, 46)}
    with rasterio.open(folder / "rain.tif", "w", "GTiff", 2, 2, len(bands), dtype="float32", **place | profile) as out:
        out.write(bands)
        out.units = [unit or ""] * len(bands)
    return folder / "rain.tif"


def netcdf(folder, bands, hours, unit, starts=None, **attributes):
    """As models write it: longitudes from 0 to 360, south first, no CRS, and other variables beside the rain."""
    with netcdf_file(folder / "rain.nc", "w") as out:
        axes = {
            "time": (hours, "hours since 2026-06-01 00:00:00"),
            "lat": ([45.25, 45.75], "degrees_north"),
            "lon": ([237.25, 237.75], "degrees_east"),
        }
        for name, (values, units) in axes.items():
            out.createDimension(name, len(values))
            out.createVariable(name, "d", [name])[:] = values
            out.variables[name].units = units
        for name, units in (("t2m", "K"), ("tp", unit)):
            out.createVariable(name, "d", list(axes))[:] = np.array(bands)[:, ::-1] if name == "tp" else 280
            for key, value in ({"units": units} | attributes).items():
                setattr(out.variables[name], key, value)
        if starts is not None:
            out.createDimension("nv", 2)
            out.createVariable("time_bnds", "d", ["time", "nv"])[:] = np.column_stack([starts, hours])
            out.variables["time"].bounds = "time_bnds"
    return folder / "rain.nc"


def grib(folder, bands, periods, number=8, centre=7, statistic=1):
    """GRIB 2, with product template 4.8. `number` is the parameter's, in the category of moisture."""
    options = {"DISCIPLINE": "0", "IDS": f"CENTER={centre} REF_TIME=2026-06-01T00:00:00Z", "PDS_PDTN": "8"}
    for band, (start, end) in enumerate(periods, 1):
        ends = f"2026 6 {1 + end // 24} {end % 24} 0 0"
        values = f"1 {number} 2 0 96 0 0 1 {start} 1 0 0 255 0 0 {ends} 1 0 {statistic} 2 1 {end - start} 255 0"
        options[f"BAND_{band}_PDS_TEMPLATE_ASSEMBLED_VALUES"] = values
    copy(tiff(folder, bands, west=237), folder / "model.f024", "GRIB", DATA_ENCODING="IEEE_FLOATING_POINT", **options)
    return folder / "model.f024"


FORECASTS = {
    "mm": (lambda at: tiff(at, GRID_MM, "mm"), {}),
    "metres, 0 to 360": (lambda at: tiff(at, GRID_MM / 1000, "m", west=237), {}),
    "inches, asked for": (lambda at: tiff(at, GRID_MM / 25.4), {"unit": "in"}),
    "mean rate": (lambda at: tiff(at, GRID_MM / 24, "mm/h"), {"step_hours": 24}),
    "steps, asked for": (lambda at: tiff(at, QUARTERS, "mm"), {"step_hours": 6}),
    "totals, asked for": (lambda at: tiff(at, QUARTERS.cumsum(0), "mm"), {"step_hours": 6, "accumulated": True}),
    "steps": (lambda at: netcdf(at, QUARTERS, HOURS, "kg m-2"), {}),
    "flux": (lambda at: netcdf(at, QUARTERS / 21600, HOURS, "kg m**-2 s**-1"), {}),
    "totals": (lambda at: netcdf(at, QUARTERS.cumsum(0) / 1000, HOURS, "m", long_name="Accumulated rain"), {}),
    "totals from hour 0": (
        lambda at: netcdf(at, [0 * GRID_MM, *QUARTERS.cumsum(0)], [0, *HOURS], "mm"),
        {"accumulated": True},
    ),
    "totals of the second day": (
        lambda at: netcdf(at, 500 + np.array([0 * GRID_MM, *QUARTERS.cumsum(0)]), [24, 30, 36, 42, 48], "mm"),
        {"accumulated": True},
    ),
    "steady, asked for": (lambda at: netcdf(at, [GRID_MM / 4] * 4, [3, 9, 15, 21], "mm"), {"accumulated": False}),
    "bounds": (lambda at: netcdf(at, [GRID_MM / 4] * 4, HOURS, "mm", [0, 6, 12, 18]), {}),
    "wettest day": (
        lambda at: netcdf(at, [GRID_MM / 3, GRID_MM, GRID_MM / 2, 0 * GRID_MM], [24, 48, 72, 96], "mm"),
        {},
    ),
    "chosen day": (lambda at: netcdf(at, [2 * GRID_MM, GRID_MM], [24, 48], "mm"), {"from_hour": 24}),
    "GRIB steps": (lambda at: grib(at, QUARTERS, [(end - 6, end) for end in HOURS]), {}),
    "GRIB totals that start again": (
        lambda at: grib(at, [*QUARTERS[:2].cumsum(0), *QUARTERS[2:].cumsum(0)], [(0, 6), (0, 12), (12, 18), (12, 24)]),
        {},
    ),
    "GRIB of ECMWF": (lambda at: grib(at, QUARTERS.cumsum(0) / 1000, [(0, end) for end in HOURS], 193, 98), {}),
    "GRIB total of a rate": (lambda at: grib(at, GRID_MM, [(0, 24)], 52, 78), {}),
    "GRIB mean rate": (lambda at: grib(at, GRID_MM / 86400, [(0, 24)], 7, statistic=0), {}),
}


@pytest.mark.parametrize("name", FORECASTS)
def test_a_forecast_gives_the_rain_of_its_day(tmp_path, name):
    write, reading = FORECASTS[name]
    assert rain(write(tmp_path), **reading).mm == pytest.approx(DAY_MM, rel=1e-4)


def test_no_data_and_ground_off_the_raster_are_unknown(tmp_path):
    assert rain(tiff(tmp_path, GRID_MM, "mm", nodata=96)).mm == pytest.approx([48, np.nan, 24], nan_ok=True)
    assert rain(tiff(tmp_path, GRID_MM, "mm", west=-122.5)).mm == pytest.approx([np.nan, 48, 7], nan_ok=True)
    with_gap = QUARTERS.copy()
    with_gap[2, 0, 0] = np.nan
    assert rain(netcdf(tmp_path, with_gap, HOURS, "mm")).mm == pytest.approx([np.nan, 96, 24], nan_ok=True)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-140])
    return path


REFUSED = {
    "damaged or cut short": lambda at: cut_short(netcdf(at, QUARTERS, HOURS, "mm")),
    "not the rain of 24 hours": lambda at: netcdf(at, [GRID_MM], [6], "mm", long_name="6-hourly precipitation"),
    "states no unit": lambda at: tiff(at, GRID_MM),
    "96,000 mm": lambda at: tiff(at, GRID_MM, "m"),
    "has -96 mm": lambda at: tiff(at, -GRID_MM, "mm"),
    "how long that lasts": lambda at: tiff(at, GRID_MM, "mm/h"),
    "4 bands, and no times": lambda at: tiff(at, QUARTERS, "mm"),
    "no rain data on any": lambda at: tiff(at, GRID_MM, "mm", west=10),
    "--per-step or --accumulated": lambda at: netcdf(at, QUARTERS.cumsum(0), HOURS, "mm"),
    "covers 6 hours": lambda at: grib(at, GRID_MM, [(0, 6)]),
    "between hours 6 and 12": lambda at: grib(at, QUARTERS[:2], [(0, 6), (12, 24)]),
    "ensemble": lambda at: grib(at, QUARTERS[:2], [(0, 24), (0, 24)]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_raster_in_doubt_is_refused(tmp_path, message):
    with pytest.raises(InputError, match=message):
        rain(REFUSED[message](tmp_path))


@pytest.mark.parametrize(("text", "mm"), [("120", 120), ("120 mm", 120), ("12,5", 12.5), ("2in", 50.8), (0.125, 0.125)])
def test_one_number(text, mm):
    assert rain(text).mm == pytest.approx([mm] * 3)


@pytest.mark.parametrize("text", ["-5", "-999", "2500", "nan", "inf", "1,200", "heavy", "20mm/h", ""])
def test_a_number_that_is_no_rain_is_refused(text):
    with pytest.raises(InputError, match="--rain"):
        rain(text)


def table(folder, header, values, places=LON_LAT, separator=","):
    rows = [separator.join(map(str, (*place, value))) for place, value in zip(places, values, strict=True)]
    (folder / "gauges.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder / "gauges.csv"


@pytest.mark.parametrize(
    ("header", "values", "places", "expected"),
    [
        ("Longitude;Latitude;Rainfall 24h (mm)", ["48,0", "96 mm", 24], LON_LAT, DAY_MM),
        ("easting;northing;precip (in)", [1, 2, "Trace"], XY, [25.4, 50.8, 0]),
        ("lon;lat;rain_m", [0.048, 0.096, 0.024], LON_LAT, DAY_MM),
        ("lon;lat;rain", [48, "", -9999], LON_LAT, [48, np.nan, np.nan]),
    ],
)
def test_gauges_as_people_type_them(tmp_path, header, values, places, expected):
    assert rain(table(tmp_path, header, values, places, ";")).mm == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("ending", "driver"), [("kmz", "LIBKML"), ("gml", None), ("tab", None), ("gdb", "OpenFileGDB"), ("parquet", None)]
)
def test_gauges_in_any_format_of_layer(tmp_path, ending, driver):
    gauges = gpd.GeoDataFrame({"rain_mm": np.array(DAY_MM, float)}, geometry=gpd.points_from_xy(*LON_LAT.T), crs=4326)
    path = tmp_path / f"gauges.{ending}"
    if ending == "parquet":
        gauges.to_parquet(path)
    else:
        gauges.to_file(path, driver=driver)
    assert rain(path).mm == pytest.approx(DAY_MM)


def test_between_gauges_the_nearer_weighs_more(tmp_path):
    path = table(tmp_path, "x,y,rain_mm", [100, 50], XY[0] + [(1000, 0), (0, -2000)])
    assert rain(path).mm[0] == pytest.approx((100 / 1**2 + 50 / 2**2) / (1 / 1**2 + 1 / 2**2))


@pytest.mark.parametrize(
    ("header", "values", "places", "message"),
    [
        ("lon,lat,rain_mm", [5, -3, 5], LON_LAT, "row 3 has -3 mm"),
        ("lon,lat,rain_mm", [5, 5, 3000], LON_LAT, "row 4 has 3000 mm"),
        ("lon,lat,rain_1h", [5, 5, 5], LON_LAT, "not the rain of 24 hours"),
        ("lon,lat,rain (mm/h)", [5, 5, 5], LON_LAT, "can't be used"),
        ("lon,lat,rain_mm", [5, 6, 7], LON_LAT[[0, 1, 0]], "rows 2 and 4"),
        ("lat,lon,rain_mm", [5, 5, 5], LON_LAT, "swapped"),
        ("lon,lat,rain_mm", ["", "", ""], LON_LAT, "no gauge with a reading"),
    ],
)
def test_gauges_in_doubt_are_refused(tmp_path, header, values, places, message):
    with pytest.raises(InputError, match=message):
        rain(table(tmp_path, header, values, places))
