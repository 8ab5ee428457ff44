"""Time gis-risk beside its baselines: `python benchmarks/run.py FOLDER [ROUNDS]`. It needs Linux and 1 GB of disk.

The territories are made in FOLDER unless they are there. Each round runs every command once, so that a slow spell of
the computer falls on all alike. exactextract is timed if it is installed.
"""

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
    return {
        name: words for name, words in timed.items() if "exact" not in name or importlib.util.find_spec("exactextract")
    }


def seconds_and_gb(words: list[object]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = [f"{folder}/out.gpkg" if word == OUTPUT else str(word) for word in words]
        began = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"This failed: {arguments}")
        return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def main(folder: Path, rounds: int) -> None:
    for side_km in (32, 10):
        if not (folder / str(side_km) / "corridor.gpkg").exists():
            # In a process of its own, or each command would inherit its peak of memory.
            subprocess.run([sys.executable, HERE / "territory.py", folder / str(side_km), str(side_km)], check=True)
    timed = commands(folder / "32", folder / "10")
    seconds_and_gb(timed["run, 10 km"])  # Compiling is not what is timed.
    results = [{name: seconds_and_gb(words) for name, words in timed.items()} for _ in range(rounds)]
    floor_s = statistics.median(one["floor, 32 km"][0] for one in results)
    print(f"{os.cpu_count()} cores, {rounds} rounds\n{'':26}median s  best s  × floor  peak GB")
    for name in timed:
        seconds, gb = zip(*(one[name] for one in results), strict=True)
        median_s = statistics.median(seconds)
        print(f"{name:26}{median_s:8.2f}{min(seconds):8.2f}{median_s / floor_s:9.2f}{max(gb):9.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 3)
