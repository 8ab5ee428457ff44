"""Where tasks run: on this computer's threads, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from gis_risk.errors import InputError

_First = TypeVar("_First")
_Second = TypeVar("_Second")
_MAX_DEFAULT_JOBS = 8  # Each job holds its own blocks of the DEM.
_HEEDING_EVERY_S = 0.2


def cores(jobs: int | None) -> int:
    if jobs is None:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(available or 1, _MAX_DEFAULT_JOBS)
    if jobs < 1:
        raise InputError(f"jobs is {jobs}, but must be 1 or more.")
    return jobs


@contextmanager
def threads(jobs: int) -> Iterator[Executor]:
    """Threads are enough, since GDAL and the kernels release the interpreter's lock."""
    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)  # Ctrl-C must not wait for a task.


def side_by_side(first: Callable[[], _First], second: Callable[[], _Second], jobs: int) -> tuple[_First, _Second]:
    """On two cores if there are two. If both fail, the error is that of the first."""
    with threads(min(jobs, 2)) as pool:
        of_first, of_second = pool.submit(first), pool.submit(second)
        return _awaited(of_first), _awaited(of_second)


def two_at_a_time(calls: Iterable[Callable[[], _First]], jobs: int) -> list[_First]:
    """As `side_by_side`, for any number of calls."""
    with threads(min(jobs, 2)) as pool:
        futures = [pool.submit(call) for call in calls]
        return [_awaited(future) for future in futures]


def _awaited(future: Future[_First]) -> _First:
    """On Windows, Ctrl-C is heeded only once a wait ends, and these calls may take minutes."""
    while not future.done():
        wait([future], _HEEDING_EVERY_S)
    return future.result()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """Dask runs a task again if its worker dies."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the gis-risk folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error}). Check the address.") from None
    with client:
        executor = Executor()  # Python's own `map` takes iterators and gives results as they come; Dask's doesn't.
        executor.submit = client.get_executor(pure=False).submit  # type: ignore[method-assign]
        yield executor
