"""Second derivatives, and derivatives along the saturation line and of two phases."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from massieu._core import partials
from massieu._core.state import State
from massieu._errors import InvalidInputError
from massieu.coolprop._keys import Key
from massieu.coolprop._reducing import equation_of, table

LINE_STEP = 2e-5  # in ln T
SPLINE_STEP = 1e-6  # in ln p
VARIABLES = ("T", "p", "rho", "h", "s", "u", "g", "a")


def variable(key: Key) -> str:
    if key.own.removesuffix("_molar") not in VARIABLES:
        raise InvalidInputError(
            f"{key.name} cannot be in a derivative; use T, P, or the mass or molar D, H, S, U, G or Helmholtz"
        )
    return key.own


class Jet(NamedTuple):
    """A function of T and rho with its derivatives, to second order."""

    value: Any
    T: Any = 0.0
    rho: Any = 0.0
    TT: Any = 0.0
    T_rho: Any = 0.0
    rho_rho: Any = 0.0

    def plus(self, other: Jet, factor: float = 1.0) -> Jet:
        a, b, k = self, other, factor
        return Jet(
            a[0] + k * b[0],
            a[1] + k * b[1],
            a[2] + k * b[2],
            a[3] + k * b[3],
            a[4] + k * b[4],
            a[5] + k * b[5],
        )

    def times(self, other: Jet) -> Jet:
        a, b = self, other
        return Jet(
            a.value * b.value,
            a.T * b.value + a.value * b.T,
            a.rho * b.value + a.value * b.rho,
            a.TT * b.value + 2 * a.T * b.T + a.value * b.TT,
            a.T_rho * b.value + a.T * b.rho + a.rho * b.T + a.value * b.T_rho,
            a.rho_rho * b.value + 2 * a.rho * b.rho + a.value * b.rho_rho,
        )

    def along(self, dT: Any, drho: Any) -> tuple[Any, Any]:
        """The first and the second derivative along a straight line."""
        return (
            self.T * dT + self.rho * drho,
            self.TT * dT**2 + 2 * self.T_rho * dT * drho + self.rho_rho * drho**2,
        )


class Jets(dict[str, Jet]):
    """Of each variable, when it is first asked for.

    The ideal gas is added in closed form, as its terms would cancel at low density.
    """

    def __init__(self, state: State, wanted: str) -> None:
        self.state, self.wanted = state, wanted
        R, T, rho, A = state._model._R, state.T, state.rho, table(state, "alphar", 3, wanted)
        per_rho = [R, R / rho, R / rho**2, R / rho**3]
        # d^(i+j) a / dT^i drho^j of the residual part, in row i.
        self.residual = (
            [T * A[0, j] * per_rho[j] for j in range(4)],
            [(A[0, j] - A[1, j]) * per_rho[j] for j in range(3)],
            [A[2, j] / T * per_rho[j] for j in range(2)],
            [-(3 * A[2, 0] + A[3, 0]) / T**2 * R],
        )
        self["T"], self["rho"] = Jet(T, 1.0), Jet(rho, 0.0, 1.0)

    def _of_residual(self, i: int, j: int) -> Jet:
        a, a_T, a_TT = self.residual[i : i + 3]
        return Jet(a[j], a_T[j], a[j + 1], a_TT[j], a_T[j + 1], a[j + 2])

    def __missing__(self, name: str) -> Jet:
        R, T = self.state._model._R, self.state.T
        match name:
            case "pv":
                found = Jet(R * T, R).plus(self["rho"].times(self._of_residual(0, 1)))
            case "p":
                found = self["rho"].times(self["pv"])
            case "s" | "u":
                A0, rho = table(self.state, "alpha0", 3, self.wanted), self.state.rho
                cv0, cv0_T = -R * A0[2, 0], R * (2 * A0[2, 0] + A0[3, 0]) / T
                a_T = self._of_residual(1, 0)
                s0 = Jet(R * (A0[1, 0] - A0[0, 0]), cv0 / T, -R / rho, (cv0_T - cv0 / T) / T, 0.0, R / rho**2)
                u0 = Jet(R * T * A0[1, 0], T=cv0, TT=cv0_T)
                self["s"] = s0.plus(a_T, -1)
                self["u"] = u0.plus(self._of_residual(0, 0)).plus(self["T"].times(a_T), -1)
                found = self[name]
            case "h":
                found = self["u"].plus(self["pv"])
            case "g" | "a":
                found = self["h" if name == "g" else "u"].plus(self["T"].times(self["s"]), -1)
            case _:
                found = Jet(0.0).plus(self[name.removesuffix("_molar")], _per_mole(name, self.state))
        self[name] = found
        return found


def _per_mole(name: str, state: State) -> float:
    if not name.endswith("_molar"):
        return 1.0
    return 1 / state.molar_mass if name == "rho_molar" else state.molar_mass


def second(state: State, of: str, by: str, constant: str, then_by: str, then_constant: str) -> Any:
    """The derivative by `then_by` at constant `then_constant` of (d of/d by) at constant `constant`."""
    partials.check_names(of, by, constant)
    partials.check_names(of, then_by, then_constant)
    known = Jets(state, "a second derivative")

    def jacobian_with_slopes(a: Jet, b: Jet) -> tuple[Any, Any, Any]:
        by_T = a.TT * b.rho + a.T * b.T_rho - a.T_rho * b.T - a.rho * b.TT
        by_rho = a.T_rho * b.rho + a.T * b.rho_rho - a.rho_rho * b.T - a.rho * b.T_rho
        return a.T * b.rho - a.rho * b.T, by_T, by_rho

    (n, n_T, n_rho), (d, d_T, d_rho) = (
        jacobian_with_slopes(known[name], known[constant]) for name in (of, by)
    )
    held = known[then_constant]
    change = (n_T * d - n * d_T) * held.rho - (n_rho * d - n * d_rho) * held.T
    return change / (d**2 * jacobian_with_slopes(known[then_by], held)[0])


def _saturated(state: State, wanted: str) -> tuple[State, State]:
    if state.model._has_composition:
        raise InvalidInputError(f"{wanted} is not offered for mixtures")
    p = state.p + 0 * state.Q
    if not state.shape and p != p:
        raise InvalidInputError(f"{wanted} needs a saturated or two-phase state, not {state._summary()}")
    liquid = state._model.state(p=p, Q=0.0, extrapolate=True, errors="nan")
    return liquid, state._model.state(p=p, Q=1.0, extrapolate=True, errors="nan")


def _with_free_energies(state: State, slopes: list[Any], name: str) -> Any:
    T, p, h, u, s, v = slopes
    heat = state.T * s + state.s * T
    every = {"T": T, "p": p, "rho": -(state.rho**2) * v, "h": h, "s": s, "u": u, "g": h - heat, "a": u - heat}
    return every[name.removesuffix("_molar")] * _per_mole(name, state)


def along_saturation(state: State, of: str, by: str) -> Any:
    """At constant vapour fraction. A mixture's is a central difference in T, good to about 1e-7."""
    if state.model._has_composition:
        if not state.shape and state.Q != state.Q:
            raise InvalidInputError(f"this derivative needs a saturated state, not {state._summary()}")
        above, below = (
            state.model.state(T=state.T * (1 + step), Q=state.Q, near=state, extrapolate=True, errors="nan")
            for step in (LINE_STEP, -LINE_STEP)
        )
        return np.divide(*(getattr(above, name) - getattr(below, name) for name in (of, by)))
    ends = _saturated(state, "a derivative along the saturation line")
    liquid, vapor = map(partials.along_saturation, ends, partials.boiling_slopes(*ends))
    slopes = [a + state.Q * (b - a) for a, b in zip(liquid, vapor, strict=True)]
    return partials.quotient(_with_free_energies(state, slopes, of), _with_free_energies(state, slopes, by))


def second_along_saturation(state: State, of: str, by: str, then_by: str) -> Any:
    """Of a saturated phase, from Clapeyron's equation and its derivative."""
    wanted = "a second derivative along the saturation line"
    if equation_of(state.model, wanted).dew:
        raise InvalidInputError(f"{wanted} is not offered for pseudo-pure fluids")
    liquid, vapor = ends = _saturated(state, wanted)
    dT = partials.boiling_slopes(*ends)[0]
    (*_, ds_liquid, dv_liquid), (*_, ds_vapor, dv_vapor) = (
        partials.along_saturation(end, dT) for end in ends
    )
    d2T = (dv_vapor - dv_liquid - dT * (ds_vapor - ds_liquid)) / (vapor.s - liquid.s)
    known = Jets(state, wanted)
    p = known["p"]
    drho = (1 - p.T * dT) / p.rho
    d2rho = -(p.T * d2T + p.along(dT, drho)[1]) / p.rho

    def by_pressure(name: str) -> tuple[Any, Any]:
        slope, bend = known[name].along(dT, drho)
        return (1.0, 0.0) if name == "p" else (slope, bend + known[name].along(d2T, d2rho)[0])

    (dy, d2y), (dx, d2x) = by_pressure(of), by_pressure(by)
    return (d2y * dx - dy * d2x) / (dx**2 * by_pressure(then_by)[0])


def second_in_two_phases(
    state: State, of: str, by: str, constant: str, then_by: str, then_constant: str
) -> Any:
    """The mixed derivative of the density by h and by p, which is the only one that CoolProp has."""
    h = of.replace("rho", "h")
    orders = [(h, "p", "p", h), ("p", h, h, "p")]
    if h == of or (by, constant, then_by, then_constant) not in orders:
        raise InvalidInputError("of two phases, the only second derivative is that of D by H and by P")
    liquid, vapor = ends = _saturated(state, "a derivative of two phases")
    (_, _, dh_liquid, *_, dv_liquid), (_, _, dh_vapor, *_, dv_vapor) = map(
        partials.along_saturation, ends, partials.boiling_slopes(*ends)
    )
    v_h = (vapor.v - liquid.v) / (vapor.h - liquid.h)
    v_hp = (dv_vapor - dv_liquid - v_h * (dh_vapor - dh_liquid)) / (vapor.h - liquid.h)
    v_p = dv_liquid - v_h * dh_liquid + (state.h - liquid.h) * v_hp
    mixed = state.rho**2 * (2 * state.rho * v_p * v_h - v_hp)
    return mixed * _per_mole(of, state) / _per_mole(h, state)


def splined(state: State, of: str, by: str, constant: str, Q_end: float) -> Any:
    """Of a cubic rho(h) that joins the liquid to the two phases at Q_end, with the value and slope of each.

    This is the smoothing of Quoilin et al. With the density in all three places, it gives the cubic's value.
    """
    h, _ = of.replace("rho", "h"), _saturated(state, "a splined derivative")
    if h == of or (by, constant) not in [(h, "p"), ("p", h), (of, of)]:
        raise InvalidInputError("the splined derivatives are those of D by H and by P")
    if not state.Q <= Q_end <= 1 or Q_end <= 0:
        raise InvalidInputError(f"the spline must end between Q = {state.Q:.6g} and 1, not at {Q_end!r:.60}")

    def cubic(p: float) -> tuple[float, float]:
        liquid, vapor = (state.model.state(p=p, Q=Q, extrapolate=True) for Q in (0.0, 1.0))
        width, rho_end = Q_end * (vapor.h - liquid.h), 1 / (liquid.v + Q_end * (vapor.v - liquid.v))
        start, end = (
            width * liquid.derivative("rho", "h", constant="p"),
            -(rho_end**2) * Q_end * (vapor.v - liquid.v),
        )
        rise, t = rho_end - liquid.rho, (state.h - liquid.h) / width
        a, b = start + end - 2 * rise, 3 * rise - 2 * start - end
        return liquid.rho + t * (start + t * (b + t * a)), (start + t * (2 * b + 3 * t * a)) / width

    if by == "p":
        step = SPLINE_STEP * state.p
        return (cubic(state.p + step)[0] - cubic(state.p - step)[0]) / (2 * step) * _per_mole(of, state)
    rho, slope = cubic(state.p)
    return (rho if by == of else slope / _per_mole(h, state)) * _per_mole(of, state)
