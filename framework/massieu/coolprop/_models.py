"""The models that CoolProp's backend and fluid strings stand for, and what programs have set for them."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from massieu import _lookup
from massieu._core.model import Model
from massieu._errors import InvalidInputError, unknown_name
from massieu._interface import registry
from massieu._interface.fluid import Fluid
from massieu._interface.mixture_offers import BinaryPair, Blend
from massieu.coolprop import _facts
from massieu.coolprop._flash import Flash
from massieu.coolprop._keys import ArgumentTypeError, not_offered, number
from massieu.coolprop._reducing import CUBICS

BACKENDS = {"HEOS": "reference", "PR": "pr", "SRK": "srk", "IF97": "if97", "GERG2008": "gerg2008"}
TABLES = ("BICUBIC", "TTSE", "SVDSBTL")  # these interpolate the backend that follows; we evaluate it instead
# What `AbstractState.backend_name` gives. Programs copy a state by passing that back as the backend.
CLASS_NAMES = {"HEOS": "HelmholtzEOSBackend", "PR": "PengRobinsonBackend", "BICUBIC": "BicubicBackend"}
CLASS_NAMES |= {key: f"{key}Backend" for key in ("SRK", "IF97", "GERG2008", "TTSE", "SVDSBTL")}
MIXTURE_CLASS_NAME = "HelmholtzEOSMixtureBackend"
_KEYS = {name: key for key, name in CLASS_NAMES.items()} | {MIXTURE_CLASS_NAME: "HEOS"}
_KEYS |= {"REFPROPBackend": "REFPROP", "REFPROPMixtureBackend": "REFPROP"}
MISSING = {
    "REFPROP": "REFPROP could not be loaded, as Massieu has no link to it; HEOS has most of its equations",
    "PCSAFT": "CoolProp's parameters for it are not included",
    "VTPR": "Massieu has no VTPR model",
    "GERG2004": "GERG2008 is its successor",
}
RESIDUAL_PARTS = {"-SRK": "srk", "-PengRobinson": "pr"}  # endings of a fluid's name that replace its alphar
MAX_LENGTH = 10_000  # of a fluid string
ROUNDED_SUM = 0.01  # mole fractions whose sum is this close to 1 are taken to be rounded

_COMPONENT = re.compile(r"([^\[\]]+)\[([^\[\]]*)\]\s*")
_PERCENT = re.compile(r"(.+)-([0-9.]+)%")

# CoolProp's reference states, pairs, fluids and blends are global. These reach no model outside this package.
reference_states: dict[str, Model] = {}
added_pairs: dict[frozenset[str], BinaryPair] = {}
added_fluids: dict[str, Fluid] = {}  # by each name in lower case
added_blends: dict[str, Blend] = {}
_caches: list[Any] = []


def remembered(size: int) -> Callable[[Any], Any]:
    """A cache that `changed` empties."""

    def decorate(function: Any) -> Any:
        _caches.append(functools.lru_cache(maxsize=size)(function))
        return _caches[-1]

    return decorate


def changed() -> None:
    for cache in _caches:
        cache.cache_clear()


class Recipe(NamedTuple):
    """All that makes a model but its fractions. `options` are (option of the family, component, value)."""

    family: str
    names: tuple[str, ...]
    pairs: tuple[tuple[int, int, tuple[tuple[str, Any], ...]], ...] = ()
    options: tuple[tuple[str, int, Any], ...] = ()


def extract_backend(fluid: str) -> tuple[str, str]:
    """The backend, or "?" if the string names none, and the rest."""
    if not isinstance(fluid, str):
        raise ArgumentTypeError(f"a fluid is a string, not {fluid!r:.60}")
    if len(fluid) > MAX_LENGTH:
        raise InvalidInputError(f"a fluid is a string of at most {MAX_LENGTH} characters")
    backend, colons, rest = re.sub(r"^REFPROP-(MIX:)?", "REFPROP::", fluid).partition("::")
    return (backend, rest) if colons else ("?", fluid)


def extract_fractions(fluid: str) -> tuple[list[str], list[float]]:
    """The names in "A[0.5]&B[0.5]" or "A-20%" and their fractions, if any. A fraction of 0 drops its name."""
    parts, percent = fluid.split("&"), _PERCENT.fullmatch(fluid)
    if "[" not in fluid and not percent:
        return parts, []
    matches = [percent] if percent else [match for part in parts if (match := _COMPONENT.fullmatch(part))]
    try:
        if len(matches) == len(parts):
            found = [(match[1], float(match[2]) / (100 if percent else 1)) for match in matches]
            found = [(name, x) for name, x in found if x] or found
            return [name for name, _ in found], [x for _, x in found]
    except ValueError:
        pass
    raise InvalidInputError(f"a mixture is written as 'Methane[0.9]&Ethane[0.1]', not {fluid!r:.100}")


def table_and_key(backend: str) -> tuple[str, str]:
    """Of "BICUBIC&HEOS" both parts, and of "HEOS" the second alone. Options follow a question mark."""
    first, _, second = (_KEYS.get(part, part) for part in backend.partition("?")[0].partition("&"))
    return (first, second) if first in TABLES else ("", _KEYS.get(backend, backend))


def family_of(backend: str) -> str:
    if not isinstance(backend, str):
        raise ArgumentTypeError(f"a backend is a string such as 'HEOS', not {backend!r:.60}")
    _, backend = table_and_key(backend)
    if backend in MISSING:
        raise not_offered(f"the backend {backend}", MISSING[backend])
    if backend not in ("", "?", *BACKENDS):
        raise unknown_name("backend", backend, [*BACKENDS, "INCOMP"])
    return BACKENDS.get(backend, "reference")


def substance(name: str | Fluid) -> Fluid:
    if not isinstance(name, str):
        return registry.fluid(name)
    if (key := name.casefold()) in added_fluids:
        return added_fluids[key]
    return registry.fluid(name if key in registry.catalogue().fluids else _facts.names().get(key, name))


def blend(name: str) -> Blend | None:
    key = name.casefold()
    return None if key in added_fluids else added_blends.get(key) or _lookup.find_blend(name)


def _component(name: str | Fluid, family: str, *, mixed: bool = False) -> Fluid:
    fluid = substance(name)
    if family in CUBICS:
        return attrs.evolve(fluid, **_facts.table("cubic_constants").get(fluid.name, {}))
    if mixed and family == "reference":
        # In a mixture CoolProp reduces an ideal gas by the critical constants, whatever the pure fluid's has.
        (T, _, rho), gas = _facts.of(fluid)["critical"], fluid.ideal_gas
        if (gas.T_reducing, gas.rho_reducing) != (T, rho):
            return attrs.evolve(fluid, ideal_gas=attrs.evolve(gas, T_reducing=T, rho_reducing=rho))
    return fluid


def _pure(recipe: Recipe) -> Model:
    family, (name,), _, options = recipe
    for ending, cubic in RESIDUAL_PARTS.items():
        if family == "reference" and name.endswith(ending):
            own = _lookup.model(substance(name.removesuffix(ending)))
            equation = attrs.evolve(_lookup.model(own.fluid, cubic).equation, gas_constant=own.gas_constant)
            return Model(own.fluid, equation, f"reference with {cubic}")
    if name.casefold().endswith(_lookup.BLEND_SUFFIX):
        raise unknown_name("blend", name, _lookup.blends())
    fluid = _component(name, family)
    if family == "reference" and fluid.name in reference_states:
        return reference_states[fluid.name]
    return _lookup.model(fluid, family, **{option: value for option, _, value in options})


@remembered(256)
def base(recipe: Recipe) -> Flash:
    """A mixture has equal fractions, and a blend its own."""
    named = blend(recipe.names[0]) if len(recipe.names) == 1 else None
    if len(recipe.names) == 1 and not named:
        return Flash(_pure(recipe))
    names, shares = zip(*named.composition.items(), strict=True) if named else (recipe.names, None)
    fluids = [_component(name, recipe.family, mixed=True) for name in names]
    if len(set(fluids)) < len(fluids):
        raise InvalidInputError(f"a component is named twice in {'&'.join(names)!r:.100}")
    present = {fluid.name for fluid in fluids} if recipe.family == "reference" else set()
    pairs = {both: pair for both, pair in added_pairs.items() if both <= present}
    for i, j, parameters in recipe.pairs:
        both = fluids[i].name, fluids[j].name
        pairs[frozenset(both)] = BinaryPair(*both, dict(parameters), model=recipe.family)
    options: dict[str, Any] = {"pairs": list(pairs.values())} if pairs else {}
    for option, i, value in recipe.options:
        options.setdefault(option, {})[fluids[i].name] = value
    composition = dict(zip(fluids, shares or [1.0] * len(fluids), strict=True))
    basis = named.basis if named else "mole"
    model = _lookup.model(composition, recipe.family, basis=basis, normalize=True, **options)
    return Flash(_with_reference_states(model))


def composed(recipe: Recipe, fractions: Sequence[float], basis: Any = "mole") -> Flash:
    """As in CoolProp, mass fractions need not add up to 1."""
    whole, total = base(recipe), sum(fractions)
    model: Any = whole.model
    scaled = 0 < total < np.inf and (basis == "mass" or abs(total - 1) <= ROUNDED_SUM)
    x = np.array(fractions, dtype=float) / (total if scaled else 1.0)
    if scaled and basis == "mole" and len(fractions) == len(model._components) > 1 and min(fractions) >= 0:
        model = model._at(x)  # programs loop over compositions, and this one needs no further check
    else:
        model = model._with_fractions(x, basis)
    return whole if model is whole.model else Flash(_with_reference_states(model))


def from_parts(backend: str, names: Sequence[str], fractions: Sequence[float]) -> Flash:
    recipe = Recipe(family_of(backend), tuple(names))
    if len(names) > 1 and not len(fractions):
        example = "&".join(f"{name}[{1 / len(names):.3g}]" for name in names)
        raise InvalidInputError(f"a mixture needs its mole fractions, as in {example!r:.200}")
    return (
        base(recipe)
        if len(names) == 1 and list(fractions) in ([], [1])
        else composed(recipe, [number(x, "a fraction") for x in fractions])
    )


@remembered(1024)
def from_string(fluid: str) -> Flash:
    backend, rest = extract_backend(fluid)
    family_of(backend)  # a missing backend is the first thing to tell, whatever its syntax of fluids
    return from_parts(backend, *extract_fractions(rest))


def _with_reference_states(model: Model) -> Model:
    """For a mixture's model that is not yet shared."""
    if reference_states and model.name == "reference":
        own = [reference_states.get(fluid.name) for fluid in model._components]
        h, s = model._fractions("mass") @ [pure._offsets if pure else (0.0, 0.0) for pure in own]
        model._shift_zero((float(h), float(s)))
    return model


def set_zero(fluid: str, definition: Any) -> None:
    backend, name = extract_backend(fluid)
    if family_of(backend) != "reference":
        raise InvalidInputError(f"a reference state can be set for the backend HEOS only, not for {backend}")
    found = substance(name)
    if definition in ("DEF", "RESET"):
        if reference_states.pop(found.name, None) is None:
            return
    else:
        reference_states[found.name] = _lookup.model(found, reference_state=definition)
    changed()
