"""Show how far a run has got: a bar for people, or lines of JSON for programs."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gis_risk.compiling import COMPILING
from gis_risk.errors import InputError

JSON_VERSION = 1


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
