"""A binary equation at the states of its data: densities, and bubble and dew points.

How these move with the parameters follows from the implicit-function theorem. Such a drift is an array
[state, component, column] of the derivatives of ln(rho_j), with a column for each parameter.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from massieu.fit._binary_kernels import Energy
from massieu.fit._common import Array, Mask

MAX_STEPS = 60
CONVERGED = 1e-9
DISTINCT = 1e-2  # in the logarithms of the phases' partial densities

# (T, the partial densities, whether the stiffness is needed) to the changes of an `Energy`.
Changes = Callable[[Array, Array, bool], Array]


class Phase(NamedTuple):
    """The pressure and the fugacities over RT, and their derivatives by ln(rho_j), as [state, ...]."""

    p: Array
    ln_f: Array
    dp: Array
    dln_f: Array


class Mixture:
    """States are given by T and the logarithms of the two partial densities, as [state, component]."""

    def __init__(self, energy: Energy) -> None:
        self.energy, self.R = energy, energy.equation.gas_constant
        self._covolumes = getattr(energy.equation, "covolumes", None)

    def phase(self, T: Array, ln_rho: Array) -> Phase:
        rho = np.exp(ln_rho)
        energy, *first, a, b, c = self.energy(T, rho)
        if self._covolumes is not None:
            energy = np.where(rho @ self._covolumes < 1, energy, np.nan)
        potentials = np.array(first).T
        dln_f = np.eye(2) + np.array([[a, b], [b, c]]).transpose(2, 0, 1) * rho[:, None]
        p = np.sum(rho * (1 + potentials), axis=1) - energy
        return Phase(p, ln_rho + potentials, np.einsum("ki,kij->kj", rho, dln_f), dln_f)

    def at_pressure(self, T: Array, p: Array, start: Array, liquid: Mask) -> tuple[Array, Mask]:
        """The state of the start's composition, on its branch if there is one, and where it was found."""
        shift, target = np.zeros(len(T)), p / (self.R * T)
        low, high = np.full((2, len(T)), [[-np.inf], [np.inf]])
        for _ in range(MAX_STEPS):
            here = self.phase(T, start + shift[:, None])
            slope = here.dp.sum(axis=1)
            step = np.where(slope > 0, (target - here.p) / slope, np.where(liquid, 1.0, -1.0))
            step[np.isnan(here.p)] = -1.0
            found = abs(step) < CONVERGED
            low, high = np.where(step > 0, [shift, high], [low, shift])
            new = shift + np.clip(step, *np.where(liquid, 0.1, 0.5) * np.array([[-1], [1]]))
            shift = np.where(found | ((low < new) & (new < high)), new, (low + high) / 2)
            if (found | (high - low < CONVERGED / 10)).all():
                break
        return start + shift[:, None], found

    def saturated(self, T: Array, given: Array, other: Array) -> tuple[Array, Array, Mask]:
        """The phase of the given composition, the one that it coexists with, and where they were found."""
        apart, found = given - other, np.zeros(len(T), bool)
        for _ in range(MAX_STEPS // 2):
            a, b = self.phase(T, given), self.phase(T, other)
            scale = np.exp(-np.maximum(given, other).max(axis=1))
            errors = np.column_stack([a.ln_f - b.ln_f, (a.p - b.p) * scale])
            matrix = _coexistence(a, b, scale)
            lost = ~(abs(np.linalg.det(matrix)) > 1e-300) | ~np.isfinite(errors).all(axis=1)
            lost |= abs(given - other).max(axis=1) < DISTINCT
            matrix[lost], errors[lost] = np.eye(3), 0.0
            step = -np.linalg.solve(matrix, errors[..., None])[..., 0]
            size = abs(step).max(axis=1)
            # The denser phase is the stiffer one, and bears only short steps.
            weights = np.exp([given, other]).sum(axis=2)
            moves = np.array([step[:, 0], np.sum(step[:, 1:] * np.exp(other), axis=1) / weights[1]])
            dense = abs(np.where(weights[0] > weights[1], moves[0], moves[1]))
            step /= np.maximum(np.maximum(size, 10 * dense), 1)[:, None]
            given, other = given + step[:, :1], other + step[:, 1:]
            found = (size < CONVERGED) & ~lost & (a.dp.sum(axis=1) > 0) & (b.dp.sum(axis=1) > 0)
            if (size < CONVERGED).all():
                break
        return given, other, found & (np.sum(apart * (given - other), axis=1) > 0)


def _coexistence(a: Phase, b: Phase, scale: Array) -> Array:
    """The derivatives of a's fugacities and scaled pressure less b's, by ln(rho) of a and ln(rho_j) of b."""
    matrix = np.empty((len(scale), 3, 3))
    matrix[:, :2, 0], matrix[:, :2, 1:] = a.dln_f.sum(axis=2), -b.dln_f
    matrix[:, 2] = np.column_stack([a.dp.sum(axis=1), -b.dp]) * scale[:, None]
    return matrix


class Response:
    """How the solved states of a mixture follow the changes of its energy."""

    def __init__(self, mixture: Mixture, changes: Changes) -> None:
        self._mixture, self._changes = mixture, changes

    def phase(self, T: Array, ln_rho: Array, drift: Array | None = None) -> tuple[Array, Array]:
        """The rates of `Phase.p` and `Phase.ln_f`, in a state that drifts or else is held."""
        rho = np.exp(ln_rho)
        changes = self._changes(T, rho, False)
        ln_f = changes[1:].transpose(1, 0, 2)
        p = _along(rho, ln_f) - changes[0]
        if drift is None:
            return p, ln_f
        here = self._mixture.phase(T, ln_rho)
        return p + _along(here.dp, drift), ln_f + here.dln_f @ drift

    def at_pressure(self, T: Array, state: Array, found: Mask, start: Array | None = None) -> Array:
        """The drift of a result of `Mixture.at_pressure`, given that of its start if that moves."""
        held, slopes = self.phase(T, state)[0], self._mixture.phase(T, state).dp
        if not found.all():
            # A branch that does not reach the pressure ends at its spinodal: rho + stiffness = 0.
            T, rho = T[~found], np.exp(state[~found])
            held[~found] = self._changes(T, rho, True)[-1]
            slopes[~found] = rho + self._mixture.energy.stiffening(T, rho)
        drift = np.zeros((*state.shape, held.shape[1])) if start is None else start
        return drift - ((held + _along(slopes, drift)) / slopes.sum(axis=1, keepdims=True))[:, None]

    def saturated(self, T: Array, given: Array, other: Array) -> tuple[Array, Array]:
        """The drifts of the phases that `Mixture.saturated` has found."""
        (p_a, f_a), (p_b, f_b) = self.phase(T, given), self.phase(T, other)
        scale = np.exp(-np.maximum(given, other).max(axis=1))
        matrix = _coexistence(self._mixture.phase(T, given), self._mixture.phase(T, other), scale)
        errors = np.concatenate([f_a - f_b, ((p_a - p_b) * scale[:, None])[:, None]], axis=1)
        step = -np.linalg.solve(matrix, errors)
        return step[:, [0, 0]], step[:, 1:]


def _along(slopes: Array, drift: Array) -> Array:
    return np.einsum("kj,kjc->kc", slopes, drift)
