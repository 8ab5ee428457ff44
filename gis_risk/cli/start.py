"""The commands that need none of the user's GIS files: `site`, `init` and `demo`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from gis_risk.cli import options
from gis_risk.cli.plan import plan
from gis_risk.cli.progress import errors_emitted
from gis_risk.cli.run import run
from gis_risk.errors import InputError

if TYPE_CHECKING:
    from gis_risk.studies.explain.sheet import Sheet

_PACKAGE = Path(__file__).parent.parent
_DEMO_RESULT = "demo_risk.gpkg"
_DEMO_BUDGET = 300_000


def site(
    file: Annotated[Path | None, Argument(help="A settings file with a [site] table. Or use --set.")] = None,
    as_json: options.AsJson = False,
    changes: options.Changes = None,
    output: options.SheetFile = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Assess one slope from typed measures."""
    from gis_risk.settings import Settings
    from gis_risk.studies.explain.case import site_case
    from gis_risk.studies.explain.sheet import slope_sheet

    settings = Settings.load(file, changes or ())
    try:
        case = site_case(settings)
    except InputError as error:
        raise InputError(f"{file}: {error}" if file else str(error)) from None
    show_sheets([slope_sheet(case)], output, overwrite, json.dumps(case.facts, indent=2) if as_json else None)


def show_sheets(sheets: list["Sheet"], output: Path | None, overwrite: bool, instead: str | None = None) -> None:
    from gis_risk.studies.explain.sheet import as_text

    if output:
        from gis_risk.io.files import write_file
        from gis_risk.studies.explain.page import sheet_page

        options.check_page(output, overwrite)
        write_file(output, sheet_page(sheets), overwrite)
    print(instead or "\n\n\n".join(map(as_text, sheets)))


def init(file: Annotated[Path, Argument(help="The file to write.")] = Path("settings.toml")) -> None:
    """Write a commented settings file."""
    from gis_risk.settings.template import template

    if file.exists():
        raise InputError(f"{file}: it already exists, and was left alone. Give another name: gis-risk init NAME.toml")
    _write_new(file, template().encode())
    print(f"Wrote {file}. Edit it, and add --config {file} to gis-risk run.")


def demo(
    folder: Annotated[Path, Argument(help="Where to put the sample.")] = Path(),
    progress: options.Progress = options.ProgressStyle.bar,
) -> None:
    """Copy a made-up corridor into a folder, run it there, and plan its measures."""
    with errors_emitted(progress):
        _copy_sample(folder)
    corridor, dem, config, output = (
        folder / name for name in ("corridor.gpkg", "dem.tif", "settings.toml", _DEMO_RESULT)
    )
    if progress != "json":
        print(f"Copied the sample. Running:\n  gis-risk run {corridor} --dem {dem} --config {config} -o {output}\n")
    run(dem=dem, output=output, corridor=corridor, config=config, overwrite=True, discard_work=True, progress=progress)
    if progress != "json":  # A program expects one `result` event, and that is the run's.
        measures = folder / "measures.csv"
        print(
            f"\nPlanning, with made-up costs:\n  gis-risk plan {output} --measures {measures} --budget {_DEMO_BUDGET} "
            f"-o {output} --overwrite\n"
        )
        plan(output, measures, _DEMO_BUDGET, output, overwrite=True, progress=progress)


def _copy_sample(folder: Path) -> None:
    # A wheel has the sample inside the package, and a checkout beside it.
    sample = next(path for path in (_PACKAGE / "sample_data", _PACKAGE.parent / "sample_data") if path.is_dir())
    files = {
        folder / path.relative_to(sample): path.read_bytes()
        for path in sorted(sample.rglob("*"))
        if path.suffix in (".gpkg", ".tif", ".toml", ".csv")
    }
    for path, content in files.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(
                f"{path}: it exists, is not the sample's, and was left alone. Try: gis-risk demo NEW_FOLDER"
            )
    for path, content in files.items():
        if not path.exists():
            _write_new(path, content)


def _write_new(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"{path}: can't be written ({error.strerror}). Choose another place.") from None
