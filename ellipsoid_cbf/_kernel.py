"""Compilation of the numeric kernels, and their cache on disk."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# A structured array and one of its rows. Kernels read the fields as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])

# There is no fastmath, as a NaN must fail every comparison. Kernels never allocate, so they need
# none of Numba's reference counting, which is slow to compile and to run.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_rewrites": True, "no_cfunc_wrapper": True}


def helper(function: _Function) -> _Function:
    """Let kernels call a function. It gets no entry from Python, which saves much of the compile time."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    # Calling `compiled` from Python would crash, so Python keeps the plain function.
    function.__dict__["_numba_type_"] = numba.typeof(compiled)
    function.__dict__["compiled"] = compiled  # the type holds only a weak reference
    return function


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call from Python, or load it from the cache."""
    jit = functools.partial(numba.njit, **_OPTIONS)
    settings: Any = numba.config
    shared = settings.CACHE_DIR
    settings.CACHE_DIR = _cache_folder(shared)
    try:
        return cast(_Function, jit(cache=True)(function))
    except RuntimeError:  # no folder is writable
        return cast(_Function, jit()(function))
    finally:
        settings.CACHE_DIR = shared


@functools.cache
def _cache_folder(chosen: str) -> str:
    """Name the cache after all kernel sources.

    Numba notices a change only in a kernel's own file, so after an update it would go on running
    old copies of the kernels that this one calls.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for source in sorted([Path(__file__), *package.glob("geometry/*.py"), *package.glob("control/*.py")]):
        digest.update(source.read_bytes())
    root = chosen or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(root, "ellipsoid_cbf", digest.hexdigest()[:16])
