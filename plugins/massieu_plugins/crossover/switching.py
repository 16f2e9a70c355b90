"""Hill's switching function (Span, Eqs. 4.155 and 4.156) between an analytic and a scaled equation.

Hill's own two equations are not printed. Here they are the reference equation without its non-analytic
terms, and the crossover equation.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import massieu as ms
from massieu_plugins import _parameters
from massieu_plugins.crossover.kiselev_friend import analytic_part

NAME = "switching"
ALL_SCALED, ALL_ANALYTIC = 0.02, 50.0  # of xi^4; beyond these, f is 1 and 0 within 2e-22
FORMULA = """\
alphar = analytic + f (scaled - analytic),  f = 1 - exp(-1/(exp(xi^4) - 1))
xi^2 = ((delta - 1)/a2)^2 + ((1 - tau)/a3)^2"""


def switching(
    tau: Any, delta: Any, analytic: Sequence[ms.Term], scaled: Sequence[ms.Term], a2: float, a3: float
) -> Any:
    """Hill's a1 only scales a2 and a3, so it is 1."""
    distance = (((delta - 1) / a2) ** 2 + ((1 - tau) / a3) ** 2) ** 2
    outer, inner = ms.sum_terms(analytic, tau, delta), ms.sum_terms(scaled, tau, delta)
    rest = np.where(distance < ALL_ANALYTIC, np.exp(-1 / np.expm1(distance)), 1.0)  # 1 - f
    return inner + np.where(distance < ALL_SCALED, 0.0, rest * (outer - inner))


def equation(fluid: ms.Fluid, a2: float, a3: float) -> ms.Equation:
    analytic, scaled = analytic_part(fluid), ms.model(fluid, "crossover").equation
    return attrs.evolve(
        analytic, terms=[ms.Term(NAME, analytic=analytic.terms, scaled=scaled.terms, a2=a2, a3=a3)]
    )


FAMILY = ms.ModelFamily(
    NAME,
    _parameters.refit_builder(NAME, equation),
    description="Hill's switch from an analytic to a scaled equation; our two equations and our refit",
    formula=FORMULA,
    covers=lambda fluid: bool(fluid.equations) and _parameters.covers(NAME, fluid),
)
