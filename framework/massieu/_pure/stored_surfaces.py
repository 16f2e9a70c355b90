"""Keeps what is prepared for an equation in the cache, so that the next process reads it in a millisecond.

An entry is found by the machine code and constants of the equation's kernels, by all else that the
preparation is given, and by the text of the modules that prepare it. It holds numbers only: JSON, and then
the bytes of the arrays.
"""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from massieu._codegen import machine
from massieu._codegen.kernel import Kernel
from massieu._codegen.library import INTERPRET
from massieu._codegen.memory import Block, dtype_of, fields_of
from massieu._codegen.solver_ir import sources_of
from massieu._pure import stored
from massieu._pure.stored_kernels import description

HEADER_SIZE = 8  # bytes that hold the length of the JSON


@functools.cache
def _code_key(installation: str, modules: tuple[str, ...]) -> str:
    """It outlasts an edit of other modules. To follow the imports takes a tenth of a warm start."""

    def of_sources() -> bytes:
        texts = sources_of(*modules)
        return stored.key_of(*map(texts.__getitem__, sorted(texts))).encode()

    return machine.key_for(
        np.__version__, stored.kept(stored.key_of(installation, modules), of_sources).decode()
    )


def key_of(modules: tuple[str, ...], kernels: Iterable[Kernel], *given: object) -> str | None:
    """For what these modules prepare. None if nothing may be stored."""
    if INTERPRET or not (installation := stored.installation()):
        return None
    codes = [description(kernel, simd=True).decode() for kernel in kernels]
    try:
        return stored.key_of(_code_key(installation, modules), *codes, *given)
    except OSError:  # a program that has no source files
        return None


def _described(value: Any, arrays: list[bytes], omitted: Collection[str] = ()) -> Any:
    """As JSON. The contents of arrays are appended to the list."""
    if isinstance(value, np.ndarray):
        arrays.append(value.tobytes())
        return {"shape": value.shape, "type": value.dtype.str}
    if isinstance(value, dict):
        return {
            "named": {name: _described(item, arrays) for name, item in value.items() if name not in omitted}
        }
    if isinstance(value, tuple):
        return [_described(item, arrays) for item in value]
    if not isinstance(value, Block):
        return value.item() if isinstance(value, np.generic) else value
    if not value.values:
        arrays.append(value.memory.tobytes())
        return {"records": len(value.memory)}
    return {"blocks": [_described(block.values, arrays, omitted) for block in (value, *value.neighbours)]}


class _StoredArrays:
    """Reads the arrays in the order in which they were described."""

    def __init__(self, content: bytes, start: int) -> None:
        self.content, self.position = content, start

    def array(self, kind: Any, shape: list[int]) -> Any:
        found = np.frombuffer(self.content, kind, math.prod(shape), self.position)
        self.position += found.nbytes
        return found.reshape(shape).copy()

    def value(self, described: Any, struct: Any) -> Any:
        match described:
            case list():
                return tuple(self.value(item, struct) for item in described)
            case {"shape": shape, "type": kind}:
                return self.array(kind, shape)
            case {"named": items}:
                kinds = fields_of(struct) if struct else {}
                return {name: self.value(item, kinds.get(name)) for name, item in items.items()}
            case {"records": count}:
                return Block.table(struct, self.array(dtype_of(struct), [count]))
            case {"blocks": blocks}:
                return Block.several(struct, [self.value(fields, struct) for fields in blocks])
        return described


def prepared(
    key: str | None, make: Callable[[], Any], struct: type | None = None, local: Mapping[str, Any] = {}
) -> Any:
    """What `make` gives, or gave in an earlier process: numbers, arrays, and tuples and dicts of these.

    Or a Block of the `struct`. Its `local` fields hold addresses of this process, and are not stored.
    """
    if key is None:
        return make()

    def encoded() -> bytes:
        arrays: list[bytes] = []
        described = json.dumps(_described(make(), arrays, local)).encode()
        return b"".join([len(described).to_bytes(HEADER_SIZE), described, *arrays])

    content = stored.kept(key, encoded)
    end = HEADER_SIZE + int.from_bytes(content[:HEADER_SIZE])
    found = _StoredArrays(content, end).value(json.loads(content[HEADER_SIZE:end]), struct)
    if local:
        found.set(**local)
    return found
