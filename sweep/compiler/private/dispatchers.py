"""The objects that stand for compiled functions. Numba calls them dispatchers.

A function that Python calls needs a wrapper and machine code of its own, and one that compiled code
calls needs neither. So a `Function` is compiled only when Python calls it, and shows its `Callee`
to compiled code.
"""

from collections.abc import Callable
from typing import Any

from numba import TypingError, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.sigutils import normalize_signature
from numba.core.targetconfig import ConfigStack

from sweep.compiler.private.addresses import Slot
from sweep.compiler.private.linking import PartPipeline


class Callee(CPUDispatcher):
    """A function as compiled code sees it. Python must not call it."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, options | {"no_cpython_wrapper": True}, PartPipeline)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile the function once for f(0), f(1) and f(k), where Numba would do so three times.

        LLVM still sees the constants. A function that only works with them gets them too, such as
        one that picks from a tuple of mixed types.
        """
        general = tuple(map(_general, args)), {name: _general(kws[name]) for name in kws}
        try:
            return super().get_call_template(*general)
        except TypingError:
            return super().get_call_template(args, kws)


def _general(kind: Any) -> Any:
    is_constant = isinstance(kind, types.IntegerLiteral | types.BooleanLiteral)
    return kind.literal_type if is_constant else kind


class Function(CPUDispatcher):
    """A function that Python and compiled code can both call.

    `result_for` returns its compiled result for a tuple of the arguments' types. Given a `slot`,
    compiled code calls the function through that.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        options: dict[str, Any],
        result_for: Callable[[tuple[Any, ...]], Any],
        slot: Slot | None = None,
    ) -> None:
        super().__init__(function, {}, dict(options))
        self._result_for, self._slot = result_for, slot
        self._callees: dict[bool, Callee] = {}

    @property
    def _numba_type_(self) -> Any:
        """The function as the caller that is being compiled sees it.

        Unless its options say otherwise, a callee counts references if its caller does. Numba would
        keep the choice of the first caller, and then a kernel's code would depend on what its
        process had compiled before. So there is a `Callee` for each choice.
        """
        if self._slot:
            return self._slot.numba_type()
        caller = ConfigStack.top_or_none()
        counts = self.targetoptions.get("_nrt", not caller or caller.nrt)
        if counts not in self._callees:
            self._callees[counts] = Callee(self.py_func, self.targetoptions | {"_nrt": counts})
        return self._callees[counts]._numba_type_

    def compile(self, sig: Any) -> Any:
        arguments = tuple(normalize_signature(sig)[0])
        result = self.overloads.get(arguments) or self._result_for(arguments)
        with global_compiler_lock:
            if arguments not in self.overloads:  # another thread may have been quicker
                self.add_overload(result)
            return self.get_overload(arguments)
