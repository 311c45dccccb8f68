"""Numba's way from Python to LLVM, with less work for each of the filter's 400 or so small functions."""

import operator
import secrets
from collections.abc import Callable, Hashable
from typing import Any

from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.rewrites.static_getitem import RewriteConstGetitems
from numba.core.typing.context import BaseContext
from numba.core.untyped_passes import IRProcessing
from numba.cpython.builtins import do_minmax
from numba.extending import intrinsic

from ._numba_linking import HelperCode, KernelCode

_NEEDLESS_PASSES = (
    *("WithLifting", "InlineClosureLikes", "InlineInlinables", "InlineOverloads", "LiteralUnroll"),
    "IRLegalization",  # it marks where each variable ends, for reference counting
)


class Compiler(CompilerBase):
    """Numba's compiler without the passes that no kernel needs."""

    def define_pipelines(self) -> list[Any]:
        usual = DefaultPassBuilder.define_nopython_pipeline(self.state).passes
        manager = _UntimedPasses("kernel")
        manager.passes = [entry for entry in usual if entry[0].__name__ not in _NEEDLESS_PASSES]
        manager.add_pass_after(_InPlace, IRProcessing)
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


class _UntimedPasses(PassManager):
    """Numba would time and describe each pass, which for a small function takes longer than most of them."""

    def _runPass(self, index: int, compiler_pass: Any, state: Any) -> None:  # noqa: N802
        compiler_pass.analysis = self._analysis
        compiler_pass.run_pass(state)


def _choice_by(comparison: Callable[[Any, Any], Any]) -> Any:
    def choose(typing: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return do_minmax(context, builder, signature.args, arguments, comparison)

        return typing.unify_types(one, other)(one, other), generate

    return intrinsic(choose)


_CHOICES = {"min": _choice_by(operator.lt), "max": _choice_by(operator.gt)}


@register_pass(mutates_CFG=False, analysis_only=False)
class _InPlace(FunctionPass):
    """Numba would call a function for `vector[0]`, `min(a, b)` and `max(a, b)`. This puts its body in their place."""

    _name = f"{__name__}.in_place"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        for label, block in function.blocks.items():
            for call in block.find_exprs("call"):
                callee, *others = function._definitions[call.func.name]
                if isinstance(callee, ir.Global) and callee.value in (min, max) and len(call.args) == 2 and not others:
                    callee.value = _CHOICES[callee.name]
            constant_indices = RewriteConstGetitems()
            if constant_indices.match(function, block, None, None):
                function.blocks[label] = constant_indices.apply()
        return True


def remember_types() -> None:
    """Have Numba work out the type of each call and attribute only once. That lasts, so only a worker does this."""
    _remember("resolve_function_type", lambda callee, types, named: (callee, *types, *dict(named).items()))
    _remember("resolve_getattr", lambda *arguments: arguments)
    _remember("resolve_setitem", lambda *arguments: arguments)


def _remember(method: str, key_of: Callable[..., Hashable]) -> None:
    resolve = getattr(BaseContext, method)
    known: dict[Hashable, Any] = {}

    def resolve_once(context: Any, *arguments: Any) -> Any:
        key = key_of(*arguments)
        if key not in known:
            known[key] = resolve(context, *arguments)
        return known[key]

    setattr(BaseContext, method, resolve_once)
