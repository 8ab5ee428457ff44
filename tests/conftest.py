import gc
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from types import SimpleNamespace

import pytest

from gis_risk.cli import main

# As the command does: OpenBLAS's threads would spin on the cores that the test processes share.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)  # As the command does too.
CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Each of several test processes keeps to a core. A small run is slower if its threads move between cores."""
    if CORES and (worker := os.environ.get("PYTEST_XDIST_WORKER")):
        own = CORES[int(worker.removeprefix("gw")) % len(CORES)]
        os.sched_setaffinity(0, CORES if item.get_closest_marker("all_cores") else [own])


def pytest_collection_finish():
    gc.freeze()  # The libraries' objects are no garbage, so no collection need look through them again.


@pytest.fixture(scope="session")
def command_in():
    """Call `gis-risk` in this process, from a folder. Starting a process costs more than most commands do."""

    def run(folder, *arguments):
        out, err = StringIO(), StringIO()
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
            patch.chdir(folder)
            patch.setattr(sys, "argv", ["gis-risk", *map(str, arguments)])
            patch.setattr(sys, "excepthook", sys.excepthook)  # Typer replaces it.
            patch.setattr(gc, "freeze", lambda: None)  # The command expects its process to end, and this one goes on.
            with pytest.raises(SystemExit) as stop:
                main()
        return SimpleNamespace(code=stop.value.code, out=out.getvalue(), err=err.getvalue())

    return run


@pytest.fixture(scope="session")
def demo(command_in, tmp_path_factory):
    """The `folder` in which `gis-risk demo` was run, and what it `printed`."""
    folder = tmp_path_factory.mktemp("demo")
    done = command_in(folder, "demo")
    assert done.code == 0, done.err
    return SimpleNamespace(folder=folder, printed=done.out)


@pytest.fixture
def command(command_in, monkeypatch, tmp_path):
    """The same, from the test's own folder, which the test then works in too."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: command_in(tmp_path, *arguments)
