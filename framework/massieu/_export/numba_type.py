# mypy: disable-error-code="untyped-decorator"
"""Teaches numba to hold and to call a `CompiledFlash`, which it sees as the address of a `BoundFlash`."""

from __future__ import annotations

from typing import Any, ClassVar

from llvmlite import ir
from numba.core import cgutils, errors, types
from numba.core.imputils import lower_builtin, lower_constant
from numba.core.registry import cpu_target
from numba.extending import NativeValue, models, register_model, unbox

from massieu._codegen.memory import fields_of
from massieu._export.layout import FIRST_DERIVATIVE, STATUS, CompiledState
from massieu._export.solvers.bound_calls import CALL_SIZE, OWN_COMPOSITION, SLOT
from massieu._export.solvers.structures import BoundFlash

WORD, REAL = ir.IntType(64), ir.DoubleType()
RESULT = types.NamedTuple([types.float64] * STATUS + [types.int64], CompiledState)
_Callable: Any = types.Callable

# Machine code that has a flash as a constant holds its bare address, and numba never frees machine code.
_IN_MACHINE_CODE: set[object] = set()


def _is_number(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float)


def _as_fractions(kind: Any) -> Any:
    """The type that a composition is converted to; None if it is no composition."""
    if isinstance(kind, types.BaseTuple) and len(kind) and all(map(_is_number, kind)):
        return types.UniTuple(types.float64, len(kind))
    is_vector = isinstance(kind, types.Array) and kind.ndim == 1 and kind.dtype == types.float64
    return kind if is_vector else None


class FlashType(_Callable):  # type: ignore[misc]
    """One type serves all flashes, so a function that takes one as an argument is compiled once."""

    def get_call_type(self, context: Any, given: Any, keywords: Any) -> Any:
        fractions = [_as_fractions(kind) for kind in given[2:]]
        if keywords or len(given) not in (2, 3) or not all(map(_is_number, given[:2])) or None in fractions:
            raise errors.TypingError(
                "a compiled flash takes two numbers by position, and optionally a mixture's mole fractions "
                f"as a tuple or a one-dimensional array of float64; got {', '.join(map(str, given))}"
            )
        return RESULT(types.float64, types.float64, *fractions).replace(recvr=self)

    def get_call_signatures(self) -> Any:
        return (), True

    def get_impl_key(self, signature: Any) -> Any:
        return FlashType


FLASH = FlashType("CompiledFlash")
register_model(FlashType)(models.OpaqueModel)


@lower_constant(FlashType)
def _constant(context: Any, builder: Any, kind: Any, flash: Any) -> Any:
    _IN_MACHINE_CODE.add(flash)
    return context.add_dynamic_addr(builder, flash._address, info="CompiledFlash")  # which bars cache=True


@unbox(FlashType)
def _argument(kind: Any, flash: Any, unboxing: Any) -> Any:
    python = unboxing.pyapi
    address = python.object_getattr_string(flash, "_address")
    pointer = python.long_as_voidptr(address)
    python.decref(address)
    return NativeValue(pointer)


class _Attributes(ir.instructions.CallInstrAttributes):  # type: ignore[misc]
    _known: ClassVar = frozenset({"readonly", "nounwind", "willreturn"})


def _fractions(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any, Any]:
    """Their address, their number and the bytes from one to the next."""
    if isinstance(kind, types.UniTuple):
        return builder.ptrtoint(cgutils.alloca_once_value(builder, value), WORD), WORD(len(kind)), WORD(8)
    array = context.make_array(kind)(context, builder, value)
    return builder.ptrtoint(array.data, WORD), array.nitems, builder.extract_value(array.strides, 0)


@lower_builtin(FlashType, FlashType, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    flash, a, b, *x = values
    bound, memory = builder.bitcast(flash, WORD.as_pointer()), cgutils.alloca_once(builder, WORD, CALL_SIZE)

    def word(start: Any, index: int) -> Any:
        return builder.load(builder.gep(start, [WORD(index)]))

    def step(name: str, *arguments: Any) -> Any:
        kind = ir.FunctionType(WORD, [each.type for each in (bound, *arguments)])
        address = word(bound, list(fields_of(BoundFlash)).index(name))
        return builder.call(builder.inttoptr(address, kind.as_pointer()), [bound, *arguments])

    def field(index: int) -> Any:
        if index < FIRST_DERIVATIVE:
            return word(memory, index)
        # It changes nothing that this code reads. Told so, the optimiser drops it if the field is unused.
        bits = step("read", memory, WORD(index))
        bits.attributes = _Attributes(_Attributes._known)
        return bits

    fractions = (WORD(0), WORD(OWN_COMPOSITION), WORD(0))
    if x:
        fractions = _fractions(context, builder, signature.args[-1], x[0])
    step("begin", builder.bitcast(a, WORD), builder.bitcast(b, WORD), *fractions, memory)
    fields = [*(builder.bitcast(field(index), REAL) for index in range(STATUS)), word(memory, STATUS)]
    with builder.if_then(builder.icmp_signed("!=", word(memory, SLOT), WORD(0))):
        step("end", memory)
    return context.make_tuple(builder, RESULT, fields)


# This module is imported in the midst of a compilation, which has read numba's registries already.
cpu_target.target_context.refresh()
