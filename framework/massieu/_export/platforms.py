"""The operating systems and processors that a library can be written for."""

from __future__ import annotations

import re
from typing import NamedTuple

from massieu._codegen import machine
from massieu._codegen.targets import Target
from massieu._core.inputs import check_choice
from massieu._errors import InvalidInputError

X86, ARM = "x86_64", "arm64"
# Windows code follows MinGW's conventions, in which it needs nothing that Microsoft's tools lack.
TRIPLES = {
    ("linux", X86): "x86_64-unknown-linux-gnu",
    ("linux", ARM): "aarch64-unknown-linux-gnu",
    ("macos", X86): "x86_64-apple-macosx10.15",
    ("macos", ARM): "arm64-apple-macosx11.0",
    ("windows", X86): "x86_64-w64-windows-gnu",
    ("windows", ARM): "aarch64-w64-windows-gnu",
}
CPUS = ("portable", "native", "x86-64-v3", "x86-64-v4")

_SYSTEMS = {"linux": "linux", "macos": "macosx?|darwin|osx", "windows": "windows|win|mingw"}
_PROCESSORS = {X86: "x86_64|amd64|x64", ARM: "arm64|aarch64"}
_FILLERS = "unknown|pc|apple|w64|gnu|musl|msvc|conda"


class Platform(NamedTuple):
    system: str
    processor: str

    @property
    def triple(self) -> str:
        return TRIPLES[self]

    def __str__(self) -> str:
        return f"{self.system}-{self.processor}"


def _read(text: str) -> Platform | None:
    """A system, a processor or both, or a triple of LLVM or GCC."""
    words = text.strip().casefold().replace("x86-64", X86).split("-")
    words = [word for word in words if not re.fullmatch(_FILLERS, word)]
    systems = [
        name for word in words for name, way in _SYSTEMS.items() if re.fullmatch(f"({way})[0-9.]*", word)
    ]
    processors = [name for word in words for name, way in _PROCESSORS.items() if re.fullmatch(way, word)]
    if not words or len(words) != len(systems) + len(processors) or max(len(systems), len(processors)) > 1:
        return None
    system = systems[0] if systems else "linux"
    return Platform(system, processors[0] if processors else ARM if system == "macos" else X86)


def this_platform() -> Platform | None:
    return _read(machine.host().triple)


def platform_for(target: str | None) -> Platform:
    found = this_platform() if target is None else _read(target) if isinstance(target, str) else None
    if found is None:
        known = ", ".join(str(Platform(*key)) for key in TRIPLES)
        raise InvalidInputError(
            f"the target must be one of {known}; not {target or machine.host().triple!r:.60}"
        )
    return found


class Variant(NamedTuple):
    """One way to compile the solvers and the kernels."""

    name: str
    target: Target
    lanes: int


def can_assemble(platform: Platform) -> bool:
    """Whether x86 assembly can be written, which LLVM reads only for the processor that it runs on."""
    return platform.processor == X86 and machine.host().triple.startswith(X86)


def variants_for(platform: Platform, cpu: str) -> list[Variant]:
    """One, or for any x86 processor a plain one and then one for those that have AVX2 and FMA.

    Python's results come from fused multiply-adds, so only the second has the same last digits.
    """
    check_choice("cpu", cpu, CPUS)
    triple, own = platform.triple, this_platform()
    if cpu == "native":
        if own is None or own.processor != platform.processor:
            raise InvalidInputError(f"the native processor is this machine's, which does not suit {platform}")
        target = machine.host()._replace(triple=triple)
        return [Variant("native", target, target.lanes)]
    if platform.processor == ARM:
        if cpu != "portable":
            raise InvalidInputError(f"the cpu {cpu!r} does not suit {platform}")
        return [Variant("plain", Target(triple), 4)]
    v3, v4 = Variant("v3", Target(triple, "x86-64-v3"), 4), Variant("v4", Target(triple, "x86-64-v4"), 8)
    if cpu != "portable":
        return [v3 if cpu == v3.target.cpu else v4]
    # Without vectors the plain variant has half as much code, and few processors will ever run it.
    return [Variant("plain", Target(triple, "x86-64"), 1), v3][: 1 + can_assemble(platform)]
