"""The memory of prepared models as constant data in IR, with symbols in place of this process's addresses."""

from __future__ import annotations

from collections.abc import Mapping

from massieu._codegen import cache
from massieu._codegen.kernel import Kernel, loaded_kernels
from massieu._codegen.library import SolverLibrary
from massieu._codegen.memory import Block
from massieu._errors import MassieuError
from massieu._export.memory_map import ALIGNMENT, MemoryCopy, Reachable
from massieu._pure.flash.structures import FILLED_ON_USE

DATA, SIMD = "massieu_models", "_simd"
LEAST_ADDRESS = 2**40  # no count or index in a structure is as large


class Image:
    """All that a block leads to.

    Attributes:
        kernels: by symbol, which ends in SIMD where the solvers run that form of the kernel.
        entries: the solvers and the name of each entry point, by symbol.
        scratch_size: in bytes, of the memory that starts as zeros and that the solvers fill.
    """

    def __init__(self, root: Block, entries: Mapping[int, tuple[SolverLibrary, str]]) -> None:
        self.kernels: dict[str, Kernel] = {}
        self.entries: dict[str, tuple[SolverLibrary, str]] = {}
        found, loaded = Reachable(root, scratch=FILLED_ON_USE), loaded_kernels()
        constants = {values.ctypes.data: values for *_, values in loaded}
        code = {address: (kernel, width) for kernel, width, address, _ in loaded}
        self._symbols = {address: f"massieu_scratch_{k}" for k, address in enumerate(found.scratch)}
        for value in dict.fromkeys(reference.value for reference in found.references):
            if value in constants:
                found.add(constants[value])
            elif value in code:
                kernel, width = code[value]
                self._symbols[value] = f"massieu_{cache.key_of(kernel.source(1)[0])}{SIMD * (width > 1)}"
                self.kernels[self._symbols[value]] = kernel
            elif value in entries:
                solvers, entry = entries[value]
                self._symbols[value] = solvers.symbol(entry)
                self.entries[self._symbols[value]] = solvers, entry
        self._found, self._copy, self.scratch_size = found, MemoryCopy(found), sum(found.scratch.values())

    def _pointers(self, renamed: Mapping[str, str]) -> dict[int, str]:
        """By their offsets."""
        pointers, copy = {}, self._copy
        for place, value, field, is_pointer in self._found.references:
            if symbol := self._symbols.get(value):
                pointers[copy[place]] = f"@{renamed.get(symbol, symbol)}"
            elif (offset := copy.offset(value)) is not None:
                pointers[copy[place]] = f"getelementptr (i8, ptr @{DATA}, i64 {offset})"
            elif is_pointer or value >= LEAST_ADDRESS:
                raise MassieuError(f"cannot export the model: {field} holds an address of unknown memory")
        return pointers

    def ir(self, renamed: Mapping[str, str]) -> str:
        """Defines the block as DATA. It refers to the code by its symbols, or by others in their place."""
        pointers, content, parts, start = self._pointers(renamed), self._copy.content, [], 0
        for place in [*sorted(pointers), len(content)]:
            if place > start:
                escaped = "\\" + content[start:place].hex("\\")
                parts.append((f"[{place - start} x i8]", f'c"{escaped}"'))
            if place in pointers:
                parts.append(("ptr", pointers[place]))
            start = place + 8
        kinds, values = ", ".join(kind for kind, _ in parts), ",\n".join(map(" ".join, parts))
        scratch = "".join(
            f"@{self._symbols[address]} = internal global [{size} x i8] zeroinitializer, align {ALIGNMENT}\n"
            for address, size in self._found.scratch.items()
        )
        return f"{scratch}@{DATA} = internal constant <{{{kinds}}}> <{{{values}}}>, align {ALIGNMENT}\n"
