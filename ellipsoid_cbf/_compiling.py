"""Filling the kernel cache in other processes, so that the one that waits for it still answers signals at once."""

import gc
import importlib
import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ._kernel import cache_folder
from ._numba_internals import COMPILED, calls_noted
from ._numba_passes import remember_types

_log = logging.getLogger(__package__)
_MOST_WORKERS = 4  # the largest kernel is a quarter of the work
_PACKAGES = ("traffic", "barrier", "planes", "sensing", "safety", "motion")  # each shares helpers with the next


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


def compile_ahead(jobs: Sequence[Job]) -> bool:
    """Do the jobs that are not yet done, and tell whether all are. If not, kernels compile at their first call."""
    if _undone(jobs):
        _log.info("compiling for this computer. That is done once, and takes half a minute, or longer on a busy one")
        with suppress(OSError), _cache_lock():  # the cache may be read-only
            remaining = _undone(jobs)  # another process may have held the lock
            if remaining and _run_workers(remaining):
                for job in remaining:
                    job.marker.touch()
    return not _undone(jobs)


def work(claims: str, start: str, *names: str) -> None:
    """Be a worker: compile those of some jobs' kernels that no other has claimed, unless the parent ends first.

    It begins at a share of the way down their list. Neighbours there have helpers in common, which it compiles once.
    """
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()  # the compiler makes millions of objects
    remember_types()
    with calls_noted() as calls:
        for name in names:
            module, function, dimension = name.split(":")
            getattr(importlib.import_module(module), function)(int(dimension))
    kernels = sorted(calls, key=lambda kernel: _place_in_list(kernel.__module__))
    first = round(float(start) * len(kernels))
    for kernel in kernels[first:] + kernels[:first]:
        if _claim(Path(claims, f"{kernel.__module__}.{kernel.__name__}")):
            for types in calls[kernel]:
                kernel.compile(types)
    os._exit(0)  # freeing those objects would take a second


def _place_in_list(module: str) -> int:
    _, package, *_ = module.split(".")
    return _PACKAGES.index(package) if package in _PACKAGES else len(_PACKAGES)


def _claim(path: Path) -> bool:
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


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


def _run_workers(jobs: Sequence[Job]) -> bool:
    """Tell whether all have succeeded."""
    count = min(_processors(), _MOST_WORKERS)
    with tempfile.TemporaryDirectory(dir=cache_folder()) as claims, ExitStack() as stack:
        names = [job.name for job in jobs]
        workers = [stack.enter_context(_worker(claims, str(number / count), *names)) for number in range(count)]
        exit_codes = [worker.wait() for worker in workers]
    return not any(exit_codes)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _worker(*arguments: str) -> Iterator["subprocess.Popen[bytes]"]:
    code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import work; work(*sys.argv[1:])"
    command = [sys.executable, "-c", code, *arguments]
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
