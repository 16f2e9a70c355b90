"""A model's flash as a function of two numbers, for numba's code."""

from __future__ import annotations

import ctypes
import functools
import os
from typing import Any

import numpy as np

from massieu._codegen.memory import Block
from massieu._core import caloric
from massieu._core.inputs import PHASES, as_numbers, check_choice, read_inputs
from massieu._core.layout import Status
from massieu._errors import InvalidInputError, unknown_name
from massieu._export.described import SOLVERS, DescribedModel, check_exportable
from massieu._export.layout import EXTRAPOLATE, HIGHEST, INPUTS, LOWEST, STATUS, CompiledState
from massieu._export.solvers.bound_calls import CALL_SIZE, FLAG_SPACING, OWN_COMPOSITION
from massieu._export.solvers.structures import BoundFlash
from massieu._export.solvers.workspace import ALIGNMENT

PICKS = {None: 0, "lowest": LOWEST, "highest": HIGHEST}
LEAST_WORKSPACES = 8  # a thread that finds all taken spins until one is free
SHARED_MODELS = 64

_WholeCall = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 6)


@functools.lru_cache(maxsize=SHARED_MODELS)
def _shared(model: Any, catalogue: object, transport: bool) -> tuple[DescribedModel, dict[str, Any]]:
    """What all flashes of a model have in common. A work space takes memory only once a thread uses it."""
    described = DescribedModel(model, transport=transport)
    fields: dict[str, Any] = {name: SOLVERS.address(name) for name in ("begin", "read", "end")}
    if mixture := described.fields.get("mixture"):
        slots, words = max(os.cpu_count() or 1, LEAST_WORKSPACES), mixture["plan"]["size"] + ALIGNMENT // 8
        fields |= {"slots": slots, "busy": np.zeros(slots * FLAG_SPACING, np.int64)}
        fields["memory"] = np.zeros(slots * words)
    return described, fields | {"model": described.block}


class CompiledFlash:
    """A flash for one pair of inputs, which `Model.compiled` gives. It is picklable and safe in threads.

    `flash(a, b)` gives a `CompiledState`, in Python and within `numba.njit` and `prange`. A mixture's also
    takes mole fractions: `flash(a, b, x)`. Values that have no state give a `status` and NaN, never an error.
    """

    __slots__ = ("_address", "_arguments", "_bound", "_described", "_whole_call")

    def __init__(
        self,
        model: Any,
        first: str,
        second: str,
        phase: str | None = None,
        extrapolate: bool = False,
        pick: str | None = None,
        transport: bool = True,
    ) -> None:
        check_exportable(model)
        for name in (first, second):
            if not isinstance(name, str) or name not in INPUTS:
                raise unknown_name("input", name, INPUTS)
        if first == second:
            raise InvalidInputError(f"{first} is given twice; a state needs two different variables")
        read_inputs({first: 1.0, second: 1.0}, phase, 1.0)  # for its refusals
        caloric.refuse(model, (first, second))
        check_choice("pick", pick, PICKS)
        self._arguments = model, first, second, phase, extrapolate, pick, transport
        self._described, fields = _shared(model, model._catalogue, bool(transport))
        options = PHASES[phase] | EXTRAPOLATE * bool(extrapolate) | PICKS[pick]
        numbers = {"first": INPUTS.index(first) + 1, "second": INPUTS.index(second) + 1}
        self._bound = Block(BoundFlash, **fields, **numbers, options=options)
        self._address, self._whole_call = self._bound.address, _WholeCall(SOLVERS.address("whole_call"))

    def __call__(self, a: float, b: float, x: Any = None, /) -> CompiledState:
        given = [as_numbers(name, value) for name, value in zip(self._arguments[1:3], (a, b), strict=True)]
        if given[0].ndim or given[1].ndim:
            raise InvalidInputError("a compiled flash takes two numbers; Model.state takes arrays")
        fractions = np.ascontiguousarray(() if x is None else as_numbers("x", x))
        count = OWN_COMPOSITION if x is None else len(fractions) if fractions.ndim == 1 else 0
        memory = np.empty(CALL_SIZE)
        bits = (int(value.view(np.int64)) for value in given)
        self._whole_call(self._address, *bits, fractions.ctypes.data, count, memory.ctypes.data)
        return CompiledState._make([*memory[:STATUS].tolist(), Status(memory.view(np.int64)[STATUS])])

    @property
    def _numba_type_(self) -> Any:
        """numba asks for it, so that a program that only calls the flash from Python never imports numba."""
        from massieu._export.numba_type import FLASH

        return FLASH

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledFlash, self._arguments

    def __repr__(self) -> str:
        model, first, second, *_ = self._arguments
        return f"<CompiledFlash of {model._title} from {first} and {second}>"
