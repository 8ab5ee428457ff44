"""What each command costs on one territory, in processor seconds: `python benchmarks/commands.py FOLDER`.

FOLDER is one that `territory.py` made. Compare 10 km with 32 km to see how each grows with ten times the slopes.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pyogrio
import shapely

PRICES = "--set economy.value_of_life=4e6 --set economy.closure_days=2"
COMMANDS = {
    "run, priced": f"run corridor.gpkg --dem dem.tif {PRICES} -o old.gpkg",
    "run --previous": "run --previous old.gpkg --set hazard.rainfall_scaling=1.2 -o new.gpkg",
    "run --incidents": "run corridor.gpkg --dem dem.tif --incidents incidents.csv -o learned.gpkg",
    "check": "check old.gpkg incidents.csv",
    "compare": "compare old.gpkg new.gpkg --report changes.html",
    "storm": "storm old.gpkg --rain 200 --set hazard.rain_location_mm=160 --report storm.html",
    "report": "report old.gpkg -o report.html",
    "explain H1": "explain old.gpkg H1",
    "export, workbook": "export old.gpkg -o ranking.xlsx",
    "export, field pack": "export old.gpkg -o pack.gpkg",
}
SLOPES_AN_INCIDENT = 20


def write_incidents() -> None:
    slopes = pyogrio.read_dataframe("corridor.gpkg", layer="slopes")[::SLOPES_AN_INCIDENT]
    x, y = shapely.get_coordinates(slopes.centroid).T
    dates = pd.date_range("2000-01-01", "2019-12-31", periods=len(slopes)).date
    pd.DataFrame({"x": x, "y": y, "date": dates}).to_csv("incidents.csv", index=False)


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in ("corridor.gpkg", "dem.tif"):
            Path(name).symlink_to(folder / name)
        write_incidents()
        print(f"{'':20}processor s  peak GB")
        for name, words in COMMANDS.items():
            process = subprocess.Popen(
                [sys.executable, "-m", "gis_risk", *shlex.split(words)], stdout=subprocess.DEVNULL
            )
            _, status, used = os.wait4(process.pid, 0)
            if status:
                sys.exit(f"This failed: {words}")
            print(f"{name:20}{used.ru_utime + used.ru_stime:11.1f}{used.ru_maxrss * 1024 / 1e9:9.2f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
