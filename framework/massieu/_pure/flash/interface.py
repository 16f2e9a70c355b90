"""What the search asks of a model. Each kind of model overrides these for its own Surface and Search."""

from __future__ import annotations

from massieu._codegen.native import inlined, native, overridable
from massieu._core.layout import Point
from massieu._pure.flash.structures import Batch, Request, Search, Surface, Tie


@overridable
@native
def flash_block(surface: Surface, request: Request, begin: int, end: int) -> None:
    """Solve at most BLOCK elements: together where that is beyond doubt, and by `search_element` if not."""
    raise NotImplementedError


@overridable
@native
def evaluate_batch(surface: Surface, batch: Batch, count: int) -> None:
    """Fill the kernel's rows of the first columns, from their T and rho."""
    raise NotImplementedError


@overridable
@native
def is_the_answer(surface: Surface, request: Request, batch: Batch, point: Point) -> bool:
    """Whether a single phase that has an element's inputs is its result beyond doubt."""
    raise NotImplementedError


@overridable
@native
def start_in_patch(surface: Surface, batch: Batch, k: int) -> tuple[float, float, int]:
    """T and rho near the single phase with the inputs of column k, and its region. T is NaN if none is."""
    raise NotImplementedError


@overridable
@native
def search_element(surface: Surface, request: Request, i: int, T: float, rho: float) -> None:
    """Make this model's kind of Search, and run `search.flash_element` with it. T and rho may be NaN."""
    raise NotImplementedError


@overridable
@native
def temperature_in_range(search: Search) -> bool:
    """For inputs that start with T."""
    return search.surface.T_low <= search.first_value <= search.surface.T_max


@overridable
@native
def begin_search(search: Search, T: float) -> None:
    """Set `unique` and `may_be_saturated`, and try what is quicker than the tie lines. T is a guess."""
    raise NotImplementedError


@overridable
@native
def one_phase_states(search: Search, T: float, rho: float) -> None:
    """Find the single phases of the wanted branch. T and rho are a guess."""
    raise NotImplementedError


@overridable
@native
def metastable_states(search: Search) -> None:
    """Find the states of `search.branch` inside the two-phase region."""
    raise NotImplementedError


@overridable
@native
def after_newton_step(search: Search, point: Point, dT: float, drho: float) -> Point:
    """The state after relative changes of T and rho, shortened as the model needs; NaN ends the iteration."""
    raise NotImplementedError


@overridable
@native
def tie_for_temperature(search: Search, T: float) -> Tie:
    """NaN beyond the ends of the saturation line."""
    raise NotImplementedError


@overridable
@native
def tie_for_pressure(search: Search, p: float) -> Tie:
    """NaN beyond the ends of the saturation line."""
    raise NotImplementedError


@overridable
@inlined
def enter_stretch(search: Search, stretch: int) -> None:
    """The tie lines that `tie_in_stretch` is asked for from now on lie in this stretch."""


@overridable
@native
def tie_in_stretch(search: Search, coordinate: float) -> Tie:
    """Between the tie nodes, in their coordinate."""
    raise NotImplementedError


@overridable
@inlined
def may_hold_solution(search: Search, Q_before: float, Q_after: float) -> bool:
    """Whether to solve between two tie nodes, given the quality that one input demands on each."""
    return True


@overridable
@inlined
def with_derivatives(surface: Surface, saturated: Point) -> Point:
    """An end of a tie line, with p_T, p_rho and cv if the tie line came without them."""
    return saturated


@overridable
@native
def offer_two_phase(search: Search, point: Point, touching: bool) -> None:
    """Count a state on the last tie line, which has the inputs. `touching` says that it is a double root."""
    raise NotImplementedError
