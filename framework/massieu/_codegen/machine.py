"""This processor: compiles LLVM IR for it and loads the result into the process."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from massieu._codegen import cache
from massieu._codegen.object_files import undefined_symbols
from massieu._codegen.targets import LLVM_LOCK, Target, object_code, target_machine
from massieu._errors import MassieuError

_loaded: set[str] = set()


@functools.cache
def _processor() -> tuple[str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system; the name then implies them
        features = ""
    if os.environ.get("MASSIEU_AVX512") == "0":
        features = (
            features.replace("+avx512", "-avx512").replace("+avx10", "-avx10").replace("+evex", "-evex")
        )
    return llvm.get_host_cpu_name(), features


def host() -> Target:
    return Target(llvm.get_process_triple(), *_processor())


def lanes() -> int:
    return host().lanes


def key_for(*sources: str) -> str:
    """A cache key for code made from the sources. It is never found on a processor with other features."""
    return cache.key_of(llvmlite.__version__, *host(), *sources)


def compile_ir(source: str, *, optimize: bool) -> bytes:
    """Object code for `load`."""
    return object_code(source, target=host(), optimize=optimize, in_process=True)


@functools.cache
def _process() -> Any:
    machine = target_machine(host(), 0, in_process=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly("", llvm.create_context()), machine)


def _require_symbols(code: bytes) -> None:
    """LLVM would load the code all the same, and the process would crash at the call."""
    _process()  # which makes the symbols of this process known
    if missing := sorted(name for name in undefined_symbols(code) if not llvm.address_of_symbol(name)):
        raise MassieuError(
            f"the compiled code calls {', '.join(missing)}, which no C library in this process has"
            f" ({host().triple})"
        )


def load(
    key: str, make: Callable[[], bytes], name: str, symbols: Mapping[str, int] = {}, *, slow: bool = False
) -> int:
    """The address of a function in the object code of this key. `symbols` are those that it calls."""
    with LLVM_LOCK:
        if key not in _loaded:
            code = cache.cached(key, make, slow=slow)
            for symbol, address in symbols.items():
                llvm.add_symbol(symbol, address)
            _require_symbols(code)
            _process().add_object_file(llvm.ObjectFileRef.from_data(code))
            _process().finalize_object()
            _loaded.add(key)
        return int(_process().get_function_address(name))
