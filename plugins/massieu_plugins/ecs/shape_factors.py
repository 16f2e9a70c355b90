"""The ratios f and h that map a fluid onto the reference fluid, and their one-fluid rules (Span, 8.2.2)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import massieu as ms
from massieu_plugins.ecs import exact

CONFORMAL_STEPS = 6  # Newton's, for the reference fluid's state that corresponds to a mixture's


@attrs.frozen(eq=False)
class OneFluidRules:
    kij: Any
    lij: Any

    def mixed(self, x: Any, f: Any, h: Any) -> tuple[Any, Any]:
        """f_x and h_x, by Eqs. 8.25 and 8.26."""
        if len(x) == 1:
            return f[0], h[0]
        size = h ** (1 / 3)

        def pair_sum(y: Any, factors: Any) -> Any:
            """Of y_i y_j (size_i + size_j)^3/8, multiplied out, which needs far fewer products."""
            return ((y * h) @ (factors @ y) + 3 * (y * size**2) @ (factors @ (y * size))) / 4

        h_x = pair_sum(x, 1 - self.lij)
        return pair_sum(x * np.sqrt(f), (1 - self.lij) * (1 - self.kij)) / h_x, h_x


@attrs.frozen(eq=False)
class Mapping:
    """For arrays over the components: f = f_c (1 + a1 + a2 ln Tr) and h = h_c (1 + b1 + b2 ln Tr).

    The rows of `slopes` are a1, a2, b1 and b2, each times the difference of the acentric factors.
    """

    reference: ms.Equation
    rules: OneFluidRules
    Tc: Any
    f_c: Any
    h_c: Any
    slopes: Any

    def generalised(self, T: Any) -> tuple[Any, Any]:
        (a1, a2, b1, b2), ln_Tr = self.slopes, np.log(T) - np.log(self.Tc)
        return self.f_c * (1 + a1 + a2 * ln_Tr), self.h_c * (1 + b1 + b2 * ln_Tr)

    def alphar(self, T: Any, rho: Any, x: Any) -> Any:
        f_x, h_x = self.rules.mixed(x, *self.generalised(T))
        return _alphar(self.reference, T / f_x, rho * h_x)


@attrs.frozen(eq=False)
class ExactMapping:
    """Every component is at the state that corresponds to the mixture's, and so has the mixture's alphar.

    The formula takes the mean of the components' own values. A pure one thus keeps its equation exactly, and
    the errors of the series largely cancel. The rules are homogeneous, so f and h need no reference fluid's
    constants: here they are a reducing temperature and volume.
    """

    components: Sequence[ms.Equation]
    rules: OneFluidRules
    coefficients: Any  # of `exact`, for each component

    def alphar(self, T: Any, rho: Any, x: Any) -> Any:
        if len(x) == 1:
            return _alphar(self.components[0], T, rho)
        critical = np.transpose([(own.T_reducing, 1 / own.rho_reducing) for own in self.components])
        f_c, h_c = self.rules.mixed(x, *critical)

        def factors(shift: Any) -> Any:
            """`shift` is ln(f_x/f_c) and ln(h_x/h_c)."""
            tau, delta = np.stack([f_c / T, h_c * rho]) * np.exp(shift)
            series = ms.kit.composed(functools.partial(exact.evaluate, self.coefficients), tau, delta)
            return critical * np.exp(series.T)

        def mismatch(shift: Any) -> Any:
            f_x, h_x = self.rules.mixed(x, *factors(shift))
            return shift - np.log(np.stack([f_x / f_c, h_x / h_c]))

        f, h = factors(ms.implicit(mismatch, [0.0, 0.0], steps=CONFORMAL_STEPS))
        f_x, h_x = self.rules.mixed(x, f, h)
        return sum(
            x[j] * ms.kit.composed(functools.partial(_alphar, own), T * f[j] / f_x, rho * h_x / h[j])
            for j, own in enumerate(self.components)
        )


def _alphar(equation: ms.Equation, T: Any, rho: Any) -> Any:
    return ms.sum_terms(equation.terms, equation.T_reducing / T, rho / equation.rho_reducing)
