"""Avoids an encoding that valgrind 3.19 takes for an illegal instruction.

To save a byte, LLVM writes `vmovq` from a high register to a low one in the form that is meant for a store.
Code that has it goes through the assembler, which can be told to keep the usual form.
"""

from __future__ import annotations

import re
from collections.abc import Container

import llvmlite.binding as llvm

from massieu._codegen import machine, targets

_SHORT_FORM = re.compile(rb"\xc5\x79\xd6[\xc0-\xff]")
_BETWEEN_REGISTERS = re.compile(r"vmovq\s+%xmm\d+, %xmm\d+")


def needs_assembling(code: bytes, target: targets.Target) -> bool:
    on_x86_linux = target.triple.startswith("x86_64") and "linux" in target.triple
    return on_x86_linux and machine.host().triple.startswith("x86_64") and bool(_SHORT_FORM.search(code))


def assembled(source: str, symbols: Container[str], target: targets.Target, *, optimize: bool) -> bytes:
    """As `targets.object_code`, by way of assembly."""
    with targets.LLVM_LOCK:
        compiler = targets.target_machine(target, 1 + optimize, in_process=False)
        module = llvm.parse_assembly(source, llvm.create_context())
        module.triple, module.data_layout = compiler.triple, str(compiler.target_data)
        for function in module.functions:
            if not (function.is_declaration or function.name in symbols):
                function.linkage = "internal"
        if optimize:
            builder = llvm.create_pass_builder(compiler, llvm.create_pipeline_tuning_options(speed_level=2))
            builder.getModulePassManager().run(module, builder)
        text = _BETWEEN_REGISTERS.sub(r"{vex3} \g<0>", compiler.emit_assembly(module))
    escaped = "\\" + text.encode().hex("\\")
    return targets.object_code(f'module asm "{escaped}"', target=target, optimize=False)
