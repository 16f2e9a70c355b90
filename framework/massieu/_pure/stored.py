"""The cache's entries for prepared equations. Any number of equations may come, so the oldest entries go."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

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
    """The hash of all files of the framework, the built-in plugins and their data.

    None if these are no plain files, or if one is newer than this process, which may then run its old text.
    """
    registry.catalogue()
    packages = [name for name in list(sys.modules) if name.partition("_")[0] == registry.GROUP]
    folders = [path for name in sorted(packages) if "." not in name for path in _folders(sys.modules[name])]
    try:
        files = [(folder, *file) for folder in folders for file in sorted(_files(folder))]
        if not files or max(max(dates) for _, _, _, *dates in files) > registry.IMPORTED_AT:
            return None
        # No edit leaves a file's ctime as it was, so the files are read only when one has been touched.
        return kept(cache.key_of(repr(files)), lambda: _content_hash(files)).decode()
    except OSError:
        return None


def _folders(module: object) -> Iterable[str]:
    return getattr(module, "__path__", ())


def _content_hash(files: Iterable[tuple[str, str, int, int, int]]) -> bytes:
    digest = hashlib.sha256()
    for folder, path, size, *_ in files:
        digest.update(
            f"{path.removeprefix(folder)} {size}".encode(errors="replace") + Path(path).read_bytes()
        )
    return digest.hexdigest().encode()
