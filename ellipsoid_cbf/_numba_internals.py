"""All that reaches into Numba's internals, with _numba_linking. Other code in the process is compiled as ever.

setup.py bounds Numba's version because of the two. docs/architecture.md gives what each part gains.
"""

import functools
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry
from numba.extending import intrinsic

from ._numba_linking import HelperCode, KernelCode

_SETTINGS: Any = numba.config
COMPILED = not _SETTINGS.DISABLE_JIT
USERS_CACHE: str = _SETTINGS.CACHE_DIR

_NEEDLESS_PASSES = ("WithLifting", "InlineClosureLikes", "InlineInlinables", "InlineOverloads", "LiteralUnroll")
_CACHE_LINE = 64  # bytes


class _Compiler(CompilerBase):
    """Numba's compiler without the passes that no kernel needs."""

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [entry for entry in manager.passes if entry[0].__name__ not in _NEEDLESS_PASSES]
        manager.finalize()
        return [manager]

    def _compile_bytecode(self) -> Any:
        # Numba names compiled code by counters that start anew in each process. A helper for 2D, cached by one
        # process, could get the name of that for 3D from another, and a process that loaded both would mix them up.
        self.state.func_id.unique_id = secrets.randbits(48)
        kind = HelperCode if self.state.flags.no_cpython_wrapper else KernelCode
        self.state.library = kind(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super()._compile_bytecode()


# Kernels never allocate, so they need none of Numba's reference counting, which is slow to compile and to run.
OPTIONS = {"pipeline_class": _Compiler, "_nrt": False, "no_rewrites": True, "no_cfunc_wrapper": True}


def make_callable_from_kernels(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Compile a function when a kernel first calls it, with no entry from Python. Python keeps the plain function."""
    compiled = numba.njit(no_cpython_wrapper=True, **options)(function)
    # Numba would compile it once more for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, names: template(tuple(map(numba.types.unliteral, types)), names)
    function.__dict__["_numba_type_"] = numba.typeof(compiled)
    function.__dict__["compiled"] = compiled  # the type holds only a weak reference


@functools.cache
def without_dispatch(kernel: Any, variant: int) -> Callable[..., Any]:
    """Return a function that goes straight to the compiled code that suited the arguments of its first call."""
    entry: Callable[..., Any]

    def first_call(*arguments: Any) -> Any:
        nonlocal entry
        result = kernel(*arguments)
        if kernel.overloads:  # it has none while `calls_noted`
            entry = kernel.get_overload(tuple(map(numba.typeof, arguments)))
        return result

    entry = first_call
    return lambda *arguments: entry(*arguments)


@contextmanager
def calls_noted() -> Iterator[dict[Any, set[tuple[Any, ...]]]]:
    """Run kernels as plain Python meanwhile, and note the types that each is called with. Only a worker does this."""
    calls: dict[Any, set[tuple[Any, ...]]] = {}

    def note(kernel: Any, *arguments: Any) -> Any:
        calls.setdefault(kernel, set()).add(tuple(map(numba.typeof, arguments)))
        return kernel.py_func

    dispatcher: Any = Dispatcher
    dispatcher._compile_for_args = note
    try:
        with np.errstate(all="ignore"):
            yield calls
    finally:
        del dispatcher._compile_for_args  # it inherits the real one


@contextmanager
def cached_in(folder: str) -> Iterator[None]:
    """Have the functions that are decorated meanwhile use a cache of their own."""
    usual = _SETTINGS.CACHE_DIR
    _SETTINGS.CACHE_DIR = folder
    try:
        yield
    finally:
        _SETTINGS.CACHE_DIR = usual


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(typing: Any, records: Any, index: Any, lines: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, int32 = context.make_array(records)(context, builder, arguments[0]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        start = builder.mul(arguments[1], builder.extract_value(array.strides, 0))
        for line in range(lines.literal_value):
            address = cgutils.pointer_add(builder, array.data, builder.add(start, start.type(_CACHE_LINE * line)))
            # For reading, to be kept near, as data.
            builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), int32(0), int32(3), int32(1)])
        return context.get_dummy_value()

    if not isinstance(lines, numba.types.IntegerLiteral):
        return None
    return numba.types.none(records, numba.types.intp, lines), generate


def prefetch(records: object, index: int, lines: int) -> None:
    """In a kernel, start to load the first `lines` (a constant) of `records[index]`. An index out of range is harmless.

    Neighbours on the floor lie far apart in memory, so a large fleet would often wait for them.
    """


# Python keeps the function above, and kernels get the intrinsic, which Numba has just registered.
prefetch.__dict__["_numba_type_"] = next(kind for value, kind in builtin_registry.globals if value is _prefetch)
