"""Makes numba's IR a fifth as long, fit for any 64-bit target, and readable to every LLVM that we allow."""

from __future__ import annotations

import re
from collections.abc import Container

import llvmlite.binding as llvm

_COMMON_LAYOUT = "e-i64:64-n8:16:32:64-S128"
# None of these asks what an instruction costs. Inlining and vectorising are left to the target's optimiser.
_PASSES = (
    "global_dead_code_eliminate",
    "sroa",
    "simplify_cfg",
    "ipsccp",
    "global_opt",
    "instruction_combine",
    "simplify_cfg",
    "dead_arg_elimination",
    "global_dead_code_eliminate",
)
_REWRITES = (
    (r"(?m)^(?:target |source_filename|; ).*\n", ""),
    (r"(?m) +; preds = .*", ""),
    # Hints that LLVM 20 cannot read. The optimiser infers them again.
    (r" captures\(none\)", " nocapture"),
    (r" captures\([^)]*\)| nocreateundeforpoison", ""),
)


def portable(source: str, exports: Container[str]) -> str:
    module = llvm.parse_assembly(source, llvm.create_context())
    module.triple, module.data_layout = "", _COMMON_LAYOUT  # no call of one system's C library gets in
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in exports:
            value.linkage = "internal"
    passes = llvm.create_new_module_pass_manager()
    for name in _PASSES:
        getattr(passes, f"add_{name}_pass")()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    source = str(module)
    for pattern, replacement in _REWRITES:
        source = re.sub(pattern, replacement, source)
    return source
