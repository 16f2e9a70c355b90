"""A mixture's work space in the caller's memory."""

from __future__ import annotations

from massieu._codegen.memory import WIDTH
from massieu._codegen.native import address_of, at_address, inlined, item, native
from massieu._export.solvers.addresses import doubles_at, integers_at
from massieu._export.solvers.structures import FlatModel, Workspace

ALIGNMENT = 8 * WIDTH


@inlined
def size_of(model: FlatModel) -> int:
    """In bytes, wherever they begin."""
    return 8 * model.mixture.plan.size + ALIGNMENT if model.is_mixture else 0


@inlined
def workspace_in(memory: int) -> Workspace:
    return at_address(Workspace, (memory + ALIGNMENT - 1) & -ALIGNMENT)


@inlined
def is_prepared(model: FlatModel, memory: int) -> bool:
    """A copy is not, since its pointers lead into the original."""
    work = workspace_in(memory)
    return memory != 0 and work.model == address_of(model) and work.home == address_of(work)


@native
def prepare(model: FlatModel, memory: int) -> None:
    plan, work = model.mixture.plan, workspace_in(memory)
    start = address_of(work)
    words, numbers = integers_at(start), doubles_at(start)
    for k in range(plan.size):
        words[k] = 0
    for k in range(plan.number_count):
        numbers[plan.places[k]] = plan.numbers[k]
    for k in range(plan.inner_count):
        words[item(plan.inner, k).place] = start + item(plan.inner, k).value
    for k in range(plan.outer_count):
        words[item(plan.outer, k).place] = item(plan.outer, k).value
    work.model, work.home = address_of(model), start
