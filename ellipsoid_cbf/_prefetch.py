"""Asking the processor for a record before a kernel needs it.

Neighbours on the floor lie far apart in memory, so a large fleet would spend much of a tick waiting for them.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_LINE = 64  # bytes


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing: Any, records: Any, index: Any, lines: Any) -> Any:
    """Start loading the first `lines` (a constant) of `records[index]`. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, int32 = context.make_array(records)(context, builder, arguments[0]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        start = builder.mul(arguments[1], builder.extract_value(array.strides, 0))
        for line in range(lines.literal_value):
            address = cgutils.pointer_add(builder, array.data, builder.add(start, start.type(_LINE * line)))
            # For reading, to be kept near, as data.
            builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), int32(0), int32(3), int32(1)])
        return context.get_dummy_value()

    return (types.none(records, types.intp, lines), generate) if isinstance(lines, types.IntegerLiteral) else None
