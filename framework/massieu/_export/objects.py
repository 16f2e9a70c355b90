"""Compiles an image, its kernels and its solvers to object files. All but the first are kept in the cache."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import llvmlite
import llvmlite.binding as llvm

from massieu._codegen import cache, targets
from massieu._codegen.library import SolverLibrary
from massieu._codegen.solver_ir import sources_of
from massieu._export import c_interface, for_valgrind, x86
from massieu._export.described import SOLVERS
from massieu._export.image import DATA, SIMD, Image
from massieu._export.platforms import Platform, Variant, can_assemble


class ObjectFile(NamedTuple):
    symbols: list[str]  # that it defines for others
    code: bytes


def _compiled(source: str, symbols: list[str], target: targets.Target, *, optimize: bool) -> bytes:
    return targets.object_code(source, target=target, optimize=optimize, exports=symbols.__contains__)


def _cached(source: str, symbols: list[str], target: targets.Target, *, optimize: bool) -> ObjectFile:
    if "windows" in target.triple:  # there hiding is a directive that only MinGW's linker knows
        source = source.replace("define hidden ", "define ")
    compiler = sources_of(targets.__name__)[targets.__name__]
    key = cache.key_of(llvmlite.__version__, compiler, *target, *symbols, source)
    code = cache.cached(key, lambda: _compiled(source, symbols, target, optimize=optimize))
    if for_valgrind.needs_assembling(code, target):
        key = cache.key_of(key, for_valgrind.__name__)
        code = cache.cached(key, lambda: for_valgrind.assembled(source, symbols, target, optimize=optimize))
    return ObjectFile(symbols, code)


def _solvers(solvers: SolverLibrary, symbols: Mapping[str, str], variant: Variant) -> ObjectFile:
    """With only some entry points, each under a new symbol."""
    source = solvers.ir()
    for entry, symbol in symbols.items():
        source = source.replace(f"define i64 @{solvers.symbol(entry)}(", f"define hidden i64 @{symbol}(")
    return _cached(source, list(symbols.values()), variant.target, optimize=True)


def _symbol_in(variant: Variant, symbol: str) -> str:
    """A kernel of one lane takes any number of states, so it can stand in for the SIMD kernel."""
    return f"{symbol if variant.lanes > 1 else symbol.removesuffix(SIMD)}_{variant.name}"


def _code_of(image: Image, variant: Variant) -> Iterator[ObjectFile]:
    by_solvers: dict[SolverLibrary, dict[str, str]] = {}
    for symbol, (solvers, entry) in sorted(image.entries.items()):
        by_solvers.setdefault(solvers, {})[entry] = _symbol_in(variant, symbol)
    for solvers, symbols in by_solvers.items():
        yield _solvers(solvers, symbols, variant)
    for name, symbol in {_symbol_in(variant, symbol): symbol for symbol in image.kernels}.items():
        source, _ = image.kernels[symbol].source(variant.lanes if symbol.endswith(SIMD) else 1)
        yield _cached(
            source.replace("void @NAME", f"hidden void @{name}"), [name], variant.target, optimize=False
        )


def _data_of(image: Image, variants: list[Variant]) -> str:
    """The image, with each symbol of code leading to the variant that suits the processor."""
    names = {
        symbol: [_symbol_in(variant, symbol) for variant in variants]
        for symbol in (*image.entries, *image.kernels)
    }
    declared = dict.fromkeys(name for each in names.values() for name in each)
    declarations = "".join(f"declare hidden i64 @{name}(i64, i64, i64, i64, i64)\n" for name in declared)
    if len(variants) == 1:
        return declarations + image.ir({symbol: name for symbol, (name,) in names.items()})
    choices = (x86.CHOICE.format(name=symbol, plain=plain, v3=v3) for symbol, (plain, v3) in names.items())
    return declarations + x86.LEVEL + "".join(choices) + image.ir({})


def object_files(image: Image, platform: Platform, variants: list[Variant]) -> list[ObjectFile]:
    """The first has the functions of the header and the models' data, and needs all the others."""
    plain, names = variants[0], [prototype.name for prototype in c_interface.prototypes()]
    entries = {name: _symbol_in(plain, SOLVERS.symbol(name)) for name in names}
    public = [f"massieu_{name}" for name in names]
    source = _data_of(image, variants) + c_interface.functions_ir(platform.processor, entries, DATA)
    if can_assemble(platform):
        llvm.initialize_native_asmparser()
    files = [ObjectFile(public, _compiled(source, public, plain.target, optimize=True))]
    files.append(_solvers(SOLVERS, entries, plain))
    files += [file for variant in variants for file in _code_of(image, variant)]
    if platform.system == "windows" and can_assemble(platform):
        files.append(_cached(x86.STACK_PROBE, [x86.STACK_PROBE_SYMBOL], plain.target, optimize=False))
    return files
