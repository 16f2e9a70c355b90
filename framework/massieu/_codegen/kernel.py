"""A graph as a machine-code function of arrays."""

from __future__ import annotations

import ctypes
import functools
import weakref
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from massieu._autodiff.graph import Node, ordered
from massieu._codegen import machine
from massieu._codegen.assembler import Assembler
from massieu._codegen.one_state import OneStateAssembler

MAX_LANES = 8  # rows are padded to a multiple of this

# kernel(count, constants, table, stride): the table's first rows are the inputs, and the outputs follow.
_Function = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)

_FRAME = """\
define void @NAME(i64 %count, ptr %constants, ptr %table, i64 %stride) #0 {{
entry:
br label %loop
loop:
%i = phi i64 [0, %entry], [%next, %loop]
%column = getelementptr double, ptr %table, i64 %i
{body}
%next = add i64 %i, {width}
%more = icmp slt i64 %next, %count
br i1 %more, label %loop, label %done
done:
ret void
}}
attributes #0 = {{ nounwind "min-legal-vector-width"="{bits}" }}
{declarations}
"""

_LIVE: weakref.WeakValueDictionary[int, Kernel] = weakref.WeakValueDictionary()


def loaded_kernels() -> list[tuple[Kernel, int, int, NDArray[np.float64]]]:
    """All that have machine code in this process, each with its width, address and constants."""
    kernels = filter(None, (reference() for reference in _LIVE.valuerefs()))
    return [
        (kernel, width, address, constants)
        for kernel in kernels
        for width, (address, constants) in vars(kernel).get("_compiled", {}).copy().items()
    ]


class Kernel:
    """Computes the outputs from the inputs. Each width is compiled when it is first needed.

    Args:
        bindings: variables that are computed from the inputs.
        milestones: nodes to compute first, in this order. Finishing one term before starting the next keeps
            the intermediate values in registers.
    """

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        kernel = super().__new__(cls)
        _LIVE[id(kernel)] = kernel
        return kernel

    def __init__(
        self,
        inputs: Sequence[Node],
        outputs: Sequence[Node],
        bindings: Mapping[Node, Node] = {},
        milestones: Iterable[Node] = (),
    ) -> None:
        def needs(node: Node) -> tuple[Node, ...]:
            if node in bindings:
                return (bindings[node],)
            return node.args[:1] if node.op in ("root", "pow") else node.args

        needed = set(ordered(outputs, needs))
        self._inputs, self._outputs, self._bindings = inputs, outputs, bindings
        self._nodes = ordered([*(node for node in milestones if node in needed), *outputs], needs)
        self._users = Counter([*outputs, *(arg for node in self._nodes for arg in needs(node))])
        self._compiled: dict[int, tuple[int, NDArray[np.float64]]] = {}
        self._names: dict[int, str] = {}

    def compiled(self, *, simd: bool) -> tuple[int, NDArray[np.float64]]:
        """The function's address, and the constants to call it with."""
        width = machine.lanes() if simd else 1
        if width not in self._compiled:
            source, constants = self.source(width)
            key = machine.key_for(source)
            name = self._names[width] = f"massieu_{key}"
            make = functools.partial(machine.compile_ir, source.replace("NAME", name), optimize=False)
            self._compiled.setdefault(width, (machine.load(key, make, name), constants))
        return self._compiled[width]

    def source(self, width: int) -> tuple[str, NDArray[np.float64]]:
        """The IR of a function called NAME, and its constants, which are the same for every width."""
        code = self._assemble(width)
        declarations = "\n".join(sorted(code.declarations))
        text = _FRAME.format(
            body="\n".join(code.lines), width=width, bits=64 * width, declarations=declarations
        )
        return text, np.array([*code.constants, 0.0])

    def __call__(self, *inputs: ArrayLike, simd: bool = True) -> NDArray[np.float64]:
        """The outputs along a new first axis, for inputs that broadcast."""
        shape = np.broadcast_shapes(*map(np.shape, inputs))
        count = int(np.prod(shape)) if len(shape) != 1 else shape[0]
        table = np.ones((len(inputs) + len(self._outputs), count + -count % MAX_LANES))
        for row, values in zip(table, inputs, strict=False):
            row[:count].reshape(shape)[...] = values
        if count:
            address, constants = self.compiled(simd=simd)
            _Function(address)(count, constants.ctypes.data, table.ctypes.data, table.shape[1])
        return table[len(inputs) :, :count].reshape(len(self._outputs), *shape)

    def _assemble(self, width: int) -> Assembler:
        code = Assembler(width) if width > 1 else OneStateAssembler()
        self._emit(code, len(self._inputs))
        code.finish()
        return code

    def _emit(self, code: Assembler, first_output: int) -> None:
        def row(index: int) -> str:
            return code.emit(
                f"getelementptr double, ptr %column, i64 {code.emit(f'mul i64 %stride, {index}')}"
            )

        names = {
            node: code.emit(f"load {code.real}, ptr {row(k)}, align 8") for k, node in enumerate(self._inputs)
        }
        products: dict[Node, list[str]] = {}  # held back, to be fused with the sum that uses them

        def value(node: Node) -> str:
            return code.mul(*products[node]) if node in products else names[node]

        for node in self._nodes:
            if node in self._bindings:
                names[node] = value(self._bindings[node])
            elif node.op == "const":
                names[node] = code.parameter(node.value, node)
            elif node.op == "mul" and self._users[node] == 1:
                products[node] = [value(arg) for arg in node.args]
            elif node.op == "add" and (fused := [arg for arg in node.args if arg in products]):
                other = node.args[0] if fused[-1] is node.args[1] else node.args[1]
                names[node] = code.intrinsic("fmuladd", *products[fused[-1]], value(other))
            elif node.op == "pow":
                names[node] = code.power(value(node.args[0]), node.args[1].value, node.args[1])
            elif node.op == "root":
                names[node] = value(node.args[0])
            elif node.op != "var":
                names[node] = _operation(code, node.op, [value(arg) for arg in node.args])
        for k, node in enumerate(self._outputs, first_output):
            result, address = value(node), row(k)
            code.lines.append(f"store {code.real} {result}, ptr {address}, align 8")


class _SharingAssembler(Assembler):
    """Equal numbers are one parameter, so equal steps of different graphs are one instruction."""

    def parameter(self, value: float, key: object) -> str:
        return super().parameter(value, repr(float(value)))


class JoinedKernel(Kernel):
    """Several kernels of the same inputs as one, with their outputs in turn.

    What they have in common is computed once, and every output keeps its bits.
    """

    def __init__(self, parts: Sequence[Kernel]) -> None:
        super().__init__(parts[0]._inputs, ())
        self._parts, self._outputs = parts, [node for part in parts for node in part._outputs]

    def _assemble(self, width: int) -> Assembler:
        code, row = _SharingAssembler(width), len(self._inputs)
        for part in self._parts:
            part._emit(code, row)
            row += len(part._outputs)
        return code


def _operation(code: Assembler, op: str, args: list[str]) -> str:
    match op:
        case "less" | "equal":
            holds = code.compare("olt" if op == "less" else "oeq", *args)
            return code.emit(f"uitofp {code.flag} {holds} to {code.real}")
        case "select":
            return code.select(code.compare("une", args[0], "zeroinitializer"), *args[1:])
        case "expm1":
            return code.exp(args[0], minus_one=True)
        case "sin" | "cos" | "atan":
            return code.library(op, args[0])
    return getattr(code, op)(*args)
