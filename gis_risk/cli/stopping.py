"""Ctrl-C and SIGTERM: undo what is half done, say one line, and go without waiting for worker threads."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

_RETRY_S = 0.05


class _Stopped(BaseException):
    """Not a KeyboardInterrupt, which Typer would catch."""


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    received: list[int] = []
    report_unraisable = sys.unraisablehook

    def stop(number: int, frame: object) -> None:
        received.append(number)
        raise _Stopped

    def stop_again(unraisable: Any) -> None:
        # Python drops an exception that is raised in a finaliser or a callback from C, and Numba has many of both.
        if received:
            threading.Timer(_RETRY_S, _signal_main_thread, received[:1]).start()
        else:
            report_unraisable(unraisable)

    heeded = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN]
    handlers = {number: signal.signal(number, stop) for number in heeded}
    sys.unraisablehook = stop_again
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if received else handler)
        sys.unraisablehook = report_unraisable
        if received:  # Whatever the exception has become: an interrupted import may turn it into an ImportError.
            _leave(received[0])


def _signal_main_thread(number: int) -> None:
    if sys.platform == "win32":
        signal.raise_signal(number)
    else:  # Sent to any other thread, it would not wake the main one from a wait.
        signal.pthread_kill(threading.main_thread().ident or 0, number)


def _leave(number: int) -> NoReturn:
    with suppress(OSError):
        print("Stopped.", file=sys.stderr, flush=True)
    # A normal exit would first wait for threads in compiled code, which can't be interrupted.
    atexit._run_exitfuncs()
    if sys.platform != "win32":  # A shell ends its loop over many runs only if the signal itself ended this one.
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    os._exit(128 + number)
