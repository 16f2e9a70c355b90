"""The per-user store of machine code. A cache that is missing, read-only or damaged only costs time."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import platformdirs

from massieu._errors import MassieuError

LONGEST_WAIT = 60.0  # seconds
_DIGEST_SIZE = 32
# Others may read, as in an image that root has filled. Entries are executed, so they may not write.
_FOLDER_MODE, _FILE_MODE = 0o755, 0o644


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
    place.mkdir(mode=_FOLDER_MODE, parents=True, exist_ok=True)
    draft = place / f"{os.urandom(12).hex()}.part"
    try:
        with open(draft, "xb", opener=functools.partial(os.open, mode=_FILE_MODE)) as file:
            file.write(_digest(key, content) + content)
        os.replace(draft, place / key)
    finally:
        draft.unlink(missing_ok=True)


def require_writable() -> None:
    try:
        write(folder(), key_of(), b"")
    except OSError as error:
        raise MassieuError(
            f"cannot write the cache in {folder()}: {error.strerror}; MASSIEU_CACHE_DIR names another folder"
        ) from error


def _try_lock(descriptor: int) -> bool:
    """False while another process holds it. Closing the file frees it, and so does the end of the process."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextlib.contextmanager
def _turn(key: str) -> Iterator[None]:
    """Wait a limited time until no other process is making this entry. Where locks fail, do not wait."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            folder().mkdir(mode=_FOLDER_MODE, parents=True, exist_ok=True)
            descriptor = os.open(folder() / f"{key}.lock", os.O_WRONLY | os.O_CREAT, _FILE_MODE)
            held.callback(os.close, descriptor)
            deadline = time.monotonic() + LONGEST_WAIT
            while not _try_lock(descriptor) and time.monotonic() < deadline:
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
