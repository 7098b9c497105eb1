"""Optimise a kernel once, together with everything that it calls.

Left to itself, Numba optimises each function together with all its callees, and turns the whole
into machine code. A function five calls below a kernel would go through LLVM six times, and five of
those copies would never run. Here such a function is a *part*: it is simplified alone, and kept as
LLVM's intermediate code until a *whole* kernel is made of it.
"""

from types import CodeType
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

if not all(hasattr(JITCodeLibrary, f"_{step}_final_module") for step in ("optimize", "finalize")):
    raise ImportError("Numba finishes a library in other steps than those that are replaced here")


class _NoEngine:
    """Numba's code generator, as a part shows it. A part has no address to write to."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, _name: str, _environment: Any) -> None:
        """Do nothing. `results.compiled` sets a part's environment in each kernel that has it."""


class _Part(JITCodeLibrary):
    """The code of a function that only compiled code calls. It never becomes machine code alone."""

    @property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(JITCodeLibrary):
    """The code of a kernel, which keeps its parts to itself."""

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        # The loader takes two exported functions of one name for the same. Numba's names are unique
        # only within a process, and a process loads kernels that others have compiled.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


class _Pipeline(Compiler):
    """Numba's passes, whose result goes into a library of the class `library`."""

    library: type[JITCodeLibrary]

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)

    def define_pipelines(self) -> Any:
        """Leave out two slow passes where they have nothing to work on."""
        needless: list[type] = []
        if not any(isinstance(c, CodeType) for c in self.state.func_id.code.co_consts):
            needless.append(InlineClosureLikes)  # there is no inner function or comprehension
        if not self.state.flags.nrt:
            needless.append(NopythonRewrites)  # it fuses operations that would allocate arrays
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [each for each in pipeline.passes if each[0] not in needless]
            pipeline.finalize()
        return pipelines


class PartPipeline(_Pipeline):
    """Numba's `pipeline_class` for a function that only compiled code calls."""

    library = _Part


class WholePipeline(_Pipeline):
    """Numba's `pipeline_class` for a function that Python calls, or that is called by address."""

    library = _Whole
