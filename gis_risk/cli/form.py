"""`gis-risk form`: what the QGIS plugin asks for its forms. It is private, and prints JSON."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from gis_risk.cli import options
from gis_risk.errors import InputError, naming
from gis_risk.io.files import write_file

app = typer.Typer(rich_markup_mode=None)


@app.command()
def describe() -> None:
    """Every setting's label, unit and help, by topic."""
    from gis_risk.settings.form import form

    print(json.dumps(form()))


@app.command()
def edit(
    config: Annotated[Path | None, Option(help="The settings file. Else a new one.")] = None,
    edits: Annotated[Path | None, Option(help="A JSON list of pairs: a box's keys, and what was typed.")] = None,
    take: Annotated[Path | None, Option(help="Another settings file, to lay over it.")] = None,
    save: Annotated[Path | None, Option(help="Write it here, if it has no problems.")] = None,
) -> None:
    """Check a settings file with some changes, and perhaps save it."""
    from gis_risk.settings.draft import Draft

    typed = json.loads(edits.read_text(encoding="utf-8")) if edits else []
    draft = Draft(config, [(tuple(keys), text) for keys, text in typed])
    if take:
        draft.take(take)
    problems = draft.problems()
    if save and not problems:
        if save.suffix.lower() != ".toml":
            raise InputError(f"{save}: the name of a settings file ends in .toml.")
        write_file(save, draft.text(save.parent), overwrite=True)
    answer: dict[str, Any] = {"typed": draft.typed(), "problems": [problem._asdict() for problem in problems]}
    print(json.dumps(answer | {"built_in": None if problems else draft.built_in()}))


@app.command()
def recorded(config: Annotated[Path | None, Option()] = None, changes: options.Changes = None) -> None:
    """The settings that a run would list in its result, each as given or default."""
    from gis_risk.settings import Settings
    from gis_risk.settings.record import recorded_settings

    rows = recorded_settings(Settings.load(config, changes or ()), kinds=())
    print(json.dumps({name: source for name, value, source in rows if value is not None}))


@app.command()
def slope(result: Path, slope_id: str) -> None:
    """What can be overridden on one slope, with the computed values."""
    from gis_risk.result import read_as_computed
    from gis_risk.studies.correct.offer import offer

    opened = read_as_computed(result)
    with naming(result):
        print(json.dumps(offer(opened, slope_id)))


@app.command()
def save(
    result: Path,
    output: Path,
    temporary: Annotated[Path, Option(help="A folder that will be deleted.")],
    inputs: Annotated[Path, Option(help="Where to keep the inputs that lie in that folder.")],
) -> None:
    """Copy a result whole."""
    from gis_risk.studies.save.saving import save_whole

    save_whole(result, output, temporary, inputs)
