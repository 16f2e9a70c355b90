"""The instructions for each name of `interpreted.primitives`, which says what it does."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing import templates

from massieu._codegen.compiled.functions import SOLVERS, Solver, callable_from_solvers
from massieu._codegen.compiled.types import DOUBLE, DOUBLES, I64, INTEGERS, REAL, ROWS, SIMPLE, WHOLE
from massieu._codegen.interpreted import primitives as _interpreted
from massieu._codegen.memory import Bytes, fields_of

__all__ = _interpreted.__all__

NAN, INFINITY = math.nan, math.inf
exp, log, sqrt, isnan, isfinite = math.exp, math.log, math.sqrt, math.isnan, math.isfinite


def native(function: Any) -> Any:
    return Solver(function, inline=False).stand_in


def inlined(function: Any) -> Any:
    return Solver(function, inline=True).stand_in


def overridable(solver: Any) -> Any:
    return solver


def overrides(general: Any) -> Callable[[Any], Any]:
    def register(solver: Any) -> Any:
        SOLVERS[general].variants[SOLVERS[solver].declared[0]] = SOLVERS[solver]
        return solver

    return register


def external(name: str, result: type, *arguments: type) -> Any:
    return types.ExternalFunction(name, SIMPLE[result](*(SIMPLE[argument] for argument in arguments)))


def define(function: Any, typer: Callable[..., Any], build: Callable[..., Any], *forms: Any) -> Any:
    """`typer(*types)` gives the result and argument types, or None; `build` emits the instructions."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        found = typer(*arguments)
        return templates.signature(*found) if found and None not in found else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = build(builder, *values)
        return context.get_dummy_value() if signature.return_type is types.none else value

    template = type("Typer", (templates.AbstractTemplate,), {"key": function, "generic": generic})
    templates.infer_global(function, types.Function(template))
    for form in forms:
        lower_builtin(function, *form)(generate)
    return function


def primitive(typer: Callable[..., Any], build: Callable[..., Any]) -> Any:
    """A new function, as `define` describes it."""
    return define(lambda *operands: None, typer, build, [types.VarArg(types.Any)])


def _of_constant(count: int, typer: Callable[..., Any]) -> Any:
    """A function whose first argument is known when compiling; `typer(its type)` gives result and builder."""

    def typed(constant: Any, *others: Any) -> Any:
        result, build = typer(constant)
        return result(constant, *others), lambda context, builder, _, values: build(
            context, builder, *values[1:]
        )

    return callable_from_solvers("primitive", [f"a{k}" for k in range(count)], typed)


def _allocator(result: Any, element: Any, size: int) -> Any:
    return result, lambda context, builder: cgutils.alloca_once(builder, element, size=size)


def _zeroed(kind: Any) -> Any:
    def build(context: Any, builder: Any) -> Any:
        size = len(fields_of(kind.instance.struct))
        pointer = cgutils.alloca_once(builder, I64, size=size)
        cgutils.memset(builder, pointer, I64(8 * size), 0)
        return pointer

    return kind.instance, build


def _from_address(kind: Any) -> Any:
    return kind.instance, lambda context, builder, address: builder.inttoptr(
        address, context.get_value_type(kind.instance)
    )


def _typed_item(first: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [builder.mul(values[1], I64(len(fields_of(first.struct))))])

    return first(first, WHOLE), build


def _call_kernel(builder: Any, address: Any, *arguments: Any) -> None:
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(address, signature.as_pointer()), arguments)


def _call_entry(builder: Any, address: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(I64, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, signature.as_pointer()), arguments)


def _prefetch(builder: Any, pointer: Any, index: Any) -> None:
    address = builder.bitcast(builder.gep(pointer, [index]), ir.IntType(8).as_pointer())
    arguments = [address, *map(ir.IntType(32), (0, 3, 1))]  # to be read, kept in all caches, as data
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), arguments)


def _multiply_add(builder: Any, *values: Any) -> Any:
    signature = ir.FunctionType(DOUBLE, [DOUBLE] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, "llvm.fmuladd.f64"), values)


def _distance(builder: Any, start: Any, end: Any) -> Any:
    return builder.ashr(builder.sub(builder.ptrtoint(end, I64), builder.ptrtoint(start, I64)), I64(3))


stack = _of_constant(1, lambda size: _allocator(DOUBLES, DOUBLE, size.literal_value))
integer_stack = _of_constant(1, lambda size: _allocator(INTEGERS, I64, size.literal_value))
byte_stack = _of_constant(1, lambda size: _allocator(SIMPLE[Bytes], ir.IntType(8), size.literal_value))
local = _of_constant(1, _zeroed)
at_address = _of_constant(2, _from_address)
item = callable_from_solvers("item", ["first", "index"], _typed_item)
log_step = primitive(lambda *given: (types.none, *given), lambda builder, *values: None)
bits_of = primitive(lambda _: (WHOLE, REAL), lambda builder, value: builder.bitcast(value, I64))
from_bits = primitive(lambda _: (REAL, WHOLE), lambda builder, bits: builder.bitcast(bits, DOUBLE))
offset = primitive(lambda kind, _: (kind, kind, WHOLE), lambda builder, start, k: builder.gep(start, [k]))
numbers_in = primitive(
    lambda _: (DOUBLES, ROWS), lambda builder, rows: builder.bitcast(rows, DOUBLE.as_pointer())
)
prefetch = primitive(lambda *_: (types.none, DOUBLES, WHOLE), _prefetch)
multiply_add = primitive(lambda *_: (REAL, REAL, REAL, REAL), _multiply_add)
distance_between = primitive(lambda *_: (WHOLE, DOUBLES, DOUBLES), _distance)
call_kernel = primitive(lambda *_: (types.none, WHOLE, WHOLE, WHOLE, DOUBLES, WHOLE), _call_kernel)
call_entry = primitive(lambda _, *given: (WHOLE, WHOLE, *map(types.unliteral, given)), _call_entry)
address_of = primitive(lambda kind: (WHOLE, kind), lambda builder, pointer: builder.ptrtoint(pointer, I64))
exchange = primitive(
    lambda *_: (WHOLE, INTEGERS, WHOLE),
    lambda builder, place, value: builder.atomic_rmw("xchg", place, value, "acq_rel"),
)
