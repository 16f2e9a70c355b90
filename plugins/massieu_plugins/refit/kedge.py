"""Kedge's equation for the fluids of which the thesis prints the critical isotherm alone."""

from __future__ import annotations

from typing import Any

import numpy as np

import massieu as ms
from massieu_plugins import _parameters, kedge
from massieu_plugins.refit.shared import measured, reference_data, tell

HEADER = """\
# The coefficients are for atm, K and cm3/mol; T_min and T_max are in K, p_max in Pa and the mean absolute
# deviations in per cent. Keep every digit: the critical conditions depend on it.
"""
FORM = "C. J. Kedge, A New Non-Cubic Equation of State, M.Eng. thesis, University of Calgary (2000)"
LOWEST = {"n-Propane": 0.5, "Hydrogen": 0.5, "CarbonDioxide": 0.0}  # of Tc
BOUNDS = {"b": (0.0, None), "G0": (None, -1e-3)}
QUANTITIES = ("rho", "p_sat", "rho_liquid", "rho_vapor", "cv", "w")


def substance(name: str) -> dict[str, Any]:
    """The temperature constants on the printed isotherm first, then all 17, then the critical point."""
    fluid = ms.fluid(name)
    limits = {
        "T_min": max(fluid.T_min, round(LOWEST[name] * fluid.Tc, 2)),
        "T_max": min(fluid.T_max, round(1.7 * fluid.Tc, 2)),
        "p_max": round(7 * fluid.pc, -5),
    }
    data = reference_data(name, limits, 400, QUANTITIES)
    # The thesis fits no caloric data, and its liquids have cv < 0; a little weight prevents that.
    weights = np.where(np.isin(data.quantity, ("cv", "w")), 0.05, np.where(data.quantity == "rho", 0.3, 3.0))
    data = data.weighted(weights)
    printed = dict(_parameters.choose("kedge", fluid)["coefficients"]) | {"Tc": fluid.Tc}
    flat = dict.fromkeys(kedge.TEMPERATURE_CONSTANTS, 0.0) | {"b1": 1.0, "c2": 1.0, "d1": 1.0}
    first = ms.fit.parameters(name, "kedge", data, {"coefficients": flat}, options={"coefficients": printed})
    start = printed | first.parameters["coefficients"]
    # Near 0 the covolume cannot be told from B, so it stays 0 where the thesis found that.
    fixed = {key: start.pop(key) for key in ("Tc", "b") if key == "Tc" or not printed[key]}
    bounds = {f"coefficients[{key}]": ends for key, ends in BOUNDS.items() if key in start}
    # With the constraints from the start, the fit crawls along a curved valley.
    for critical in (False, True):
        found = ms.fit.parameters(
            name,
            "kedge",
            data,
            {"coefficients": start},
            options={"coefficients": fixed},
            bounds=bounds,
            critical=critical,
        )
        start = found.parameters["coefficients"]
    deviations = measured(name, found.equation, limits)
    tell(name, deviations)
    return {**limits, "coefficients": fixed | start, "deviations": deviations}


def make() -> dict[str, Any]:
    return {"form": FORM, "sets": {name: [substance(name)] for name in LOWEST}}
