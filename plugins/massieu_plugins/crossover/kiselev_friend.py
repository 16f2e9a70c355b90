"""Kiselev and Friend's approach (Span, 4.5.5.3): a kernel in place of the non-analytic terms of IAPWS-95.

The kernel renormalises the Landau expansion of the analytic terms, as in Eq. 4.157. With theta = T/Tc - 1,
x = delta - 1 and the coefficients a_ij of theta^i x^j in their Helmholtz energy per volume,

    delta K = sum a_ij theta^i x^j (S^(j (gamma - 2 beta)/2 - i alpha) - 1)
              - theta^2/2 [a20 (S^(-2 alpha) - 1) + a21 (S^(2 Delta - 2 alpha) - 1)]

Eq. 4.160 as printed cannot give the scaling laws: its term in a12 lacks theta and has the wrong sign in its
power, that in a21 outgrows the leading one, and the quartic term of Eq. 4.157 is missing. Eq. 4.162 has no
root within the two-phase region, so q comes from the sine model of the later papers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import massieu as ms
from massieu_plugins import _parameters
from massieu_plugins.crossover.renormalisation import ALPHA, AT_CRITICAL, DIVERGENT, ETA_POWER, scaled_q

NAME = "kiselev-friend"
WEGNER = 0.51  # Delta, the exponent of the first correction to scaling
# The (i, j) that are renormalised. Those of x^2 and x^3 vanish but for the rounding of IAPWS-95's digits.
LANDAU = ((0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3))
FORMULA = """\
alphar = terms 1 to 54 of IAPWS-95 + K,  theta = T/Tc - 1,  x = delta - 1,  S as in crossover
delta K = sum a_ij theta^i x^j (S^(0.295 j - 0.11 i) - 1)
          - theta^2/2 [a20 (S^-0.22 - 1) + a21 (S^0.8 - 1)]"""


def kernel(
    tau: Any, delta: Any, landau: Sequence[float], Gi: float, v1: float, a20: float, a21: float
) -> Any:
    theta, x = (1 - tau) / tau, delta - 1
    critical = (10 * theta) ** 2 + x**2 < AT_CRITICAL**2
    q_delta = scaled_q(theta, delta, Gi, 1.0, v1, 0.0)
    ln_S = -np.log1p(delta**2 / (q_delta * (delta + q_delta)))

    def change(power: float) -> Any:
        """S^power - 1."""
        beside = (np.finfo(float).eps / Gi) ** (power / 2)  # Tc/T may round to just beside 1
        limit = -1.0 if power > 0 else np.where(theta == 0, DIVERGENT, beside)
        return np.where(critical, limit, np.expm1(power * ln_S))

    expansion = sum(
        a * theta**i * x**j * change(j * ETA_POWER - i * ALPHA)
        for a, (i, j) in zip(landau, LANDAU, strict=True)
    )
    heat = a20 * change(-2 * ALPHA) + a21 * change(2 * WEGNER - 2 * ALPHA)
    return (expansion - theta**2 / 2 * heat) / delta


def analytic_part(fluid: ms.Fluid) -> ms.Equation:
    """The reference equation without its non-analytic terms."""
    reference = fluid.equations[0]
    return attrs.evolve(
        reference, terms=[term for term in reference.terms if term.kind != "non-analytic"], name=""
    )


def equation(fluid: ms.Fluid, **parameters: Any) -> ms.Equation:
    analytic = analytic_part(fluid)
    return attrs.evolve(analytic, terms=[*analytic.terms, ms.Term(NAME, **parameters)])


FAMILY = ms.ModelFamily(
    NAME,
    _parameters.refit_builder(NAME, equation),
    description="IAPWS-95 with a crossover kernel, after Kiselev and Friend; a repaired form and our refit",
    formula=FORMULA,
    covers=lambda fluid: bool(fluid.equations) and _parameters.covers(NAME, fluid),
)
