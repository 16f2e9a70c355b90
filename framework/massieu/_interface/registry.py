"""Finds the plugins and looks up what they offer."""

from __future__ import annotations

import contextlib
import functools
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from importlib import metadata
from types import SimpleNamespace
from typing import Any

import attrs
import pluggy

from massieu._autodiff import record
from massieu._errors import InvalidInputError, PluginError, PluginWarning, UnknownNameError, unknown_name
from massieu._interface import hooks, spellings, substances
from massieu._interface.fluid import Fluid, LazyFluid
from massieu._interface.hooks import DerivativeTable, ModelFamily, Part, SubstanceTable
from massieu._interface.humid_air import HumidAirFamily
from massieu._interface.liquid import LiquidFamily
from massieu._interface.mixture_offers import BinaryPair, Blend, DepartureFunction, MixtureFamily
from massieu._interface.solid import Solid
from massieu._interface.transport import TransportFormula, TransportMethod

GROUP = "massieu"
IMPORTED_AT = time.time_ns()  # before any plugin
_HOOKS = {name for name in vars(hooks) if name.startswith(f"{GROUP}_")}
_RECORDED = DerivativeTable(record.KIND, record.replay)  # the one kind of term that needs no plugin


@attrs.frozen(eq=False)
class Catalogue:
    """What a set of plugins offers. Models and fluids are keyed by their names in lower case."""

    tables: dict[str, DerivativeTable] = attrs.field(factory=dict)
    families: dict[str, ModelFamily] = attrs.field(factory=dict)
    fluids: dict[str, LazyFluid] = attrs.field(factory=dict)
    mixtures: dict[str, MixtureFamily] = attrs.field(factory=dict)
    departures: dict[str, DepartureFunction] = attrs.field(factory=dict)
    pairs: dict[str, BinaryPair] = attrs.field(factory=dict)
    blends: dict[str, Callable[[], list[Blend]]] = attrs.field(factory=dict)  # hooks, called when needed
    substances: dict[str, SubstanceTable] = attrs.field(factory=dict)
    solids: dict[str, Solid] = attrs.field(factory=dict)
    liquids: dict[str, LiquidFamily] = attrs.field(factory=dict)
    humid_air: dict[str, HumidAirFamily] = attrs.field(factory=dict)
    parts: dict[str, Part] = attrs.field(factory=dict)
    transport_formulas: dict[str, TransportFormula] = attrs.field(factory=dict)
    transport_methods: dict[str, TransportMethod] = attrs.field(factory=dict)
    added: dict[object, Catalogue] = attrs.field(factory=dict)  # the offers that came through `register`

    def joined(self, other: Catalogue) -> Catalogue:
        merged = []
        kinds = ("derivative table", "model", "fluid", "mixture model", "departure function", "pair", "blend")
        further = ("substance table", "solid", "model of liquids", "formulation of humid air", "part")
        for what, mine, theirs in zip(
            (*kinds, *further, "transport formula", "transport method"),
            self._parts(),
            other._parts(),
            strict=True,
        ):
            if taken := mine.keys() & theirs.keys():
                raise PluginError(f"the {what} name {min(taken)!r} is taken already")
            merged.append(mine | theirs)
        return Catalogue(*merged)

    def _parts(self) -> tuple[dict[Any, Any], ...]:
        return (
            self.tables,
            self.families,
            self.fluids,
            self.mixtures,
            self.departures,
            self.pairs,
            self.blends,
            self.substances,
            self.solids,
            self.liquids,
            self.humid_air,
            self.parts,
            self.transport_formulas,
            self.transport_methods,
        )


def _lazy(fluid: Fluid | LazyFluid) -> LazyFluid:
    if isinstance(fluid, LazyFluid):
        return attrs.evolve(fluid, load=functools.cache(fluid.load))
    return LazyFluid(fluid.name, lambda: fluid, (*fluid.aliases, *filter(None, [fluid.cas])))


def _offer(plugin: object) -> Catalogue:
    """Call one plugin's hooks. It has a manager of its own, so that its faults reach no other plugin."""
    manager = pluggy.PluginManager(GROUP)
    manager.register(plugin)
    # To declare all hooks to each manager would add a twentieth to the start of a process.
    if used := {name: getattr(hooks, name) for name in vars(manager.hook) if name in _HOOKS}:
        manager.add_hookspecs(SimpleNamespace(**used))  # type: ignore[arg-type]
    manager.check_pending()
    if not manager.get_hookcallers(plugin):
        raise PluginError("it has no function marked with @massieu.hookimpl")

    def collect(hook: str, *kinds: type) -> list[Any]:
        if hook not in used:
            return []
        caller = getattr(manager.hook, hook)
        results = caller()  # pluggy leaves out a None, which here is a forgotten return
        lists = [result for result in results if isinstance(result, Iterable)]
        items = [item for result in lists for item in result]
        if len(lists) < len(caller.get_hookimpls()) or not all(isinstance(item, kinds) for item in items):
            raise PluginError(f"{hook} must return a list of {kinds[0].__name__}")
        return items

    offer = Catalogue()
    for table in collect("massieu_derivative_tables", DerivativeTable):
        offer = offer.joined(Catalogue(tables={table.name: table}))
    for family in collect("massieu_models", ModelFamily):
        if ":" in family.name:
            raise PluginError(f"the model name {family.name!r} has a colon, which sets off a variant")
        offer = offer.joined(Catalogue(families={family.name.casefold(): family}))
    for fluid in map(_lazy, collect("massieu_fluids", Fluid, LazyFluid)):
        names = (fluid.name, *fluid.aliases)
        offer = offer.joined(Catalogue(fluids={name.casefold(): fluid for name in names}))
    for listing in collect("massieu_substance_tables", SubstanceTable):
        offer = offer.joined(Catalogue(substances={listing.name: listing}))
    for part in collect("massieu_parts", Part):
        offer = offer.joined(Catalogue(parts={f"{type(part).__name__} {part.name.casefold()}": part}))
    for solid in collect("massieu_solids", Solid):
        offer = offer.joined(Catalogue(solids={solid.name.casefold(): solid}))
    for liquids in collect("massieu_liquids", LiquidFamily):
        offer = offer.joined(Catalogue(liquids={liquids.name.casefold(): liquids}))
    for air in collect("massieu_humid_air", HumidAirFamily):
        offer = offer.joined(Catalogue(humid_air={air.name.casefold(): air}))
    for item in collect("massieu_transport", TransportFormula, TransportMethod):
        if isinstance(item, TransportFormula):
            offer = offer.joined(Catalogue(transport_formulas={item.name: item}))
        else:
            offer = offer.joined(Catalogue(transport_methods={item.name.casefold(): item}))
    for mixture in collect("massieu_mixture_models", MixtureFamily):
        if ":" in mixture.name:
            raise PluginError(f"the model name {mixture.name!r} has a colon, which sets off a variant")
        offer = offer.joined(Catalogue(mixtures={mixture.name.casefold(): mixture}))
    for function in collect("massieu_departure_functions", DepartureFunction):
        offer = offer.joined(Catalogue(departures={function.name.casefold(): function}))
    pairs = {
        f"{pair.model}: {' and '.join(sorted([pair.first.casefold(), pair.second.casefold()]))}": pair
        for pair in collect("massieu_binary_pairs", BinaryPair)
    }
    blends: dict[str, Callable[[], list[Blend]]] = {
        f"{hook.function.__module__}.{hook.function.__qualname__}": functools.partial(
            collect, "massieu_blends", Blend
        )
        for hook in (manager.hook.massieu_blends.get_hookimpls() if "massieu_blends" in used else ())
    }
    return offer.joined(Catalogue(pairs=pairs, blends=blends))


_lock = threading.RLock()
_offers: dict[object, Catalogue] = {}
_installed: dict[object, Catalogue] = {}  # the offers that came through entry points
_built_in: set[object] = set()  # the keys of those of our own distribution
_catalogue: Catalogue | None = None
_in_use: ContextVar[Catalogue | None] = ContextVar("catalogue", default=None)


def _add(key: object, plugin: object) -> None:
    global _catalogue
    offers = _offers | {key: _offer(plugin)}
    added = {name: offer for name, offer in offers.items() if _installed.get(name) is not offer}
    _catalogue = attrs.evolve(functools.reduce(Catalogue.joined, offers.values()), added=added)
    _offers.update(offers)


def catalogue() -> Catalogue:
    """All that is registered. A new registration gives a new object, so it can key a cache."""
    global _catalogue
    with _lock:
        if _catalogue is None:
            _catalogue = Catalogue()
            # Built-in plugins go first, so that an outside one cannot take their names.
            entries = metadata.entry_points(group=GROUP)
            is_ours = functools.cache(lambda distribution: getattr(distribution, "name", "") == GROUP)
            for entry in sorted(entries, key=lambda entry: not is_ours(entry.dist)):
                try:
                    plugin = entry.load()
                    _add(key := getattr(plugin, "__name__", entry.value), plugin)
                    _built_in.update([key] if is_ours(entry.dist) else [])
                except (Exception, SystemExit) as error:
                    message = f"the plugin {entry.name!r} ({entry.value}) is left out: {error!r}"
                    warnings.warn(message, PluginWarning, stacklevel=2)
            _installed.update(_offers)
            _catalogue = attrs.evolve(_catalogue, added={})
        return _in_use.get() or _catalogue


def is_built_in(known: Catalogue) -> bool:
    """Whether it holds no plugin but those of our own distribution."""
    return not known.added and _installed.keys() <= _built_in


def installed_and(added: Mapping[object, Catalogue]) -> Catalogue:
    """What another process's registrations give here. They displace installed plugins of the same names."""
    catalogue()
    known = functools.reduce(Catalogue.joined, added.values(), Catalogue())
    for key, offer in reversed(_installed.items()):
        if key not in added:
            with contextlib.suppress(PluginError):
                known = offer.joined(known)
    return attrs.evolve(known, added=dict(added))


@contextlib.contextmanager
def using(known: Catalogue) -> Iterator[None]:
    """Let this thread see another catalogue for a while."""
    before = _in_use.set(known)
    try:
        yield
    finally:
        _in_use.reset(before)


def register(plugin: object) -> None:
    """Add a plugin, or a single `Fluid`, to this process.

    A plugin is a module or any other object whose functions are marked with `hookimpl`; `globals()` will
    do. Registering one of the same name again replaces it, so a notebook cell can be run twice.
    """
    key: object
    if isinstance(plugin, Fluid):
        fluids = [plugin]
        key, plugin = (Fluid, plugin.name), SimpleNamespace(massieu_fluids=hooks.hookimpl(lambda: fluids))
    else:
        if isinstance(plugin, Mapping):
            plugin = SimpleNamespace(**plugin)
        key = getattr(plugin, "__name__", None)
    with _lock:
        catalogue()
        try:
            # An object without a name is known by what it offers.
            _add(key or frozenset(name for part in _offer(plugin)._parts() for name in part), plugin)
        except Exception as error:
            raise PluginError(f"cannot register {key or type(plugin).__name__}: {error}") from error


def find_table(kind: str) -> DerivativeTable:
    if kind == _RECORDED.name:
        return _RECORDED
    tables = catalogue().tables
    if kind not in tables:
        raise unknown_name("kind of term", kind, tables, "is its plugin installed or registered?")
    return tables[kind]


def find_transport_formula(kind: str) -> TransportFormula:
    formulas = catalogue().transport_formulas
    if kind not in formulas:
        raise unknown_name("kind of transport term", kind, formulas, "is its plugin installed or registered?")
    return formulas[kind]


def find_transport_method(name: str) -> TransportMethod:
    methods = catalogue().transport_methods
    if name.casefold() not in methods:
        raise unknown_name("transport method", name, (method.name for method in methods.values()))
    return methods[name.casefold()]


def find_family(name: str) -> ModelFamily:
    families = catalogue().families
    if name.casefold() not in families:
        raise unknown_name("model", name, (family.name for family in families.values()))
    return families[name.casefold()]


def fluid(name: str | Fluid) -> Fluid:
    """The fluid of this name, alias, CAS number or formula. Letter case, spaces and hyphens do not count."""
    if isinstance(name, Fluid):
        return name
    if not isinstance(name, str):
        raise InvalidInputError(f"a fluid is given by its name or as a massieu.Fluid, not as {name!r:.60}")
    found, known = listed_meanings(name), catalogue()
    if len(found) > 1:
        raise substances.ambiguous(name, found)
    return (
        found[0] if found else substances.find(name, list(known.substances.values()), known.fluids)
    ).load()


@functools.lru_cache(maxsize=1)
def _loosely_spelt(known: Catalogue) -> dict[str, list[LazyFluid]]:
    entries = {entry.name: entry for entry in known.fluids.values()}.values()
    synonyms = spellings.index((name, entry) for entry in entries for name in entry.synonyms())
    return synonyms | spellings.index(known.fluids.items())


def listed_meanings(name: str) -> list[LazyFluid]:
    """The listed fluids that a name can mean, however it is spelt. No table of substances is read."""
    known = catalogue()
    entry = known.fluids.get(name.strip().casefold())
    return [entry] if entry else spellings.meanings(name, _loosely_spelt(known))


def tabled_name(name: str) -> str:
    """As `listed_name`, but the tables of substances are asked too, which can take seconds."""
    try:
        return fluid(name).name
    except UnknownNameError:
        return name


def listed_name(name: str) -> str:
    """The name of the one listed fluid that this means, or else the name as it is."""
    found = listed_meanings(name)
    return found[0].name if len(found) == 1 else name


@functools.lru_cache(maxsize=1)
def blends_of(known: Catalogue) -> dict[str, Blend]:
    """By the loose spelling of each name and alias. The first plugin to offer a name keeps it."""
    found: dict[str, Blend] = {}
    for hook, collect in known.blends.items():
        try:
            found = {spellings.loose(n): b for b in collect() for n in (b.name, *b.aliases)} | found
        except Exception as error:
            warnings.warn(f"the blends of {hook} are left out: {error!r}", PluginWarning, stacklevel=2)
    return found


def fluids() -> list[str]:
    """The names of all listed fluids. `fluid` also finds the substances of tables."""
    return sorted({entry.name for entry in catalogue().fluids.values()}, key=str.casefold)
