"""The numbers that Python and the mixture solvers agree on. All is SI, per mole."""

from __future__ import annotations

from massieu._core.layout import QUALITY

MAX_PHASES = 6
TRACE = 1e-3  # up to this mole fraction a component may stay supersaturated where it has no liquid
ABSENT = 1e-100  # stands in for a mole fraction of zero
DENSE_LIQUID = 1.4  # above this reduced density, a phase below its pseudo-critical temperature is no vapour
THAWED = 1.01  # times the temperature at which a component regains its liquid, where lines can start
SUPERCOOLING_PRESSURE = 1e5  # in Pa; at it a component's liquid is followed below its triple point

# In a range that the equation states, a component's own lower T_max starts to count at the first of these
# mole fractions, and holds in full from the second.
MINOR, MAJOR = 0.1, 0.5

# A fluid that is saturated with a solid.
SATURATED = 1e-11  # in ln f
NOISY = 1e-8  # in ln f; good enough where the fluid's flash is too noisy for the above
LEAST_AMOUNT = 1e-90  # above the stand-in for zero

# Why a state within the range was refused.
NO_REFUSAL, NEGATIVE_CV, FREEZES, LOST_DEW_POINT = range(4)

# How far extrapolation goes beyond the range of validity, as factors.
COLDER, HOTTER, HIGHER_PRESSURE = 0.2, 20.0, 100.0

# What can be specified of an equilibrium. The first six are a pure fluid's inputs, with T, p and rho as
# logarithms. Then come the mass fraction of the first phase, the mole fraction of each phase, ln(x_0/x_1) in
# the second phase, and for each component ln of the ratio of its concentrations in the first two phases.
MASS_FRACTION = QUALITY
FRACTION = MASS_FRACTION + 1
LOGIT = FRACTION + MAX_PHASES
RATIO = LOGIT + 1

# A split has, for each phase and element, a record of these and then the mole fractions.
SPLIT_FRACTION, SPLIT_DENSITY, SPLIT_X = range(3)
