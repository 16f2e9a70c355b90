"""The numbers by which a mixture's transport formula is evaluated, from Python and in an exported library."""

from __future__ import annotations

EVALUATED = ("p", "dp_dT", "dp_drho", "cv", "cp0", "s_plus")  # what a formula may read of the equation
IDEAL = 1e-18  # a phase whose density is scaled by this is an ideal gas
DOMINANT = 0.5  # the mole fraction from which a component's own correlation begins to count
TRUSTED = 0.1  # the logarithm of a correction beyond which it is distrusted, over the others' fraction
