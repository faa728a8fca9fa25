"""Independent work, on this machine's cores or on a Dask cluster.

Analyses call `map_tasks` and never ask where it runs. That is chosen once, by `configure`, by
`using`, or by the environment variables YEARCLASS_JOBS and YEARCLASS_SCHEDULER.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from yearclass.errors import InputError

__all__ = ["configure", "map_tasks", "seeds", "using"]

Item = TypeVar("Item")
Result = TypeVar("Result")

_settings: dict[str, Any] = {}
_this_thread = threading.local()


def configure(*, jobs: int | None = None, scheduler: str | None = None) -> None:
    """Choose where work runs from now on: `jobs` local processes, or a Dask `scheduler`.

    None leaves the choice to the environment, and then to every core of this machine.
    """
    _settings.update(jobs=None if jobs is None else _checked(jobs, "jobs"), scheduler=scheduler)


@contextmanager
def using(*, jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Like `configure`, for one block. None keeps the present choice."""
    before = dict(_settings)
    configure(
        jobs=before.get("jobs") if jobs is None else jobs,
        scheduler=before.get("scheduler") if scheduler is None else scheduler,
    )
    try:
        yield
    finally:
        _settings.clear()
        _settings.update(before)


def local_jobs() -> int:
    """How many cores the caller may use: one, if it is itself a task among others."""
    if getattr(_this_thread, "in_task", False):
        return 1
    if _settings.get("jobs"):
        return _settings["jobs"]
    if chosen := os.environ.get("YEARCLASS_JOBS"):
        return _checked(int(chosen) if chosen.isdecimal() else chosen, "YEARCLASS_JOBS")
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def seeds(seed: int, n: int) -> list[int]:
    """Independent seeds for `n` tasks. The first ones do not change when `n` grows."""
    from numpy.random import SeedSequence

    return [int(child.generate_state(1, "u8")[0] >> 1) for child in SeedSequence(seed).spawn(n)]


def map_tasks(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    label: str = "",
    threads: bool = False,
) -> list[Result]:
    """`[function(item) for item in items]`, wherever work has been set to run.

    The function may be a closure or come from a notebook. It must not change its arguments or rely
    on local files, and takes any seed from its item. The first error is raised here. With a
    `label`, long work shows its progress. `threads` suits a function that releases the GIL: on this
    machine it then needs no new processes.
    """
    items = list(items)
    if getattr(_this_thread, "in_task", False) or not items:
        return [function(item) for item in items]
    scheduler = _settings.get("scheduler")
    if scheduler is None:
        scheduler = os.environ.get("YEARCLASS_SCHEDULER")
    with _progress(label, len(items)) as advance:
        if scheduler:
            from yearclass.executors.cluster import map_on_cluster

            return map_on_cluster(function, items, scheduler, advance)
        jobs = min(local_jobs(), len(items))
        if jobs > 1 and threads:
            return _map_on_threads(function, items, jobs, advance)
        if jobs > 1:
            from yearclass.executors.local import map_on_cores

            return map_on_cores(function, items, jobs, advance)
        results = []
        with single_threaded():
            for item in items:
                results.append(function(item) if len(items) == 1 else run_task(function, item))
                advance()
        return results


def _map_on_threads(
    function: Callable[[Item], Result], items: list[Item], jobs: int, advance: Callable[[], None]
) -> list[Result]:
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(jobs)
    try:
        with single_threaded():
            results = []
            for result in pool.map(partial(run_task, function), items):
                results.append(result)
                advance()
            return results
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_task(function: Callable[[Item], Result], item: Item) -> Result:
    """Run one task on one core, so that work nested inside it does not multiply."""
    _this_thread.in_task = True
    try:
        with single_threaded():
            return function(item)
    finally:
        _this_thread.in_task = False


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread. Our matrices are small, and its sums then never depend on cores."""
    with _blas().limit(limits=1, user_api="blas"):
        yield


@cache
def _blas() -> Any:
    import numpy  # noqa: F401  (the controller sees only the libraries already loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _checked(jobs: Any, name: str) -> int:
    if isinstance(jobs, bool) or not hasattr(jobs, "__index__") or jobs < 1:
        raise InputError(f"{name} is {jobs!r}. Give a whole number of processes, 1 or more.")
    return int(jobs)


@contextmanager
def _progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """A counter on standard error, for a person who has been waiting two seconds."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    wanted = label and os.environ.get("YEARCLASS_PROGRESS", "1" if watched else "0") != "0"
    lock, done, shown, due = threading.Lock(), 0, "", time.monotonic() + 2

    def advance() -> None:
        nonlocal done, shown, due
        with lock:
            done += 1
            if wanted and time.monotonic() > due:
                shown, due = f"{label}: {done} of {total}", time.monotonic() + 0.5
                print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield advance
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
