"""Show how far a run has got: a bar for people, or lines of JSON for programs."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gis_risk.compiling import COMPILING
from gis_risk.errors import InputError

JSON_VERSION = 1


def reserve_stdout() -> None:
    """From now on, only Python can write to the process's output.

    Compiled libraries print to descriptor 1, as the plan's solver does even when told to be quiet. They may hold the
    text until the process ends, so the descriptor is never given back.
    """
    stream = sys.stdout
    if stream is not sys.__stdout__ or stream is None:  # There is no output, or a caller is collecting it.
        return
    stream.flush()
    sys.stdout = os.fdopen(os.dup(stream.fileno()), "w", buffering=1, encoding=stream.encoding)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def warn(warnings: Iterable[str]) -> None:
    from gis_risk.present.text import warning_lines

    for line in warning_lines(warnings):
        print(line)


def print_written(*paths: Path | None, after: str = "") -> None:
    """Name the files that were asked for, under the text that comes first."""
    from gis_risk.present.text import plain

    written = " and ".join(plain(path) for path in paths if path)
    paragraphs = [after, f"Wrote {written}" if written else ""]
    print("\n\n".join(filter(None, paragraphs)))


def print_answer(
    facts: dict[str, Any], text: str, output: Path | None, report: Path | None, style: str, as_json: bool
) -> None:
    """End a command that has both `--progress` and `--json`, and whose files are optional."""
    if style == "json":
        files = {"output": str(output) if output else None, "report": str(report) if report else None}
        emit("result", **files, summary=facts, text=text)
    elif as_json:
        print(json.dumps(facts, indent=2))
    else:
        print_written(output, report, after=text)


def emit(event: str, **fields: Any) -> None:
    print(json.dumps({"version": JSON_VERSION, "event": event, **fields}), flush=True)


@contextmanager
def errors_emitted(style: str) -> Iterator[None]:
    """A program that reads only the JSON learns why the command stopped."""
    try:
        yield
    except InputError as error:
        if style == "json":
            emit("error", message=str(error))
        raise


@contextmanager
def shown(style: str) -> Iterator[Callable[[str, float], None]]:
    if style == "json":
        yield lambda message, done: emit("progress", message=message, fraction=round(done, 3))
    elif style == "bar" and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Starting", total=1)
            yield lambda message, done: bar.update(task, description=message, completed=done)
    elif style == "bar":
        yield _only_the_long_wait
    else:
        yield lambda message, done: None


def _only_the_long_wait(message: str, done: float) -> None:
    """A log file needs no bar, but its reader should learn why a first run is slow."""
    if message == COMPILING:
        print(message, file=sys.stderr)
