"""The cache's entries for prepared equations. Any number of equations may come, so the oldest entries go."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterator

import attrs

from massieu._codegen import cache
from massieu._interface import registry

PREFIX = "prepared-"
MAX_BYTES = 400 * 2**20
LEAST_SIZE = 2**15  # bytes that an entry counts as, which bounds their number too
CHECKS = 10  # of the total size, while a process writes MAX_BYTES

_unchecked = float("inf")  # bytes written since the last check


def _spelt(value: object) -> object:
    """With all fields of a record, of which its own `repr` may leave some out."""
    if attrs.has(kind := type(value)):
        return [kind.__name__, *(_spelt(getattr(value, field.name)) for field in attrs.fields(kind))]
    if isinstance(value, tuple) and not all(type(item) is float for item in value):
        return list(map(_spelt, value))
    return value


def key_of(*values: object) -> str:
    """For numbers, texts, and tuples and frozen records of these."""
    return cache.key_of(repr(_spelt(values)))


def kept(key: str, make: Callable[[], bytes]) -> bytes:
    """What is stored under the key, or else what `make` gives."""

    def make_and_count() -> bytes:
        global _unchecked
        content = make()
        _unchecked += max(len(content), LEAST_SIZE)
        if _unchecked > MAX_BYTES / CHECKS:
            _unchecked = 0
            _remove_oldest()
        return content

    return cache.cached(PREFIX + key, make_and_count)


def _remove_oldest() -> None:
    found, room = [], MAX_BYTES
    with contextlib.suppress(OSError), os.scandir(cache.folder()) as entries:
        for entry in entries:
            with contextlib.suppress(OSError):  # another process may be removing it
                if entry.name.startswith(PREFIX):
                    found.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
    for _, size, path in sorted(found, reverse=True):
        room -= max(size, LEAST_SIZE)
        if room < 0:
            with contextlib.suppress(OSError):
                os.unlink(path)


def _files(folder: str) -> Iterator[tuple[str, int, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir():
                yield from _files(entry.path) if entry.name != "__pycache__" else ()
            else:
                status = entry.stat()
                yield entry.path, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@functools.cache
def installation() -> str | None:
    """A key that changes with any file of the framework, the built-in plugins and their data.

    None if these are no plain files, or if one is newer than this process, which may then run its old text.
    """
    registry.catalogue()
    roots = [
        module
        for name, module in list(sys.modules.items())
        if name.partition("_")[0] == registry.GROUP and "." not in name
    ]
    try:
        files = sorted(
            file for module in roots for folder in getattr(module, "__path__", ()) for file in _files(folder)
        )
    except OSError:
        return None
    if not files or max(max(dates) for _, _, *dates in files) > registry.IMPORTED_AT:
        return None
    return cache.key_of(sys.version, repr(files))
