"""LLVM IR as object code for any 64-bit processor and operating system."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from massieu._codegen.memory import WIDTH
from massieu._errors import MassieuError

LLVM_LOCK = threading.RLock()

# A fork in the middle of another thread's compilation would leave the child with a lock that nobody holds.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=LLVM_LOCK.acquire, after_in_parent=LLVM_LOCK.release, after_in_child=LLVM_LOCK.release
    )


class Target(NamedTuple):
    """In LLVM's words. With neither `cpu` nor `features`, code runs on any processor of the architecture."""

    triple: str
    cpu: str = ""
    features: str = ""

    @property
    def lanes(self) -> int:
        """How many states a SIMD kernel takes at once."""
        return 8 if "+avx512f" in self.features.split(",") else 4


@functools.cache
def _initialise() -> None:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()


def target_machine(target: Target, effort: int, *, in_process: bool) -> Any:
    _initialise()
    try:
        architecture = llvm.Target.from_triple(target.triple)
    except RuntimeError as error:
        raise MassieuError(f"cannot write code for {target.triple!r}: {error}") from None
    if not in_process:
        return architecture.create_target_machine(target.cpu, target.features, effort, "pic", "small")
    relocation = "static" if architecture.name.startswith("x86") else "default"
    return architecture.create_target_machine(
        target.cpu, target.features, effort, relocation, "jitdefault", jit=True
    )


def is_readable(source: str) -> bool:
    """Whether the installed LLVM takes this IR, which another release may have written."""
    with LLVM_LOCK:
        try:
            llvm.parse_assembly(source, llvm.create_context()).verify()
        except RuntimeError:
            return False
    return True


def object_code(
    *sources: str,
    target: Target,
    optimize: bool,
    exports: Callable[[str], bool] = lambda name: True,
    in_process: bool = False,
) -> bytes:
    """One object file of all the sources.

    Args:
        optimize: run the optimiser, which also drops all that no export needs. Kernels skip it: their graphs
            hold nothing that it could remove.
        exports: whether a name that the sources define is seen from outside.
        in_process: the code is for `machine.load`. Otherwise it is position-independent, for a linker.
    """
    with LLVM_LOCK:
        machine, context = (
            target_machine(target, 2 if optimize else 1, in_process=in_process),
            llvm.create_context(),
        )
        module, *others = parts = [llvm.parse_assembly(source, context) for source in sources]
        for part in parts:
            part.triple, part.data_layout = machine.triple, str(machine.target_data)
        for other in others:
            module.link_in(other)
        for value in (*module.functions, *module.global_variables):
            if not value.is_declaration and not exports(value.name):
                value.linkage = "internal"
        if optimize:
            tuning = llvm.create_pipeline_tuning_options(speed_level=2)
            tuning.slp_vectorization = True
            # Unrolled, solvers that are written on lanes get half as large again, and no faster.
            on_lanes = any(f"<{WIDTH} x double>" in source for source in sources)
            tuning.loop_unrolling = tuning.loop_interleaving = not on_lanes
            builder = llvm.create_pass_builder(machine, tuning)
            builder.getModulePassManager().run(module, builder)
        return bytes(machine.emit_object(module))
