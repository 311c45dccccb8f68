"""Compilation of the numeric kernels, and their cache on disk."""

import functools
import hashlib
import itertools
import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.bytecode import FunctionIdentity
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.extending import overload
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# A structured array and one of its rows. Kernels read the fields as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])


# Numba names compiled code by counters that start anew in each process. A helper for 2D, cached by one process, could
# get the name of that for 3D from another, and a process that loaded both would call the wrong one.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


class _LeanCompiler(CompilerBase):
    """Numba's compiler without the passes that no kernel needs."""

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [entry for entry in manager.passes if entry[0].__name__ not in _NEEDLESS]
        manager.finalize()
        return [manager]


_NEEDLESS = ("WithLifting", "InlineClosureLikes", "InlineInlinables", "InlineOverloads", "LiteralUnroll")
# Of fastmath there is only the fused multiply-add, as a NaN must fail every comparison. Kernels never allocate, so
# they need none of Numba's reference counting, which is slow to compile and to run.
_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}


def helper(function: _Function) -> _Function:
    """Let kernels call a function. It gets no entry from Python, which saves much of the compile time."""
    compiled = numba.njit(no_cpython_wrapper=True, pipeline_class=_LeanCompiler, **_OPTIONS)(function)
    # Numba would compile it once more for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, names: template(tuple(map(numba.types.unliteral, types)), names)
    # Calling `compiled` from Python would crash, so Python keeps the plain function.
    function.__dict__["_numba_type_"] = numba.typeof(compiled)
    function.__dict__["compiled"] = compiled  # the type holds only a weak reference
    return function


def by_dimension(flat: _Function, solid: _Function) -> _Function:
    """Return a helper that is one of two plain functions, for a 2D or a 3D body as its first argument.

    The choice is made while compiling, so a fleet pays in neither start-up nor ticks for the other dimension.
    """

    def chosen(body: Record, *arguments: Any) -> Any:
        return (solid if "rotation" in body.dtype.names else flat)(body, *arguments)

    register = overload(chosen, jit_options=_OPTIONS | {"pipeline_class": _LeanCompiler}, strict=False)
    register(lambda body, *_: solid if "rotation" in body.fields else flat)
    return cast(_Function, chosen)


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call from Python, or load it from the cache."""
    jit = functools.partial(numba.njit, pipeline_class=_LeanCompiler, **_OPTIONS)
    settings: Any = numba.config
    shared = settings.CACHE_DIR
    settings.CACHE_DIR = cache_folder()
    try:
        return cast(_Function, jit(cache=True)(function))
    except RuntimeError:  # no folder is writable
        return cast(_Function, jit()(function))
    finally:
        settings.CACHE_DIR = shared


@functools.cache
def cache_folder() -> str:
    """Name the cache after all kernel sources.

    Numba notices a change only in a kernel's own file, so after an update it would go on running
    old copies of the kernels that this one calls.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for source in sorted([*package.glob("_*.py"), *package.glob("geometry/*.py"), *package.glob("control/*.py")]):
        digest.update(source.read_bytes())
    settings: Any = numba.config
    root = settings.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(root, "ellipsoid_cbf", digest.hexdigest()[:16])
