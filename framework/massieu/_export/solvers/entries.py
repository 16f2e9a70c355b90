"""What C, numba and Python call. C's `massieu_NAME` is the entry point NAME."""

from __future__ import annotations

from massieu._codegen.native import native
from massieu._export.layout import FIRST_TRANSPORT, STATUS
from massieu._export.solvers import bound_calls, c_calls, c_models
from massieu._export.solvers.structures import BoundFlash, FlatState


@native
def whole_call(bound: BoundFlash, a: int, b: int, x: int, count: int, state: FlatState) -> None:
    """All three steps of a `CompiledFlash`, for Python."""
    bound_calls.begin(bound, a, b, x, count, 8, state)
    for field in range(FIRST_TRANSPORT - 1, STATUS):
        bound_calls.read(bound, state, field)
    bound_calls.end(bound, state)


ENTRIES = [
    c_models.find,
    c_models.model_at,
    c_models.message,
    c_models.describe,
    c_models.component,
    c_models.workspace_size,
    c_models.prepare_workspace,
    c_calls.flash,
    c_calls.flash_with,
    c_calls.flash_array,
    c_calls.saturation,
    c_calls.derivative,
    c_calls.mixture_flash,
    c_calls.mixture_flash_array,
    c_calls.mixture_saturation,
    c_calls.phase_count,
    c_calls.phase,
    bound_calls.begin,
    bound_calls.read,
    bound_calls.end,
    whole_call,
]
