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


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. There is no fastmath: a NaN must fail every comparison."""
    jit = functools.partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)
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
