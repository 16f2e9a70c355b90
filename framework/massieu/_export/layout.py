"""The numbers that the solvers and their callers agree on. `massieu.h` and `massieu.f90` repeat them."""

from __future__ import annotations

from typing import NamedTuple

from massieu._core.layout import Status


class CompiledState(NamedTuple):
    """What a `CompiledFlash` gives: floats in SI units and per kilogram, named as those of a `State`.

    `status` is the value of a `Status`. Unless it is 0, all else is NaN. In the name of a derivative the last
    letter is the variable held constant: `drho_dp_h` is `derivative("rho", "p", constant="h")`.
    """

    T: float
    p: float
    rho: float
    h: float
    s: float
    u: float
    Q: float
    Q_mass: float
    molar_mass: float
    cp: float
    w: float
    cv: float
    dp_dT: float
    dp_drho: float
    drho_dp_h: float
    drho_dh_p: float
    dp_drho_u: float
    dp_du_rho: float
    dp_drho_s: float
    viscosity: float
    conductivity: float
    surface_tension: float
    status: int


# The fields from cv on cost more than the flash gives. They come in parts, each of which is one bit.
DERIVATIVES, VISCOSITY, CONDUCTIVITY, SURFACE_TENSION = 1, 2, 4, 8
TRANSPORT = VISCOSITY | CONDUCTIVITY | SURFACE_TENSION
FIRST_DERIVATIVE, FIRST_TRANSPORT, STATUS = map(CompiledState._fields.index, ("cv", "viscosity", "status"))

# An input's number is its place here, counted from 1. Compiled programs hold it, so new ones go at the end.
INPUTS = ("T", "p", "rho", "h", "s", "u", "Q", "rho_molar", "h_molar", "s_molar", "u_molar", "Q_mass")

# The options of a call. The lowest two bits are the imposed phase.
PHASE_BITS = 3
EXTRAPOLATE, LOWEST, HIGHEST, NO_TRANSPORT, NO_DERIVATIVES, MASS_FRACTIONS = (4 << k for k in range(6))
ALL_OPTIONS = 2 * MASS_FRACTIONS - 1

# Statuses beyond those of `Status`, for mistakes that Python would refuse before any flash.
NO_MODEL, NULL_POINTER, INVALID_CALL, NO_WORKSPACE, NO_HEAT_CAPACITY = range(100, 105)

MESSAGES = {
    Status.OK: "no error",
    Status.NAN_INPUT: "an input or a fraction is NaN",
    Status.INVALID_INPUT: "an input is infinite, T, p or rho is not positive, Q is not from 0 to 1, "
    "or the fractions are negative or do not add up to 1 or 100",
    Status.OUT_OF_RANGE: "the state lies outside the range of the model; MASSIEU_EXTRAPOLATE widens it",
    Status.NO_SUCH_STATE: "no state of the model has these values",
    Status.AMBIGUOUS: "several states have these values; MASSIEU_LOWEST or MASSIEU_HIGHEST picks one",
    Status.NOT_CONVERGED: "the solver gave up; the state may exist, and another pair of inputs may find it",
    NO_MODEL: "the model is a null pointer, which massieu_find gives for names that were not exported",
    NULL_POINTER: "an argument is a null pointer",
    INVALID_CALL: "the call needs two different known inputs, options that suit them, and sizes that fit",
    NO_WORKSPACE: "a mixture needs the massieu_mixture_ calls, with work space of massieu_workspace_size "
    "bytes that massieu_prepare_workspace has prepared for this model",
    NO_HEAT_CAPACITY: "h, s and u need the ideal-gas heat capacity, and none is known for the substance",
}
UNKNOWN_STATUS = "unknown status"
