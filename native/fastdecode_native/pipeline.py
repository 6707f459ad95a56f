"""Numba's compiler, changed so that LLVM sees each kernel once, as a whole program.

Numba optimises every function three times and turns it into machine code, and then does all that
again inside each caller, and each caller's caller. Kernels are built of a hundred small steps, five
deep, which Python never calls. Here such a step is only translated, and waits for a kernel to link it.

This rests on private names of Numba, so `pyproject.toml` allows only the versions that were tested.
"""

import copy
from typing import Any

from numba.core import codegen, compiler, compiler_machinery, targetconfig, typed_passes

from fastdecode_native.lowering import LeanLower


class Compiler(compiler.CompilerBase):
    """The `pipeline_class` of kernels and of their steps."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        kind = _Step if state.flags.no_cpython_wrapper else _CountingProgram if state.flags.nrt else _Program
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()

        # Numba compiles a callee anew for each set of flags that its callers show, so all show the same.
        shown = targetconfig.ConfigStack().top()
        shown.forceinline, shown.no_cpython_wrapper, shown.release_gil = True, True, False

        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [
            (_LeanLowering if stage is typed_passes.NativeLowering else stage, description)
            for stage, description in manager.passes
        ]
        manager.finalize()
        return [manager]


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLowering(typed_passes.NativeLowering):
    _name = "fastdecode_lowering"
    lowering_class = LeanLower


class _Step(codegen.JITCodeLibrary):
    """A function that only compiled code calls. It is not optimised, and has no machine code of its own."""

    def __init__(self, generator: Any, name: str) -> None:
        generator = copy.copy(generator)
        generator.set_env = lambda *_: None  # it would write to the machine code's data
        super().__init__(generator, name)

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        _set_linkage(self._final_module, "weak_odr")
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """With all that it calls, for a caller that was compiled in Numba's own way."""
        module = self._final_module.clone()
        _link(module, self._linking_libraries)
        _set_linkage(module, "linkonce_odr")
        return module


class _CountingProgram(codegen.JITCodeLibrary):
    """A kernel with its steps. One that counts references needs all of Numba's rounds to prune the counts."""

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        _link(module, self._linking_libraries)
        self._linking_libraries = []
        # With no callers outside, a step loses the arguments that it does not use, which are most.
        _set_linkage(module, "internal", exported)
        super().finalize()


class _Program(_CountingProgram):
    """A kernel that counts no references. One round of optimisation is enough, as it is for C."""

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]  # Numba 0.61 has no builder
        passes.run(self._final_module, *builder)


def _link(module: Any, libraries: list[Any]) -> None:
    """Add these libraries and all that they call, each once."""
    found = list(dict.fromkeys(libraries))
    for library in found:
        if isinstance(library, _Step):
            module.link_in(library._final_module, preserve=True)
            found += [other for other in dict.fromkeys(library._linking_libraries) if other not in found]
    # LLVM takes from the others only what is already called, so they come last.
    for library in found:
        if not isinstance(library, _Step):
            module.link_in(library._get_module_for_linking(), preserve=True)


def _set_linkage(module: Any, linkage: str, except_for: Any = ()) -> None:
    """Of the functions that were compiled from Python. Numba finds those of its runtime by their names."""
    for function in module.functions:
        if function.name.startswith("_ZN") and not (function.is_declaration or function.name in except_for):
            function.linkage = linkage
