"""Draw the made-up rain gauge and inventory of slides that lie beside this file."""

from pathlib import Path

import numpy as np
import pandas as pd


def write(name: str, title: str, columns: dict[str, np.ndarray]) -> None:
    table = pd.DataFrame(columns).round().astype(int).to_csv(index=False, lineterminator="\n")
    Path(__file__).with_name(name).write_text(f"{title}\n{table}", encoding="utf-8")


chance, years = np.random.default_rng(1), np.arange(1985, 2025)
write(
    "gauge.csv",
    "A made-up gauge's wettest day of each year",
    {"year": years, "rain (mm)": chance.gumbel(160, 45, len(years))},
)

scar_m2, height_m = 10 ** chance.uniform(1.5, 3.5, 30), chance.uniform(15, 150, 30)
volume_m3 = 0.15 * scar_m2**1.3 * 10 ** chance.normal(0, 0.15, 30)
length_m = height_m * 1.3 * volume_m3**0.07 * 10 ** chance.normal(0, 0.1, 30)
write(
    "slides.csv",
    "Made-up slides",
    {"H (m)": height_m, "L (m)": length_m, "volume (m3)": volume_m3, "scar (m2)": scar_m2},
)
