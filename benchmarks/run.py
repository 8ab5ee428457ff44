"""Time gis-risk beside its baselines. It needs Linux and 3 GB of disk.

    python benchmarks/run.py FOLDER [ROUNDS] [--hong-kong DATA]

The territories are made in FOLDER unless they are there. Each round runs every command once, so that a slow spell of
the computer falls on all alike. exactextract is timed if it is installed. DATA is the folder of
docs/validation.md, and adds Hong Kong's real roads and terrain.
"""

import argparse
import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).parent
OUTPUT = "OUTPUT"


def commands(large: Path, small: Path) -> dict[str, list[object]]:
    def run(folder: Path) -> list[object]:
        return ["-m", "gis_risk", "run", folder / "corridor.gpkg", "--dem", folder / "dem.tif", "-o", OUTPUT]

    timed = {
        "floor, 32 km": [HERE / "baseline.py", "floor", large, OUTPUT],
        "exactextract, 32 km": [HERE / "baseline.py", "exactextract", large, OUTPUT],
        "run, 32 km": run(large),
        "run, 10 km": run(small),
        "run --find-slopes, 32 km": [*run(large), "--find-slopes"],
        "--help": ["-m", "gis_risk", "--help"],
        "site": ["-m", "gis_risk", "site", HERE.parent / "sample_data" / "kennedy_road.toml"],
    }
    if not importlib.util.find_spec("exactextract"):
        del timed["exactextract, 32 km"]
    return timed


def of_hong_kong(data: Path) -> dict[str, list[object]]:
    roads, incidents = data / "lantau/roads.zip", data / "hong_kong/road_incidents_1984_1999.csv"
    dems = {cell_m: data / f"hong_kong/dem_{cell_m}m.tif" for cell_m in (10, 30)}
    if missing := [str(path) for path in (roads, incidents, *dems.values()) if not path.exists()]:
        sys.exit(f"These are missing: {', '.join(missing)}. docs/validation.md lists the files.")
    run = ["-m", "gis_risk", "run", roads, "--find-slopes", "-o", OUTPUT]
    run += ["--set", "columns.road_class=Class", "--set", "columns.opened_year=AppearYear"]
    learning = ["--incidents", incidents, "--set", "incidents.years=1984-1999"]
    return {
        "Hong Kong, 10 m": [*run, "--dem", dems[10]],
        "Hong Kong, 30 m": [*run, "--dem", dems[30]],
        "the same, --incidents": [*run, "--dem", dems[30], *learning],
    }


def seconds_and_gb(words: list[object]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = [f"{folder}/out.gpkg" if word == OUTPUT else str(word) for word in words]
        began = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"This failed: {arguments}")
        return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def main(folder: Path, rounds: int, hong_kong: Path | None) -> None:
    real = of_hong_kong(hong_kong) if hong_kong else {}
    for side_km in (32, 10):
        if not (folder / str(side_km) / "corridor.gpkg").exists():
            # In a process of its own, or each command would inherit its peak of memory.
            subprocess.run([sys.executable, HERE / "territory.py", folder / str(side_km), str(side_km)], check=True)
    timed = commands(folder / "32", folder / "10") | real
    seconds_and_gb([*timed["run, 10 km"], "--find-slopes"])  # Compiling is not what is timed.
    results = [{name: seconds_and_gb(words) for name, words in timed.items()} for _ in range(rounds)]
    floor_s = statistics.median(one["floor, 32 km"][0] for one in results)
    print(f"{os.cpu_count()} cores, {rounds} rounds\n{'':26}median s  best s  × floor  peak GB")
    for name in timed:
        seconds, gb = zip(*(one[name] for one in results), strict=True)
        median_s = statistics.median(seconds)
        ratio = f"{median_s / floor_s:.2f}" if "32 km" in name else ""  # The floor is that of one territory.
        print(f"{name:26}{median_s:8.2f}{min(seconds):8.2f}{ratio:>9}{max(gb):9.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    parser.add_argument("--hong-kong", type=Path, metavar="DATA")
    main(**vars(parser.parse_args()))
