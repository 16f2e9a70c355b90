"""Reads which symbols object code takes from outside. LLVM loads ELF, on Windows too, and Mach-O on macOS."""

from __future__ import annotations

import struct
from collections.abc import Iterator

_ELF, _MACH_O = b"\x7fELF\x02\x01", b"\xcf\xfa\xed\xfe"  # both 64-bit and little-endian
_SHT_SYMTAB, _SHN_UNDEF = 2, 0
_LC_SYMTAB, _N_UNDF_EXT = 2, 1
_FROM_THE_LOADER = {"", "_GLOBAL_OFFSET_TABLE_", ".TOC."}


def undefined_symbols(code: bytes) -> set[str]:
    """By their names in C. Empty for any other format."""
    if code.startswith(_ELF):
        return {_name(code, start) for start in _in_elf(code)} - _FROM_THE_LOADER
    if code.startswith(_MACH_O):
        return {_name(code, start).removeprefix("_") for start in _in_mach_o(code)}
    return set()


def _name(code: bytes, start: int) -> str:
    return code[start : code.index(b"\0", start)].decode()


def _in_elf(code: bytes) -> Iterator[int]:
    """Where each name starts."""
    first, step, count = struct.unpack_from("<Q10xHH", code, 40)
    sections = [struct.unpack_from("<4xI16xQQI", code, first + k * step) for k in range(count)]
    for kind, start, size, link in sections:
        if kind == _SHT_SYMTAB:
            symbols = struct.iter_unpack("<I2xH16x", code[start : start + size])
            yield from (sections[link][1] + name for name, section in symbols if section == _SHN_UNDEF)


def _in_mach_o(code: bytes) -> Iterator[int]:
    """Where each name starts."""
    (commands,), position = struct.unpack_from("<I", code, 16), 32
    for _ in range(commands):
        command, size = struct.unpack_from("<II", code, position)
        if command == _LC_SYMTAB:
            start, count, names = struct.unpack_from("<III", code, position + 8)
            symbols = struct.iter_unpack("<IB11x", code[start : start + 16 * count])
            yield from (names + name for name, kind in symbols if kind == _N_UNDF_EXT)
        position += size
