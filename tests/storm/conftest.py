import hillside
import pytest

RATE = 0.5  # Failures a year of each slope.
TRAFFIC = {"aadt": 2000, "speed_kmh": 60, "fleet": [{"name": "car", "share": 1, "length_m": 5, "occupants": 2}]}
ROADS = {
    "A": [(-240, 0), (0, 0)],
    "B": [(0, 0), (240, 0)],  # A dead end.
    "loop": [(-240, 0), (-240, -180), (0, -180), (0, 0)],  # The way round A, and 360 m longer.
    "town": [(-240, 0), (-1500, 0)],
}


@pytest.fixture(scope="package")
def scene(tmp_path_factory):
    """One slope above A and a like one above B, as a result and as its file."""
    folder = tmp_path_factory.mktemp("storm")
    roads = [hillside.road(points, route=name, assess=name in "AB") for name, points in ROADS.items()]
    slopes = [hillside.slope(x, slope_id=name, f_failure=RATE) for name, x in (("SA", -90), ("SB", 150))]
    result = hillside.assess(folder, roads, slopes, settings={"traffic": TRAFFIC}, cell=2.0, half=260.0)
    result.write(folder / "risk.gpkg")
    return result, folder / "risk.gpkg"
