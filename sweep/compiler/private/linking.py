"""Optimise a kernel once, together with everything that it calls.

Left to itself, Numba optimises each function together with all its callees, and turns the whole
into machine code. A function five calls below a kernel would go through LLVM six times, and five of
those copies would never run. Here such a function is a *part*: it is simplified alone, and kept as
LLVM's intermediate code until a *whole* kernel is made of it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any

from llvmlite.binding import Linkage, llvm_version_info, set_option
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

if not all(hasattr(JITCodeLibrary, f"_{step}_final_module") for step in ("optimize", "finalize")):
    raise ImportError("Numba finishes a library in other steps than those that are replaced here")

_LLVM = llvm_version_info[0]
_FIRST_HOISTING_LLVM, _NEWEST_KNOWN_LLVM = 18, 22
"""The versions that are known to have the option below. An unknown option would end the process."""


@contextmanager
def _overlaps_checked_at_each_loop() -> Iterator[None]:
    """Keep LLVM from moving a loop's check for overlapping arrays out to the loop around it.

    Take a function that adds one row of a matrix to another, inlined in a loop over all rows. Two
    rows never overlap, but one row and all rows do. So the moved check would always fail, and the
    loop would run without vector instructions, at an eighth of its speed.
    """
    has_option = _FIRST_HOISTING_LLVM <= _LLVM <= _NEWEST_KNOWN_LLVM
    if has_option:
        set_option("", "-hoist-runtime-checks=false")
    try:
        yield
    finally:
        if has_option:
            set_option("", "-hoist-runtime-checks=true")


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
        if _LLVM > _NEWEST_KNOWN_LLVM:  # the slow way to keep the checks of each loop beside it
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(JITCodeLibrary):
    """The code of a kernel, which keeps its parts to itself."""

    def _optimize_final_module(self) -> None:
        with _overlaps_checked_at_each_loop():
            super()._optimize_final_module()
        # The loader takes two exported functions of one name for the same. Numba's names are unique
        # only within a process, and a process loads kernels that others have compiled.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


@contextmanager
def overloads_as_parts() -> Iterator[None]:
    """Make parts of Numba's own versions of `max`, `np.zeros` and the like, too.

    They cannot be given a pipeline, so Numba's code generator is changed while the block runs. Hold
    the compiler's lock, and compile no user's code, which may want machine code for other things.
    """
    generator: Any = cpu_target.target_context.codegen()
    usual = generator.create_library

    def create_library(name: str) -> Any:
        flags = ConfigStack.top_or_none()
        return _Part(generator, name) if flags and flags.no_cpython_wrapper else usual(name)

    generator.create_library = create_library
    try:
        yield
    finally:
        del generator.create_library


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
