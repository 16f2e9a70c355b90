"""Makes the shared library, which is the one step that needs a tool of the target's."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from massieu._errors import MassieuError
from massieu._export.objects import ObjectFile
from massieu._export.platforms import ARM, X86, Platform, this_platform

# For each system, the files that the linker writes, and what tells it to.
OUTPUTS = {
    "linux": ("libmassieu.so",),
    "macos": ("libmassieu.dylib",),
    "windows": ("massieu.dll", "libmassieu.dll.a"),
}
_FLAGS = {
    "linux": ("-shared", "-Wl,-soname,libmassieu.so", "-lm"),
    "macos": ("-dynamiclib", "-Wl,-install_name,@rpath/libmassieu.dylib"),
    "windows": ("-shared", "massieu.def", "-Wl,--out-implib,libmassieu.dll.a"),
}
_TO_INSTALL = {
    "linux": "a C compiler (apt install gcc, or dnf install gcc)",
    "macos": "Apple's command line tools (xcode-select --install)",
    "windows": "MinGW-w64 (conda install gcc, or MSYS2's pacman -S mingw-w64-ucrt-x86_64-gcc)",
}
# The compiler that links for another platform, and Debian's package of it.
_CROSS = {
    ("linux", X86): ("x86_64-linux-gnu-gcc", "gcc-x86-64-linux-gnu"),
    ("linux", ARM): ("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu"),
    ("windows", X86): ("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64"),
}


def find_linker(platform: Platform) -> list[str] | None:
    """The command of a C compiler that links for the platform."""
    if platform == this_platform():
        try:
            chosen = shlex.split(os.environ.get("CC", ""), posix=os.name != "nt")
        except ValueError as error:
            raise MassieuError(f"cannot read the variable CC: {error}") from None
        commands = [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]
    else:
        commands = [[_CROSS[platform][0]]] if platform in _CROSS else []
    found = ([os.path.abspath(path), *rest] for name, *rest in commands if (path := shutil.which(name)))
    return next(found, None)


def linker_advice(platform: Platform) -> str:
    if platform == this_platform():
        chosen = f", and CC = {os.environ['CC']!r} is none" if os.environ.get("CC") else ""
        return f"the shared library needs a linker{chosen}: install {_TO_INSTALL[platform.system]}"
    if platform in _CROSS:
        return "the shared library needs the linker {}: install it (apt install {})".format(*_CROSS[platform])
    return f"the shared library needs a linker for {platform}: link the object files there"


def shared_library(
    linker: list[str], platform: Platform, first: ObjectFile, static: bytes
) -> dict[str, bytes]:
    """The files by name. The first object draws the others from the static library."""
    outputs = OUTPUTS[platform.system]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "first.o").write_bytes(first.code)
        (folder / "static.a").write_bytes(static)
        (folder / "massieu.def").write_text("\n".join(["EXPORTS", *first.symbols, ""]))
        command = [*linker, "-o", outputs[0], "first.o", "static.a", *_FLAGS[platform.system]]
        try:
            done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
            if not done.returncode:
                return {name: (folder / name).read_bytes() for name in outputs}
            cause = done.stderr.decode(errors="replace").strip()[-1000:] or f"exit status {done.returncode}"
        except OSError as error:
            cause = str(error)
    raise MassieuError(f"{linker[0]} could not link the shared library: {cause}")
