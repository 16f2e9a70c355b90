"""A model with all that its states need, and one call of it."""

from __future__ import annotations

from typing import Any

from massieu._codegen.memory import Bytes, Constant, Doubles, Integers, Local, Struct, StructType, fields_of
from massieu._export.layout import CompiledState
from massieu._mixture.equilibrium.requests import MixtureCall, MixtureSolvers
from massieu._pure.flash.one_equation.structures import HelmholtzSurface
from massieu._pure.flash.structures import Surface
from massieu._transport.entries import TransportKernel

# How the boiling temperature changes with the pressure.
CLAPEYRON, PUBLISHED_CURVES, SATURATION_LINE = range(3)


def _local_twin(name: str, declared: type) -> Any:
    return StructType(name, (Local,), {"__annotations__": dict(fields_of(declared)), "__module__": __name__})


FlatState: Any = _local_twin("FlatState", CompiledState)
LocalMixtureCall: Any = _local_twin("LocalMixtureCall", MixtureCall)


class ModelFacts(Constant):
    """C's `massieu_info`."""

    fluid: Bytes
    name: Bytes
    x: Doubles
    molar_mass: float
    T_min: float
    T_max: float
    p_max: float
    T_critical: float
    p_critical: float
    rho_critical: float
    components: int


class FluidParts(Constant):
    """Of a pure fluid. A kernel that the model lacks has the address 0."""

    valid: Surface
    extrapolated: Surface
    p_least: float
    has_liquid: bool
    boiling: int
    valid_curves: HelmholtzSurface  # the same two, of a pseudo-pure fluid
    extrapolated_curves: HelmholtzSurface
    line: TransportKernel  # T to the vapour pressure and its slope
    scalar_transport: TransportKernel  # the viscosity, the conductivity and the surface tension
    simd_transport: TransportKernel  # the first two


class FormulaStage(Constant):
    """A state at which a transport formula reads the mixture's equation."""

    place: TransportKernel  # gives its T and molar density; none for the state itself
    wanted: Integers  # places in EVALUATED
    wanted_count: int


class MixtureFormula(Constant):
    stages: FormulaStage
    stage_count: int
    kernel: TransportKernel
    own: TransportKernel  # each component's own correlation, if it counts


class Word(Constant):
    """Eight bytes of a fresh work space, at a place that is counted in words."""

    place: int
    value: int


class WorkspacePlan(Constant):
    """A fresh work space is zero but for these."""

    size: int  # in words
    places: Integers
    numbers: Doubles  # of these places, as they are
    number_count: int
    inner: Word  # pointers to so many bytes from its start
    inner_count: int
    outer: Word  # addresses within the model
    outer_count: int


class MixtureParts(Constant):
    evaluate: int  # addresses of entry points
    slopes: int
    constants: Struct  # all that the work spaces share
    sum_tolerance: float  # of the fractions
    R: float
    h_offset: float
    s_offset: float
    molar_masses: Doubles
    Tc: Doubles
    vc: Doubles
    transport: MixtureFormula  # the viscosity and the conductivity
    plan: WorkspacePlan


class FlatModel(Constant):
    """C's `massieu_model`. A list of names has a zero after each, and one more at its end."""

    facts: ModelFacts
    fluid_names: Bytes
    component_names: Bytes
    flash: int  # the address of its kind's entry point
    has_cp0: bool
    is_mixture: bool
    fluid: FluidParts
    mixture: MixtureParts


class Exported(Constant):
    """All that a library holds."""

    models: FlatModel
    model_count: int
    messages: Bytes  # a list, whose last is for an unknown status
    statuses: Integers
    status_count: int


class Workspace(Local):
    """The start of one thread's memory for one mixture. It holds a block of elements and their results.

    It is `Local` since a call may prepare it, and so set its pointers.
    """

    model: int  # the addresses for which it was prepared
    home: int
    solvers: MixtureSolvers
    z: Doubles
    split: Doubles
    every_split: Doubles  # of all solutions of one element
    evaluated: Doubles
    formula: Doubles  # the inputs and outputs of a transport kernel
    alone: Doubles  # the composition of a pure component
    last: Doubles  # the Point of the last call, if that was for one state and found it
    has_last: bool


class Question(Local):
    """One call. Its two inputs are in the solvers' order, and hold a block of elements."""

    model: FlatModel
    work: Workspace
    first: int
    second: int
    first_molar: bool
    second_molar: bool
    swapped: bool  # the caller's order is the other
    options: int
    first_values: Doubles
    second_values: Doubles


class Answers(Local):
    """The results of a block: rows of a Point that have so many columns, and a mixture's phases."""

    columns: int
    rows: Doubles
    split: Doubles
    status: Bytes


class Fractions(Local):
    """Where the caller's compositions are. The steps are in bytes."""

    address: int
    component_step: int
    element_step: int


class BoundFlash(Constant):
    """What a `CompiledFlash` is bound to. numba's code calls the first three."""

    begin: int
    read: int
    end: int
    model: FlatModel
    first: int
    second: int
    options: int
    busy: Integers  # a flag for each of a mixture's work spaces
    memory: int
    slots: int
