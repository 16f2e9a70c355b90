"""BACKONE: one dispersion term for nonpolar fluids from argon to dodecane, then each fluid's parameters."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import massieu as ms
from massieu_plugins import backone
from massieu_plugins.refit.shared import all_rounded, listed, measured, reference_data, rounded, tell

HEADER = """\
# T0, T_min and T_max are in K, rho0 in mol/m3, p_max in Pa and the mean absolute deviations in per cent.
# The estimates are polynomials in the acentric factor, constant first, for T0/Tc, rho0/rhoc and phi.
"""
FORM = "BACKONE (R. Span, Multiparameter Equations of State, 2000, Eqs. 7.1 to 7.7)"

TRAINING = listed(
    "Argon Methane Oxygen Ethane n-Propane IsoButane n-Butane n-Pentane n-Hexane n-Octane n-Decane n-Dodecane"
)
LEFT_OUT = listed(
    "Krypton Xenon Fluorine CycloPropane Neopentane Isopentane Isohexane n-Heptane n-Nonane n-Undecane "
    "Cyclopentane CycloHexane Propylene 1-Butene IsoButene SulfurHexafluoride R14"
)
# Their higher moments act as a quadrupole. Without one, the density of SF6 is 1.6 % off.
HIGHER_MOMENTS = ("SulfurHexafluoride", "R14")
QUADRUPOLAR = listed("Nitrogen CarbonMonoxide Ethylene CarbonDioxide NitrousOxide Benzene Toluene")
POLAR = listed(
    "Acetone Ammonia CarbonylSulfide DimethylEther HydrogenChloride HydrogenSulfide SulfurDioxide R11 R12 "
    "R22 R23 R32 R41 R123 R124 R125 R134a R143a R152A R227EA R245fa R1234yf R1234ze(E) R1233zd(E)"
)

TERMS = 28  # as in Eq. 7.2
STATES = 200
POWERS_OF_PHI = (-1, 0, 1, 2)
SEARCHES = (1, 0, 0, 3, 0, 0, 3, 0, 0, 0)  # generations of the search in each round; 0 refits the same terms
FIRST_ESTIMATES = {"acentric": [0.0, 1.0], "T0": [1.0], "rho0": [1.0], "phi": [1.0, 1.6]}
# The relative changes of T0, rho0 and phi in one round that cost as much as one point's uncertainty.
STEP = np.array([3e-4, 3e-4, 1e-3])
WORTH = 0.97  # each moment must lower the weighted variance by this factor

Array = NDArray[np.float64]
Parameters = dict[str, float]


def bank() -> list[ms.Term]:
    """Eq. 7.2 has half-integer powers of tau."""
    return [
        *ms.fit.power_terms(range(1, 9), np.arange(0, 7) / 2),
        *ms.fit.power_terms(range(1, 6), np.arange(0, 9) / 2, 1),
        *ms.fit.power_terms(range(1, 6), np.arange(2, 15) / 2, 2),
        *ms.fit.power_terms(range(1, 5), [6, 8, 10, 12, 14], 3),
    ]


def _data(name: str) -> ms.fit.Data:
    return reference_data(name, backone.default_range(ms.fluid(name)), STATES)


def _with_phi(matrix: Array, phi: float) -> Array:
    return np.hstack([matrix * phi**j for j in POWERS_OF_PHI])


def _first_rows(name: str, data: ms.fit.Data, phi: float) -> tuple[Array, Array]:
    """The linear problem about an equation that is the fluid's own, with the same hard body."""
    hard = ms.Term("saager-hard-body", phi=phi)
    own = ms.fit.structure(
        name, data, bank(), 14, base=[hard], delta_max=backone.DELTA_MAX, method="stepwise", ranked=0
    )
    terms = [
        ms.Term(term.kind, **dict(zip(term.parameters, row, strict=True)))
        for term in own.equation.terms[1:]
        for row in zip(*term.parameters.values(), strict=True)
    ]
    matrix, target = ms.fit.linearize(own.model, data, [*terms, *bank()])
    return _with_phi(matrix[:, len(terms) :], phi), target + matrix[:, : len(terms)] @ own.parameters["n"]


def _rows(fit: ms.fit.Fit, data: ms.fit.Data, chosen: Sequence[int], c: Array) -> tuple[Array, Array]:
    """The linear problem about a fluid's fit, less what small changes of its own parameters make up for."""
    matrix, target = ms.fit.linearize(fit.model, data, bank())
    matrix = _with_phi(matrix, fit.parameters["phi"])
    both = np.column_stack([matrix, target + matrix[:, chosen] @ c])
    own = np.linalg.qr(np.vstack([fit.jacobian * list(fit.parameters.values()), np.diag(1 / STEP)]))[0]
    # The rows of the damping hold the parameters where they are, so they are 0 for the present coefficients.
    both = np.vstack([both, np.zeros((len(STEP), both.shape[1]))])
    both -= own @ (own.T @ both)
    return both[:, :-1], both[:, -1]


def _fitted(name: str, data: ms.fit.Data, dispersion: Mapping[str, Any], start: Parameters) -> ms.fit.Fit:
    bounds = {key: limits for key, limits in backone.BOUNDS.items() if key in start}
    return ms.fit.parameters(
        name, functools.partial(backone.equation, dispersion), data, start, bounds=bounds
    )


def train(
    names: Sequence[str], searches: Sequence[int] = SEARCHES, terms: int = TERMS
) -> tuple[dict[str, Any], dict[str, Parameters]]:
    """The dispersion term and the fluids' parameters, by Gauss-Newton rounds in both."""
    data, offered = {name: _data(name) for name in names}, bank()
    own = {name: backone.estimates(ms.fluid(name), FIRST_ESTIMATES) for name in names}
    rows = [_first_rows(name, data[name], own[name]["phi"]) for name in names]
    chosen: list[int] = []
    rounds = []
    for number, generations in enumerate(searches):
        matrix, target = (np.concatenate(part) for part in zip(*rows, strict=True))
        if generations:
            chosen = ms.fit.select(matrix, target, terms, start=chosen, generations=generations, seed=number)
        c = np.linalg.lstsq(matrix[:, chosen], target)[0]
        exponents = [offered[k % len(offered)].parameters for k in chosen]
        dispersion: dict[str, Any] = {"c": [rounded(x, 12) for x in c]}
        dispersion["j"] = [POWERS_OF_PHI[k // len(offered)] for k in chosen]
        dispersion |= {key: [term.get(key, 0) for term in exponents] for key in "tdl"}
        fits = {name: _fitted(name, data[name], dispersion, own[name]) for name in names}
        own = {name: dict(fit.parameters) for name, fit in fits.items()}
        rows = [_rows(fit, data[name], chosen, c) for name, fit in fits.items()]
        variance = float(np.mean([fit.weighted_variance for fit in fits.values()]))
        tell(f"round {number + 1}", {"terms": len(chosen), "weighted variance": rounded(variance, 4)})
        rounds.append((variance, dispersion, own))
    return min(rounds, key=lambda outcome: outcome[0])[1:]


def _correlation(own: Mapping[str, Parameters]) -> dict[str, list[float]]:
    fluids = [ms.fluid(name) for name in own]
    omega = [fluid.acentric for fluid in fluids]
    reduced = np.array([list(own[f.name].values()) for f in fluids]) / [
        [f.Tc, f.rhoc_molar, 1] for f in fluids
    ]
    series = np.polyfit(omega, reduced, 2)[::-1].T
    correlation = {
        key: [rounded(x, 5) for x in row] for key, row in zip(("T0", "rho0", "phi"), series, strict=True)
    }
    return {"acentric": [rounded(min(omega), 2), rounded(max(omega), 2)], **correlation}


def substance(name: str, dispersion: Mapping[str, Any], correlation: Mapping[str, Any]) -> dict[str, Any]:
    """A fluid's set, in the best of the forms that its molecule allows."""
    fluid, data = ms.fluid(name), _data(name)
    forms = ["simple", "quadrupolar"] if name in (*QUADRUPOLAR, *HIGHER_MOMENTS) else ["simple"]
    forms = list(backone.FORMS) if name in POLAR else forms
    starts = {form: backone.starting_values(fluid, correlation, backone.FORMS[form]) for form in forms}
    fits = {form: _fitted(name, data, dispersion, start) for form, start in starts.items()}
    form = min(fits, key=lambda form: fits[form].weighted_variance / WORTH ** len(backone.FORMS[form]))
    parameters, limits = all_rounded(fits[form].parameters), backone.default_range(fluid)
    deviations = measured(name, backone.equation(dispersion, **parameters), limits)
    tell(name, {"form": form, **all_rounded(parameters, 4), **deviations})
    group = "training" if name in TRAINING else "left out" if name in LEFT_OUT else "polar"
    return {"form": form, "group": group, **limits, "parameters": parameters, "deviations": deviations}


def make() -> dict[str, Any]:
    dispersion, own = train(TRAINING)
    correlation = _correlation(own)
    sets = {
        name: [substance(name, dispersion, correlation)]
        for name in (*TRAINING, *LEFT_OUT, *QUADRUPOLAR, *POLAR)
    }
    return {"form": FORM, "dispersion": dispersion, "estimates": correlation, "sets": sets}
