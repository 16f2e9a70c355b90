"""The few reduced quantities that critical points and saturation curves are found from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from massieu._codegen.helmholtz import Helmholtz
from massieu._codegen.kernel import Kernel
from massieu._numerics.array_roots import Array


class Reduced(NamedTuple):
    """p/(rho_reducing R T), its first two derivatives by delta, and g/RT up to a function of T."""

    pressure: Array
    slope: Array
    curvature: Array
    gibbs: Array


def isotherm_kernel(equation: Helmholtz) -> Kernel:
    return equation.residual.kernel(((0, 0), (0, 1), (0, 2), (0, 3)))


def density_derivatives(equation: Helmholtz, T: ArrayLike, delta: Array) -> Array:
    """A[0, 0] to A[0, 3]; NaN where the equation does not hold."""
    kernel = isotherm_kernel(equation)
    return np.where(delta < equation.delta_max, kernel(np.divide(equation.T_reducing, T), delta), np.nan)


def reduced(equation: Helmholtz, T: ArrayLike, delta: Array) -> Reduced:
    a0, a1, a2, a3 = density_derivatives(equation, T, delta)
    return Reduced(delta * (1 + a1), 1 + 2 * a1 + a2, (2 * a1 + 4 * a2 + a3) / delta, a0 + a1 + np.log(delta))
