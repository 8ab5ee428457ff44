"""Work that runs side by side can be stopped, and asks nothing of a system that lacks it."""

import _thread
import platform
import signal
import sys
import threading
import time

import pytest

from gis_risk.executors import side_by_side, two_at_a_time
from gis_risk.memory import give_back_freed

pytestmark = pytest.mark.all_cores


@pytest.mark.parametrize(
    "run", [lambda call: side_by_side(call, list, 2), lambda call: two_at_a_time([call, list, list], 1)]
)
def test_ctrl_c_is_heeded_although_it_ends_no_wait(run):
    """`interrupt_main` only raises a flag, as Ctrl-C does on Windows."""
    may_end, has_ended = threading.Event(), threading.Event()

    def long_call():
        time.sleep(0.05)  # Until the main thread is waiting.
        _thread.interrupt_main()
        may_end.wait(20)
        has_ended.set()

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(long_call)
        assert not has_ended.is_set()
    finally:
        may_end.set()
        signal.signal(signal.SIGINT, handler)


def test_results_come_in_the_order_of_their_calls():
    last_has_begun = threading.Event()
    calls = [lambda: last_has_begun.wait(20), lambda: "second", last_has_begun.set]
    assert two_at_a_time(calls, jobs=2) == [True, "second", None]


def test_windows_is_not_asked_for_its_c_library(monkeypatch):
    asked = []
    with monkeypatch.context() as patch:
        patch.setattr(platform, "libc_ver", lambda: asked.append(True) or ("", ""))
        patch.setattr(sys, "platform", "win32")
        give_back_freed()
    assert not asked
