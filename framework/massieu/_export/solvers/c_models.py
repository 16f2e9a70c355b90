"""The functions of `massieu.h` that find and describe models. Some get the library as a first argument."""

from __future__ import annotations

from massieu._codegen.memory import Bytes, Integers, fields_of
from massieu._codegen.native import address_of, inlined, item, native, offset
from massieu._core.layout import OK
from massieu._export.layout import NO_MODEL, NO_WORKSPACE, NULL_POINTER
from massieu._export.solvers import workspace
from massieu._export.solvers.addresses import integers_at
from massieu._export.solvers.structures import Exported, FlatModel, ModelFacts

FACT_COUNT = len(fields_of(ModelFacts))
CAPITAL_A, CAPITAL_Z, TO_SMALL = ord("A"), ord("Z"), ord("a") - ord("A")


@inlined
def _small(letter: int) -> int:
    return letter + TO_SMALL if CAPITAL_A <= letter <= CAPITAL_Z else letter


@native
def _same_text(a: Bytes, b: Bytes) -> bool:
    k = 0
    while a[k] and _small(a[k]) == _small(b[k]):
        k += 1
    return a[k] == b[k]


@native
def _next_text(texts: Bytes) -> Bytes:
    k = 0
    while texts[k]:
        k += 1
    return offset(texts, k + 1)


@native
def _text_at(texts: Bytes, index: int) -> int:
    for _ in range(index):
        texts = _next_text(texts)
    return address_of(texts)


@native
def find(library: Exported, fluid: Bytes, name: Bytes) -> int:
    for k in range(library.model_count if address_of(fluid) and address_of(name) else 0):
        model = item(library.models, k)
        known = model.fluid_names
        while known[0] and _same_text(name, model.facts.name):
            if _same_text(fluid, known):
                return address_of(model)
            known = _next_text(known)
    return 0


@native
def model_at(library: Exported, index: int) -> int:
    return address_of(item(library.models, index)) if 0 <= index < library.model_count else 0


@native
def message(library: Exported, status: int) -> int:
    index = 0
    while index < library.status_count and library.statuses[index] != status:
        index += 1
    return _text_at(library.messages, index)


@native
def describe(model: FlatModel, facts: Integers) -> int:
    if not address_of(model):
        return NO_MODEL
    if not address_of(facts):
        return NULL_POINTER
    for k in range(FACT_COUNT):
        facts[k] = integers_at(address_of(model.facts))[k]
    return OK


@native
def component(model: FlatModel, index: int) -> int:
    return (
        _text_at(model.component_names, index)
        if address_of(model) and 0 <= index < model.facts.components
        else 0
    )


@native
def workspace_size(model: FlatModel) -> int:
    return workspace.size_of(model) if address_of(model) else 0


@native
def prepare_workspace(model: FlatModel, memory: int, size: int) -> int:
    if not address_of(model):
        return NO_MODEL
    if not model.is_mixture:
        return OK
    if not memory:
        return NULL_POINTER
    if size < workspace.size_of(model):
        return NO_WORKSPACE
    workspace.prepare(model, memory)
    return OK
