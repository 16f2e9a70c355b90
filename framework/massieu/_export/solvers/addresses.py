# mypy: disable-error-code="type-abstract"
"""Pointers to the caller's memory."""

from __future__ import annotations

from massieu._codegen.memory import Doubles, Integers
from massieu._codegen.native import at_address, inlined


@inlined
def doubles_at(address: int) -> Doubles:
    return at_address(Doubles, address)


@inlined
def integers_at(address: int) -> Integers:
    return at_address(Integers, address)
