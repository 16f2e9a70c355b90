"""Calls into the mixture solvers, and the memory that they work in."""

from __future__ import annotations

import contextlib
import functools
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from massieu._codegen.library import SolverLibrary
from massieu._codegen.memory import Block
from massieu._core.chunks import in_chunks
from massieu._core.layout import (
    DENSITY,
    ENERGY,
    LIQUID,
    NO_SUCH_STATE,
    NOT_CONVERGED,
    OK,
    POINT_SIZE,
    PRESSURE,
    QUALITY,
    SINGLE,
    STABLE,
    TEMPERATURE,
)
from massieu._mixture.derivatives.compiled_mixture import CompiledMixture
from massieu._mixture.equilibrium.requests import (
    EVALUATED_HEADER,
    PER_COMPONENT,
    ROW_Q,
    SLOPE_ROWS,
    MixtureCall,
    new_solvers,
)
from massieu._mixture.layout import MAX_PHASES, SPLIT_X, SUPERCOOLING_PRESSURE

Array = NDArray[np.float64]

SOLVERS = SolverLibrary("massieu._mixture.equilibrium.entries", "the mixture engine")

# Where a component's liquid is looked for: over its triple-point temperature.
SUPERCOOLING = np.concatenate([np.linspace(1.0, 0.775, 16), np.linspace(0.75, 0.25, 16)])
FUSED_FROM = 1000  # elements in a call, which repay the compilation of one kernel for all components

# Elements in a chunk. So many take well under a second, after which Ctrl-C takes effect.
SINGLE_PHASES, TP_FLASHES, GIVEN_EQUILIBRIA = 2048, 512, 128
FLASHES_PER_SEARCH, FLASHES_PER_SCAN = 16, 128  # what the other pairs cost at worst
DOUBLE_COST = 8  # the number of components at which a flash takes twice as long

FEW = 64  # so many columns go through a workspace's own arrays, which is cheaper than a new call

_SCALAR_RESULT = struct.Struct(f"{POINT_SIZE}db")
_SCALAR_INPUTS = struct.Struct("2d")


class FlashSpecification(NamedTuple):
    """What is the same for all elements of a call. Offsets, and inputs unless molar, are per kilogram."""

    first: int = TEMPERATURE
    second: int = DENSITY
    phase: int = STABLE
    extrapolate: int = 0
    first_molar: int = 1
    second_molar: int = 1
    h_offset: float = 0.0
    s_offset: float = 0.0


def new_call(specification: FlashSpecification, first: Any, second: Any, z: Array, **fields: Any) -> Block:
    """For flat inputs, each of which may be one value for all elements."""

    first, second, n = np.asarray(first, float), np.asarray(second, float), z.shape[-1]
    strides = {"first_stride": first.size > 1, "second_stride": second.size > 1, "z_stride": n * (z.size > n)}
    inputs = {"first_values": first, "second_values": second, "z": z}
    return Block(MixtureCall, **specification._asdict(), **inputs, **strides, **fields)


def given_equilibria(T: Any, p: Any, z: Array, split: Array, **fields: Any) -> Block:
    """A call whose inputs are equilibria. Their split has the axes (phase, element, field)."""
    return new_call(FlashSpecification(), T, p, z, split=split, columns=split.shape[1], **fields)


def own_T_max(mixture: CompiledMixture) -> list[float]:
    """Of each component whose own equation ends below the T_max that the mixture's states; else 0."""
    stated, components = mixture.equation.T_max, mixture.equation.components
    if not (stated and components):
        return [0.0] * mixture.n
    return [own.T_max if own.T_max and own.T_max < stated else 0.0 for own in components]


class SmallCall:
    """A flash of up to FEW columns, in arrays that are kept from call to call."""

    def __init__(self, solvers: Block, n: int) -> None:
        self._first, self._second, self._z = np.zeros(FEW), np.zeros(FEW), np.zeros((FEW, n))
        self._rows, self._split = np.zeros(POINT_SIZE * FEW), np.zeros(MAX_PHASES * FEW * (SPLIT_X + n))
        self._status = np.zeros(FEW, np.int8)
        outputs = {"rows": self._rows, "split": self._split, "status": self._status}
        self._call = new_call(FlashSpecification(), self._first, self._second, self._z, **outputs)
        self._specify = self._call.setter(*FlashSpecification._fields)
        self._set_sizes = self._call.setter("choices", "columns")
        self._flash = functools.cache(lambda count: SOLVERS.bound("flash", solvers, self._call, 0, count))

    def __call__(
        self,
        specification: FlashSpecification,
        first: Array,
        second: Array,
        z: Array,
        count: int,
        choices: int,
    ) -> tuple[Array, Array, NDArray[np.int8]]:
        columns, record = count * choices, SPLIT_X + z.shape[-1]
        self._first[:count], self._second[:count], self._z[:count] = first, second, z
        split = self._split[: MAX_PHASES * columns * record]
        split.fill(0.0)
        self._specify(*specification)
        self._set_sizes(choices, columns)
        self._flash(count)()
        rows = self._rows[: POINT_SIZE * columns].reshape(POINT_SIZE, columns)
        return rows.copy(), split.reshape(MAX_PHASES, columns, record).copy(), self._status[:count].copy()


class MixtureWorkspace:
    """The memory of one call at a time."""

    def __init__(self, mixture: CompiledMixture) -> None:
        self.solvers = new_solvers(mixture.block, mixture.pair_tables())
        feed = self.solvers["state"]["feed"]
        feed["T_triple"][:], feed["own_T_max"][:] = (
            [fluid.T_min for fluid in mixture.fluids],
            own_T_max(mixture),
        )
        inputs, result = np.zeros(2), np.zeros(POINT_SIZE + 1)
        self._z, self._split = np.zeros(mixture.n), np.zeros((MAX_PHASES, SPLIT_X + mixture.n))
        outputs = {"rows": result, "split": self._split, "status": result[POINT_SIZE:].view(np.int8)}
        self._call = new_call(
            FlashSpecification(), inputs[:1], inputs[1:], self._z, choices=1, columns=1, **outputs
        )
        self._specify = self._call.setter(*FlashSpecification._fields)
        self._flash = SOLVERS.bound("flash", self.solvers, self._call, 0, 1)
        self._inputs, self._result = inputs.data, result.data
        self._last_z: Array | None = None
        if not mixture.equation.gas_only and mixture.n > 1 and not mixture.knows_liquids:
            mixture.T_no_liquid[:], mixture.knows_liquids = self._liquid_limits(mixture), True

    @functools.cached_property
    def few(self) -> SmallCall:
        return SmallCall(self.solvers, len(self._z))

    def _liquid_limits(self, mixture: CompiledMixture) -> Array:
        """Where the equation loses a component's supercooled liquid, as those of water do near 230 K."""
        T = np.outer([fluid.T_min for fluid in mixture.fluids], SUPERCOOLING)
        z, status = np.repeat(np.eye(mixture.n), len(SUPERCOOLING), axis=0), np.zeros(T.shape, np.int8)
        specification = FlashSpecification(TEMPERATURE, PRESSURE, LIQUID, extrapolate=1)
        outputs = {"rows": np.empty((POINT_SIZE, T.size)), "status": status, "choices": 1, "columns": T.size}
        call = new_call(specification, T.ravel(), SUPERCOOLING_PRESSURE, z, **outputs)
        SOLVERS.call("flash", self.solvers, call, 0, T.size)
        lost = ((status == NO_SUCH_STATE) | (status == NOT_CONVERGED)) & (status[:, :1] == OK)
        return np.where(lost[:, 1:], T[:, :-1], 0.0).max(axis=1)

    def flash_one(
        self, specification: tuple[Any, ...], first: float, second: float, z: Array
    ) -> tuple[Any, Array | None]:
        """The fields of a Point and the status, and the split if there is one. z must never change."""
        if z is not self._last_z:
            self._z[:] = self._last_z = z
        self._specify(*specification)
        _SCALAR_INPUTS.pack_into(self._inputs, 0, first, second)
        self._flash()
        found = _SCALAR_RESULT.unpack_from(self._result)
        if found[ROW_Q] != found[ROW_Q]:
            return found, None
        phases = self._split.copy()
        self._split.fill(0.0)
        return found, phases


def borrow(mixture: CompiledMixture) -> MixtureWorkspace:
    """A workspace that no other thread has; append it to `mixture.workspaces` afterwards."""
    try:
        return mixture.workspaces.pop()
    except IndexError:
        return MixtureWorkspace(mixture)


@contextlib.contextmanager
def solvers_for(mixture: CompiledMixture) -> Iterator[Block]:
    borrowed = borrow(mixture)
    yield borrowed.solvers
    mixture.workspaces.append(borrowed)


def refusal(
    mixture: CompiledMixture, specification: FlashSpecification, first: float, second: float, z: Array
) -> tuple[int, int]:
    """Why the flash of one element refuses a state within its range, and the component that freezes."""
    borrowed = borrow(mixture)
    borrowed.flash_one(specification, first, second, z.copy())
    feed = borrowed.solvers["state"]["feed"]
    found = feed.read("refusal"), feed.read("frozen")
    mixture.workspaces.append(borrowed)
    return found


def _run(
    mixture: CompiledMixture, entry: str, arguments: Any, count: int, chunk: int, threads: int | None
) -> None:
    solver = SOLVERS.entry(entry)  # compiled before threads start

    def work(begin: int, end: int) -> None:
        borrowed = borrow(mixture)
        solver(borrowed.solvers, *arguments, begin, end)
        mixture.workspaces.append(borrowed)

    in_chunks(work, count, chunk, threads)


def _chunk(mixture: CompiledMixture, specification: FlashSpecification) -> int:
    first, second, phase = specification.first, specification.second, specification.phase
    direct = first == TEMPERATURE and second in (PRESSURE, DENSITY)
    if direct and (phase != STABLE or mixture.equation.gas_only):
        return SINGLE_PHASES
    scanning = second == QUALITY or first > PRESSURE or (first == TEMPERATURE and PRESSURE < second <= ENERGY)
    flashes = FLASHES_PER_SCAN if scanning else FLASHES_PER_SEARCH
    if second == PRESSURE and phase != SINGLE:
        flashes = 1
    return max(1, TP_FLASHES // (flashes * (1 + mixture.n**2 // DOUBLE_COST**2)))


def flash(
    mixture: CompiledMixture,
    specification: FlashSpecification,
    first: Array,
    second: Array,
    z: Array,
    count: int,
    *,
    threads: int | None,
    choices: int = 1,
) -> tuple[Array, Array, NDArray[np.int8]]:
    """The rows of a Point, the split and the status. Memory is used only for the phases that occur."""
    columns, mixture = count * choices, mixture.fused if count >= FUSED_FROM else mixture
    chunk = _chunk(mixture, specification)
    if columns <= FEW and count <= chunk:
        borrowed = borrow(mixture)
        found = borrowed.few(specification, first, second, z, count, choices)
        mixture.workspaces.append(borrowed)
        return found
    rows, split = np.empty((POINT_SIZE, columns)), np.zeros((MAX_PHASES, columns, SPLIT_X + mixture.n))
    status = np.empty(count, np.int8)
    outputs = {"rows": rows, "split": split, "status": status}
    call = new_call(specification, first, second, z, choices=choices, columns=columns, **outputs)
    _run(mixture, "flash", [call], count, chunk, threads)
    return rows, split, status


class Homogeneous(NamedTuple):
    """Phases as the equation gives them. Components are along the last axis; all but the Point is molar."""

    point: Array
    ideal_cv: Array
    delta: Array
    throttling: Array
    residual_potential: Array  # over RT
    potential: Array  # without RT ln x_i and the reference state
    partial_volume: Array
    partial_enthalpy: Array
    hessian: Array  # of the residual Helmholtz energy over RT, by mole numbers at constant T and V


def evaluate(
    mixture: CompiledMixture,
    T: Any,
    rho_molar: Any,
    x: Array,
    offsets: tuple[float, float] = (0, 0),
    *,
    hessian: bool = False,
) -> Homogeneous:
    n, shape = mixture.n, np.broadcast_shapes(np.shape(T), np.shape(rho_molar), x.shape[:-1])
    T, rho_molar = (np.broadcast_to(values, shape).ravel() for values in (T, rho_molar))
    z = np.broadcast_to(x, (*shape, n)).reshape(-1, n)
    end = EVALUATED_HEADER + PER_COMPONENT * n
    rows = np.empty((end + n * n * hessian, T.size))
    specification = FlashSpecification(h_offset=offsets[0], s_offset=offsets[1])
    call = new_call(specification, T, rho_molar, z, rows=rows, columns=T.size)
    _run(mixture, "evaluate", [call, int(hessian)], T.size, SINGLE_PHASES, 1)
    rows = rows.reshape(len(rows), *shape)
    each = np.moveaxis(rows[EVALUATED_HEADER:end].reshape(PER_COMPONENT, n, *shape), 1, -1)
    second = np.moveaxis(rows[end:], 0, -1).reshape(*shape, n, n * hessian)
    return Homogeneous._make([rows[:POINT_SIZE], *rows[POINT_SIZE:EVALUATED_HEADER], *each, second])


def slopes(mixture: CompiledMixture, T: Array, p: Array, z: Array, split: Array) -> Array:
    """d ln p/d ln T, d ln p/d ln rho and du/d ln T of equilibria."""
    rows = np.empty((SLOPE_ROWS, len(T)))
    _run(mixture, "slopes", [given_equilibria(T, p, z, split, rows=rows)], len(T), GIVEN_EQUILIBRIA, 1)
    return rows
