"""The functions that `massieu.h` declares, as IR that calls the solvers' entry points."""

from __future__ import annotations

import re
from importlib import resources
from typing import NamedTuple

from massieu._export.platforms import X86

OF_THE_LIBRARY = ("find", "model_at", "message")  # their entry points take the `Exported` first
_PROTOTYPE = re.compile(r"^([\w ]+ \*?)massieu_(\w+)\(([^)]*)\);", re.MULTILINE)
_TO_WORD = {"ptr": "ptrtoint", "double": "bitcast", "i32": "sext", "i64": "bitcast"}
_FROM_WORD = {"ptr": "inttoptr", "i32": "trunc", "i64": "bitcast"}

# The solvers compute with NaN and infinity on purpose. A caller may have made those trap, as CFD codes do, or
# have changed the rounding; so the usual mode holds during a call, and the caller's returns with its flags.
_MODES = {
    X86: """
declare void @llvm.x86.sse.stmxcsr(ptr)
declare void @llvm.x86.sse.ldmxcsr(ptr)
define internal i32 @mode() alwaysinline nounwind {
  %place = alloca i32
  call void @llvm.x86.sse.stmxcsr(ptr %place)
  %mode = load i32, ptr %place
  ret i32 %mode
}
define internal void @set_mode(i32 %mode) alwaysinline nounwind {
  %place = alloca i32
  store i32 %mode, ptr %place
  call void @llvm.x86.sse.ldmxcsr(ptr %place)
  ret void
}
define internal i32 @usual(i32 %mode) alwaysinline nounwind {
  %flags = and i32 %mode, 63
  %usual = or i32 %flags, 8064
  ret i32 %usual
}
""",
    "arm64": """
declare i64 @llvm.aarch64.get.fpcr()
declare void @llvm.aarch64.set.fpcr(i64)
define internal i32 @mode() alwaysinline nounwind {
  %wide = call i64 @llvm.aarch64.get.fpcr()
  %mode = trunc i64 %wide to i32
  ret i32 %mode
}
define internal void @set_mode(i32 %mode) alwaysinline nounwind {
  %wide = zext i32 %mode to i64
  call void @llvm.aarch64.set.fpcr(i64 %wide)
  ret void
}
define internal i32 @usual(i32 %mode) alwaysinline nounwind {
  ret i32 0
}
""",
}

_FUNCTION = """
declare hidden i64 @{entry}({words})
define {result} @massieu_{name}({parameters}) nounwind uwtable {{
  {conversions}
  %callers = call i32 @mode()
  %usual = call i32 @usual(i32 %callers)
  %differs = icmp ne i32 %callers, %usual
  br i1 %differs, label %change, label %run
change:
  call void @set_mode(i32 %usual)
  br label %run
run:
  %word = call i64 @{entry}({arguments})
  call void @set_mode(i32 %callers)
  %result = {conversion} i64 %word to {result}
  ret {result} %result
}}
"""


class Prototype(NamedTuple):
    """Its name lacks the prefix, and its types are LLVM's."""

    name: str
    result: str
    parameters: list[str]


def shipped(name: str) -> str:
    """A file that every export holds."""
    return resources.files(__package__).joinpath("files", name).read_text(encoding="utf-8")


def _type(declared: str) -> str:
    return (
        "ptr" if "*" in declared else {"int": "i32", "size_t": "i64", "double": "double"}[declared.split()[0]]
    )


def prototypes() -> list[Prototype]:
    return [
        Prototype(name, _type(result), list(map(_type, parameters.split(","))))
        for result, name, parameters in _PROTOTYPE.findall(shipped("massieu.h"))
    ]


def functions_ir(processor: str, entries: dict[str, str], library: str) -> str:
    """`entries` has the symbol of each function's entry point, and `library` is that of the `Exported`."""
    parts = [_MODES[processor]]
    for name, result, parameters in prototypes():
        arguments = [f"i64 ptrtoint (ptr @{library} to i64)"] * (name in OF_THE_LIBRARY)
        arguments += [f"i64 %w{k}" for k in range(len(parameters))]
        conversions = (f"%w{k} = {_TO_WORD[kind]} {kind} %a{k} to i64" for k, kind in enumerate(parameters))
        parts.append(
            _FUNCTION.format(
                name=name,
                entry=entries[name],
                result=result,
                conversion=_FROM_WORD[result],
                parameters=", ".join(f"{kind} %a{k}" for k, kind in enumerate(parameters)),
                conversions="\n  ".join(conversions),
                words=", ".join(["i64"] * len(arguments)),
                arguments=", ".join(arguments),
            )
        )
    return "".join(parts)
