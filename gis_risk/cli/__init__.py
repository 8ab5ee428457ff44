"""The `gis-risk` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from gis_risk._version import __version__
from gis_risk.cli import (
    atlas_pages,
    check,
    compare,
    explain,
    export,
    fit_incidents,
    fit_rainfall,
    fit_runout,
    form,
    plan,
    report,
    run,
    start,
    storm,
    sweep,
)
from gis_risk.cli.progress import reserve_stdout
from gis_risk.cli.stopping import stopping_cleanly
from gis_risk.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run.run)
app.command()(start.site)
app.command()(start.init)
app.command()(start.demo)
app.command()(plan.plan)
app.command()(explain.explain)
app.command(hidden=True)(atlas_pages.atlas_pages)
app.command()(report.report)
app.command()(export.export)
app.command()(check.check)
app.command()(compare.compare)
app.command()(storm.storm)
app.command()(sweep.sweep)
fit = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Local records in, settings out.")
app.add_typer(fit, name="fit")
fit.command()(fit_incidents.incidents)
fit.command("rainfall")(fit_rainfall.rainfall)
fit.command("runout")(fit_runout.runout)
app.add_typer(form.app, name="form", hidden=True)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gis-risk {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Landslide risk along roads: centrelines, slopes and a DEM in, ranked road segments out."""


def main() -> None:
    reserve_stdout()
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may be unable to show a slope's name, and that must not lose a finished run's summary.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its threads would spin on the cores that `--jobs` shares out.
    # The libraries' million objects are no garbage, and looking through them again and again takes most of a second.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with stopping_cleanly():
            app(prog_name="gis-risk")
    except InputError as error:
        from gis_risk.present.text import plain

        print(f"Error: {plain(error)}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # Python would look through them once more as it ends.
