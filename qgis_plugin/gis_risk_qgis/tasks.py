"""Work that is done away from the main thread, so that QGIS doesn't freeze."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsTask


def start(title: str, work: Callable[[], Any], when_done: Callable[..., None], is_shown: bool = False) -> QgsTask:
    """Keep the task, or Python collects it. `is_shown` lists it in QGIS's status bar.

    `when_done` is called in the main thread with the task, any error, and what `work` gave unless that is empty. By the
    task, a caller can tell an answer that it no longer waits for.
    """
    flags = QgsTask.Flag.Silent if is_shown else QgsTask.Flag.Hidden | QgsTask.Flag.Silent
    task = QgsTask.fromFunction(title, lambda _: work(), flags=flags)
    task.on_finished = partial(when_done, task)
    QgsApplication.taskManager().addTask(task)
    return task
