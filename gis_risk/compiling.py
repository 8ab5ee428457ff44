"""Compile kernels with Numba, and say so, since it makes the first run after installing look stuck."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

COMPILING = "Compiling for this computer, which only the first run does"


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled code is kept beside the source, or else in the user's cache folder."""
    from numba import njit

    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Neither can be written to, so every run compiles.
        return njit(nogil=True, error_model="numpy")(function)


@contextmanager
def noticing_compilation(progress: Callable[[str, float], None]) -> Iterator[Callable[[str, float], None]]:
    """The same `progress`, which is also called once with COMPILING if that begins."""
    from numba.core import event

    class Notice(event.Listener):
        done, told = 0.0, False

        def report(self, message: str, done: float) -> None:
            self.done = done
            progress(message, done)

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                self.told = True
                progress(COMPILING, self.done)

        def on_end(self, _: event.Event) -> None:
            pass

    notice = Notice()
    with event.install_listener("numba:compile", notice):
        yield notice.report
