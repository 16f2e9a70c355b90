"""Prints the LLVM IR of solvers: `python -m massieu._codegen.compiled MODULE`.

The module lists in `ENTRIES` the functions that Python may call. They take ints, pointers and structures, and
return an int or nothing.
"""

from __future__ import annotations

import gc
import importlib
import os
import sys
import types
from typing import Any, NoReturn

from numba.core.compiler_lock import global_compiler_lock

from massieu._codegen.compiled.functions import LIBRARY, SOLVERS
from massieu._codegen.compiled.portable import portable
from massieu._codegen.compiled.types import WHOLE
from massieu._codegen.handover import framed, symbol

DEEPEST_RECURSION = 20_000  # a solver is compiled in the midst of its caller's type inference
HUGE_FRAME = 2**18  # slots; the chunk is the next power of two, so as many again stay free


def _c_wrapper(name: str, described: Any) -> str:
    """IR that hides numba's calling convention."""
    kinds = ["i64" if kind is WHOLE else "ptr" for kind in described.argtypes]
    arguments = "".join(f", {kind} %a{k}" for k, kind in enumerate(kinds))
    return f"""
        define i64 @{name}({arguments[2:]}) {{
          %result = alloca i64
          %error = alloca ptr
          call i32 @"{described.mangled_name}"(ptr %result, ptr %error{arguments})
          %value = load i64, ptr %result
          ret i64 {"%value" if described.restype is WHOLE else 0}
        }}"""


def build(module: str) -> str:
    described = {}
    with global_compiler_lock:
        for solver in map(SOLVERS.__getitem__, importlib.import_module(module).ENTRIES):
            described[symbol(module, solver.function.__name__)] = solver.compiled(tuple(solver.declared[:-1]))
        LIBRARY.finalize()
    source = LIBRARY.get_llvm_str() + "".join(_c_wrapper(*item) for item in described.items())
    return portable(source, exports=described)


def _with_room_for_frames(module: str) -> str:
    """CPython maps and unmaps a small chunk of memory whenever its stack of frames grows past the last one.

    In numba's recursion that takes a seventh of the time. A huge frame makes it map one chunk for all.
    """
    code = (lambda: build(module)).__code__.replace(co_stacksize=HUGE_FRAME)
    return types.FunctionType(code, globals(), closure=(types.CellType(module),))()


def main(module: str) -> NoReturn:
    gc.disable()  # collecting numba's garbage, now or at exit, would take seconds
    sys.setrecursionlimit(DEEPEST_RECURSION)
    sys.stdout.buffer.write(framed(_with_room_for_frames(module)))
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
