"""Set up a checkout and use it: `python dev.py demo`, `test`, `lint` or just `install`. It needs Python 3.11 or later.

Everything is installed into `.venv` beside this file. Further arguments of `test` go to pytest.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
TASKS = {
    "install": [],
    "demo": [["gis-risk", "demo", "demo"]],
    # With worksteal, a file's tests mostly stay in one process, so the scenes that they share are built once.
    "test": [["pytest", "-q", "-n", "auto", "--dist", "worksteal", *sys.argv[2:]]],
    "lint": [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
        ["bandit", "-q", "-r", "qgis_plugin/gis_risk_qgis"],
    ],
}


def run(program: str, *arguments: str) -> None:
    """`program` is the name of one in `.venv`, or a whole path."""
    if status := subprocess.call([str(PROGRAMS / program), *arguments], cwd=ROOT):
        sys.exit(status)


def set_up() -> None:
    """Install the project, unless that was done for this very `pyproject.toml`."""
    wanted, installed = (ROOT / "pyproject.toml").read_bytes(), PROGRAMS.parent / "installed.toml"
    if not installed.exists() or installed.read_bytes() != wanted:
        print("Installing into .venv", flush=True)
        uv = shutil.which("uv")  # It does the same as pip, in a quarter of the time.
        if not shutil.which("python", path=PROGRAMS):
            venv.create(PROGRAMS.parent, symlinks=os.name != "nt", with_pip=not uv)
        if uv:
            run(uv, "pip", "install", "--quiet", "--python", str(PROGRAMS.parent), "pip", "--editable", ".[dev]")
        else:
            run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", ".[dev]")
        installed.write_bytes(wanted)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is run before anything checks the version)
        sys.exit("gis-risk needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    set_up()
    for command in TASKS[sys.argv[1]]:
        run(*command)
