"""All that reaches into Numba's internals, with _numba_passes and _numba_linking.

Other code in the process is compiled as ever. setup.py bounds Numba's version because of the three, and
docs/architecture.md gives what each part gains.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry
from numba.extending import intrinsic

from ._numba_passes import Compiler

_SETTINGS: Any = numba.config
COMPILED = not _SETTINGS.DISABLE_JIT
USERS_CACHE: str = _SETTINGS.CACHE_DIR

_CACHE_LINE = 64  # bytes

# Kernels never allocate, so they need none of Numba's reference counting, which is slow to compile and to run.
OPTIONS = {"pipeline_class": Compiler, "_nrt": False, "no_rewrites": True, "no_cfunc_wrapper": True}


def make_callable_from_kernels(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Compile a function when a kernel first calls it, with no entry from Python. Python keeps the plain function."""
    compiled = numba.njit(no_cpython_wrapper=True, **options)(function)
    # Numba would compile it once more for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, names: template(tuple(map(numba.types.unliteral, types)), names)
    function.__dict__["_numba_type_"] = numba.typeof(compiled)
    function.__dict__["compiled"] = compiled  # the type holds only a weak reference


def without_dispatch(kernel: Any, variant: int) -> Callable[..., Any]:
    """Return the compiled code that suited the arguments of a kernel's first call, or a function that leads to it."""
    entries = kernel.__dict__.setdefault("entries", {})

    def call(*arguments: Any) -> Any:
        if variant in entries:
            return entries[variant](*arguments)
        result = kernel(*arguments)
        if kernel.overloads:  # it has none while `calls_noted`
            entries[variant] = kernel.get_overload(tuple(map(numba.typeof, arguments)))
        return result

    return entries.get(variant, call)  # type: ignore[no-any-return]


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
