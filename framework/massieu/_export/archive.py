"""Writes a static library, which so needs no tool of the target's."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Mapping

from massieu._export.objects import ObjectFile

_MAGIC = b"!<arch>\n"
_HEADER_SIZE = 60
_BSD_NAME_SIZE = 20  # with the header a multiple of 8, as Apple's linker wants the contents aligned


def _member(name: str, content: bytes, *, bsd: bool) -> bytes:
    """With no date and no owner, so that equal exports are equal files."""
    if bsd:
        name, content = f"#1/{_BSD_NAME_SIZE}", name.encode().ljust(_BSD_NAME_SIZE, b"\0") + content
        content += bytes(-(_HEADER_SIZE + len(content)) % 8)
    else:
        name += "/"
    header = f"{name:16}{0:<12}{0:<6}{0:<6}{644:<8}{len(content):<10}`\n"
    return header.encode() + content + b"\n" * (len(content) % 2)


def _index(symbols: Mapping[str, int], *, bsd: bool) -> bytes:
    """The first member, which tells the linker at which offset each symbol is defined."""
    names = [(f"_{name}" if bsd else name).encode() + b"\0" for name in symbols]
    if not bsd:
        offsets = struct.pack(f">{len(names) + 1}I", len(names), *symbols.values())
        return _member("", offsets + b"".join(names), bsd=False)
    starts, text = itertools.accumulate(map(len, names), initial=0), b"".join(names)
    table = b"".join(struct.pack("<2I", *pair) for pair in zip(starts, symbols.values(), strict=False))
    text += bytes(-len(text) % 8)
    return _member(
        "__.SYMDEF", b"".join(struct.pack("<I", len(part)) + part for part in (table, text)), bsd=True
    )


def archive(files: Mapping[str, ObjectFile], *, bsd: bool) -> bytes:
    """In Apple's format, or in GNU's, which Microsoft's linker reads too. Names have up to 15 letters."""
    members = [_member(name, file.code, bsd=bsd) for name, file in files.items()]
    symbols = {symbol: 0 for file in files.values() for symbol in file.symbols}
    offsets = itertools.accumulate(map(len, members), initial=len(_MAGIC) + len(_index(symbols, bsd=bsd)))
    for file, offset in zip(files.values(), offsets, strict=False):
        symbols |= dict.fromkeys(file.symbols, offset)
    return b"".join([_MAGIC, _index(symbols, bsd=bsd), *members])
