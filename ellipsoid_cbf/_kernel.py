"""Compilation of the numeric kernels, and their cache on disk. With NUMBA_DISABLE_JIT=1 they run as plain Python."""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast, get_origin

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba.extending import overload
from numpy.typing import NDArray

from ._numba_internals import COMPILED, OPTIONS, USERS_CACHE, cached_in, make_callable_from_kernels, without_dispatch

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A division by zero gives infinity or NaN. Of fastmath there is only the fused multiply-add, as a NaN must fail every
# comparison.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, **OPTIONS}
_PACKAGES_WITH_KERNELS = ("geometry", "motion", "planes", "safety", "sensing", "barrier", "traffic", "control", "fleet")


def helper(function: _Function) -> _Function:
    """Let kernels call a function.

    One that takes a named tuple of numbers is always inlined, so that those stay in registers, and the zeros of a 2D
    box cost nothing. For any other the compiler decides.
    """
    if COMPILED:
        arguments = [kind for name, kind in function.__annotations__.items() if name != "return"]
        inline = any(hasattr(kind, "_fields") and _holds_only_numbers(kind) for kind in arguments)
        make_callable_from_kernels(function, _OPTIONS | {"forceinline": inline})
    return function


def _holds_only_numbers(kind: Any) -> bool:
    if hasattr(kind, "_fields"):
        return all(map(_holds_only_numbers, kind.__annotations__.values()))
    return kind in (bool, int, float) or get_origin(kind) is tuple


def by_dimension(flat: _Function, solid: _Function) -> _Function:
    """Return a helper that is one of two plain functions, for a 2D or a 3D body as its first argument.

    The choice is made while compiling, so a fleet pays in neither start-up nor ticks for the other dimension.
    """

    def chosen(body: Any, *arguments: Any) -> Any:
        return (solid if "rotation" in body.dtype.names else flat)(body, *arguments)

    if COMPILED:
        register = overload(chosen, jit_options=_OPTIONS, strict=False)
        register(lambda body, *_: solid if "rotation" in body.fields else flat)
    return cast(_Function, chosen)


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call from Python, or load it from the cache."""
    if not COMPILED:
        return np.errstate(all="ignore")(function)
    try:
        with cached_in(cache_folder()):
            return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def direct(function: _Function, dimension: int) -> _Function:
    """Return a kernel for a caller whose arguments always have the same types, for fleets of one dimension.

    Numba then need not work those out at every call. The arrays must be the filter's own.
    """
    return cast(_Function, without_dispatch(function, dimension)) if COMPILED else function


@functools.cache
def cache_folder() -> str:
    """Name the cache after all kernel sources, and after all else that makes Numba compile anew.

    Numba notices a change only in a kernel's own file, so after an update it would go on running
    old copies of the kernels that this one calls.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{package} {sys.version} {numba.__version__} {get_host_cpu_name()}".encode())
    for folder in ("", *_PACKAGES_WITH_KERNELS):
        for source in sorted((package / folder).glob("*.py")):
            digest.update(source.read_bytes())
            digest.update(str(source.stat().st_mtime_ns).encode())
    root = USERS_CACHE or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(root, "ellipsoid_cbf", digest.hexdigest()[:16])
