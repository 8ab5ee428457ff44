"""What the records basis puts in place of the papers' defaults. docs/validation.md gives the source of each value."""

import json
from pathlib import Path
from typing import Any

# benchmarks/hong_kong.py derives all of these, and writes the file.
FITTED = json.loads(Path(__file__).with_name("fitted.json").read_text(encoding="utf-8"))

TABLES: dict[str, dict[str, Any]] = {
    "traffic": {
        # Surveys find 1.5 to 1.8 people in a car and 7 to 20 in a bus (second-hand). The shares are Hong Kong's
        # (Lu et al. 2020, table 1), rounded. A goods vehicle's 1.2 is our own.
        "fleet": [
            {"name": "car", "share": 83.5, "length_m": 5, "occupants": 1.6},
            {"name": "goods vehicle", "share": 14, "length_m": 12, "occupants": 1.2},
            {"name": "bus", "share": 2.5, "length_m": 10, "occupants": 15},
        ]
    },
    "encounter": {"model": "both_dimensions", "wet_weather_factor": 0.8},  # Nicolet et al., eq. 8; Cheng et al., eq. 3.
    "consequence": {"model": "by_size"},
    "runout": {"limit_by_volume": True},
}

# Vehicles a day, and km/h. Down to service roads the flows are NoiseModelling's planning values for OpenStreetMap
# (second-hand). They are no counts, and are high for mountains. The other flows, and all the speeds, are our own.
_TRAFFIC = {
    "motorway": (37_000, 100),
    "trunk": (24_000, 80),
    "primary": (8_900, 60),
    "secondary": (2_000, 50),
    "tertiary": (1_000, 50),
    "unclassified": (1_000, 40),
    "residential": (500, 30),
    "service": (250, 20),
    "living_street": (250, 20),
    "track": (20, 20),
}
ROAD_CLASSES = {name: {"traffic": {"aadt": aadt, "speed_kmh": kmh}} for name, (aadt, kmh) in _TRAFFIC.items()}


def hazard_of(f_per_face_ha: float, shares: dict[float, float]) -> dict[str, Any]:
    """The `hazard` table of a built-in kind. `shares` are those of its failures, by their volume in m³."""
    sizes = [{"volume_m3": volume_m3, "share": share} for volume_m3, share in shares.items()]
    return {"hazard": {"f_per_face_ha": f_per_face_ha, "sizes": sizes, "rate_climate": "hong_kong"}}


def fitted_hazard(kind: str) -> dict[str, Any]:
    fitted = FITTED["kinds"][kind]
    return hazard_of(fitted["f_per_face_ha"], dict(fitted["sizes"]))
