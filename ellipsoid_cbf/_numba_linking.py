"""From Numba's output to machine code, once for each kernel.

Numba would optimise each of some 400 helpers and make machine code of it, and do both again within each caller.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary


class _Code(JITCodeLibrary):
    def add_llvm_module(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)


class HelperCode(_Code):
    """A helper only ever runs as a part of kernels, so nothing is made of it on its own."""

    @property
    def codegen(self) -> Any:
        """It has no address at which Numba could note its Python environment."""
        return SimpleNamespace(set_env=lambda *_: None)

    def finalize(self) -> None:
        self._finalized = True


class KernelCode(_Code):
    """A kernel with every helper that it reaches, optimised as a whole."""

    def finalize(self) -> None:
        self._linking_libraries: list[Any] = _callers_first(self._linking_libraries)
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":  # a helper, which nothing outside this kernel calls
                function.linkage = "internal"
        # Numba would make two rounds, so as to drop reference counts between them.
        made = self._codegen._module_pass_manager()
        manager, *builder = made if isinstance(made, tuple) else (made,)  # older releases have no builder
        manager.run(self._final_module, *builder)


def _callers_first(libraries: list[Any]) -> list[Any]:
    """Return some libraries and all that those call. The linker leaves out what nothing before it has called."""
    callees_first: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in callees_first:
            for callee in library._linking_libraries:
                visit(callee)
            callees_first[library] = None

    for library in libraries:
        visit(library)
    return list(reversed(callees_first))
