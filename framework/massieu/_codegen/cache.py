"""The per-user store of machine code. A cache that is missing, read-only or damaged only costs time."""

from __future__ import annotations

import contextlib
import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import platformdirs

LONGEST_WAIT = 60.0  # seconds
_DIGEST_SIZE = 32


def folder() -> Path:
    return Path(os.environ.get("MASSIEU_CACHE_DIR") or platformdirs.user_cache_dir("massieu"))


def key_of(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:40]


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def read(place: Path, key: str) -> bytes | None:
    """None if the entry is missing or damaged."""
    try:
        stored = (place / key).read_bytes()
    except OSError:
        return None
    content = stored[_DIGEST_SIZE:]
    return content if stored[:_DIGEST_SIZE] == _digest(key, content) else None


def write(place: Path, key: str, content: bytes) -> None:
    """At once, so that no reader finds a part."""
    place.mkdir(mode=0o700, parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=place, suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(_digest(key, content) + content)
        os.replace(draft, place / key)
    finally:
        Path(draft).unlink(missing_ok=True)


@contextlib.contextmanager
def _turn(key: str) -> Iterator[None]:
    """Wait a limited time until no other process is making this entry. Where locks fail, do not wait."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            file = held.enter_context(open(folder() / f"{key}.lock", "ab"))
            deadline = time.monotonic() + LONGEST_WAIT
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield


def cached(key: str, make: Callable[[], bytes], *, slow: bool = False) -> bytes:
    """What is stored under the key, or else what `make` gives. Only one process makes what is `slow`."""
    content = read(folder(), key)
    if content is None:
        with _turn(key) if slow else contextlib.nullcontext():
            content = read(folder(), key)
            if content is None:
                content = make()
                with contextlib.suppress(OSError):
                    write(folder(), key, content)
    return content
