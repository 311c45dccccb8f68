"""Filling the kernel cache in other processes, so that the one that waits for it still answers signals at once."""

import gc
import importlib
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ._kernel import cache_folder
from ._numba_internals import COMPILED

_log = logging.getLogger(__package__)


class Job(NamedTuple):
    """A function at the top of a module, which calls some kernels as a fleet of a dimension would."""

    function: Callable[[int], None]
    dimension: int

    @property
    def name(self) -> str:
        """What a worker finds the job by."""
        return f"{self.function.__module__}:{self.function.__name__}:{self.dimension}"

    @property
    def marker(self) -> Path:
        """The file that says that its kernels are in the cache."""
        return Path(cache_folder(), self.name.replace(":", "-"))


def compile_ahead(jobs: Sequence[Job], shortcut: Job | None = None) -> bool:
    """Do the jobs that are not yet done, and tell whether all are. If not, kernels compile when they are first called.

    A second processor meanwhile does the `shortcut`, which compiles kernels that the jobs come to last.
    """
    if _undone(jobs):
        _log.info("compiling for this computer. That is done once, and takes half a minute, or longer on a busy one")
        with suppress(OSError), _cache_lock():  # the cache may be read-only
            if remaining := _undone(jobs):  # another process may have held the lock
                _run_workers(remaining, shortcut)
    return not _undone(jobs)


def work(names: Sequence[str]) -> None:
    """Be a worker: do some jobs, unless the process that wants them ends first."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()  # the compiler makes millions of objects
    for name in names:
        module, function, dimension = name.split(":")
        job = Job(getattr(importlib.import_module(module), function), int(dimension))
        job.function(job.dimension)
        job.marker.touch()
    os._exit(0)  # freeing those objects would take a second


def _undone(jobs: Sequence[Job]) -> list[Job]:
    return [job for job in jobs if COMPILED and not os.path.exists(job.marker)]


@contextmanager
def _cache_lock() -> Iterator[None]:
    """Let one process compile for all that start together."""
    os.makedirs(cache_folder(), exist_ok=True)
    with Path(cache_folder(), "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _run_workers(jobs: Sequence[Job], shortcut: Job | None) -> None:
    with ExitStack() as stack:
        if shortcut and _undone([shortcut]) and _processors() > 1:
            stack.enter_context(_worker([shortcut]))
        stack.enter_context(_worker(jobs)).wait()


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _worker(jobs: Sequence[Job]) -> Iterator["subprocess.Popen[bytes]"]:
    code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import work; work(sys.argv[1:])"
    command = [sys.executable, "-c", code, *(job.name for job in jobs)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns once the pipe's other end is closed
    os._exit(1)
