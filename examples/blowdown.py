"""An insulated vessel blows down through an orifice, in numba: python examples/blowdown.py

The balances of mass and energy give the vessel's state from (rho, u). The orifice is an isentropic nozzle
whose phases stay in equilibrium. The loop over the orifices runs on all cores.
"""

from typing import Any

import numba
import numpy as np

import massieu as ms

VOLUME, P_OUTSIDE = 1.0, 101325.0  # m3, Pa
DIAMETERS = np.array([4e-3, 6e-3, 8e-3, 10e-3])  # m
STEPS, THROAT_ITERATIONS = 40, 12
CASES = {  # the substance, its model, T and p at the start, and the share of the mass that is let out
    "carbon dioxide": ("CO2", "reference", 320.0, 12e6, 0.85),
    "natural gas": ({"methane": 0.85, "ethane": 0.1, "propane": 0.05}, "pr", 290.0, 12e6, 0.7),
}


@numba.njit
def mass_flux(at_ps: Any, vessel: Any) -> float:
    """In kg/(m2 s). It is greatest where the flow reaches the speed of sound, which bisection finds."""
    low, high, flux = max(P_OUTSIDE, 0.3 * vessel.p), vessel.p, 0.0
    for _ in range(THROAT_ITERATIONS):
        throat = at_ps(0.5 * (low + high), vessel.s)
        velocity_squared = 2 * (vessel.h - throat.h)
        if velocity_squared < throat.dp_drho_s:
            high, flux = throat.p, throat.rho * np.sqrt(velocity_squared)
        else:  # also where the throat is too cold to have a state, since a comparison with NaN is false
            low = 0.5 * (low + high)
    return flux


@numba.njit
def slopes(at_rho_u: Any, at_ps: Any, area: float, mass: float, energy: float) -> tuple[float, float]:
    """Of the energy and of the time, by the mass."""
    vessel = at_rho_u(mass / VOLUME, energy / mass)
    return vessel.h, -1 / (area * mass_flux(at_ps, vessel))


@numba.njit(parallel=True)
def blow_down(at_rho_u: Any, at_ps: Any, rho: float, u: float, share: float, diameters: Any) -> Any:
    """For each orifice and step the time, p, T, Q and s, by the midpoint rule in the mass."""
    history = np.empty((len(diameters), STEPS + 1, 5))
    for k in numba.prange(len(diameters)):
        area, step = np.pi / 4 * diameters[k] ** 2, -share * rho * VOLUME / STEPS
        mass, energy, time = rho * VOLUME, rho * VOLUME * u, 0.0
        for i in range(STEPS + 1):
            vessel = at_rho_u(mass / VOLUME, energy / mass)
            history[k, i] = time, vessel.p, vessel.T, vessel.Q, vessel.s
            h, delay = slopes(at_rho_u, at_ps, area, mass + step / 2, energy + vessel.h * step / 2)
            mass, energy, time = mass + step, energy + h * step, time + delay * step
    return history


def simulate(model: ms.Model, T: float, p: float, share: float) -> Any:
    start = model.state(T=T, p=p)
    at_rho_u, at_ps = (model.compiled(*pair, transport=False) for pair in (("rho", "u"), ("p", "s")))
    return blow_down(at_rho_u, at_ps, start.rho, start.u, share, DIAMETERS)


def main() -> None:
    for title, (substance, name, T, p, share) in CASES.items():
        history = simulate(ms.model(substance, name), T, p, share)
        _, p_end, T_end, Q_end, _ = history[0, -1]
        print(f"{title}: with {share:.0%} let out, {p_end / 1e5:.2f} bar, {T_end:.2f} K and Q = {Q_end:.4f}")
        for diameter, time in zip(DIAMETERS, history[:, -1, 0], strict=True):
            print(f"  through {1e3 * diameter:2.0f} mm after {time:6.1f} s")


if __name__ == "__main__":
    main()
