"""The methods of `AbstractState` about its fluid: names, constants and characteristic curves."""

from __future__ import annotations

from typing import Any

import numpy as np

from massieu._core.model import Model
from massieu._errors import InvalidInputError, OutOfRangeError, unknown_name
from massieu._numerics.array_roots import bisect
from massieu.coolprop import _facts, _information, _keys, _models, _outputs, _pairs
from massieu.coolprop._reducing import equation_of, reducing, unsplit
from massieu.coolprop._state_updates import UpdatingState
from massieu.coolprop._structures import SimpleState, SpinodalData

IDEAL_CURVES = {
    "Ideal": "ideal",
    "Boyle": "boyle",
    "Joule-Thomson": "joule_thomson",
    "Joule-Inversion": "joule_inversion",
}
MELTING_BISECTIONS = 50  # they find T to rounding
SPINODAL_NODES = 100  # on each side
ANCHOR = (1.1, 0.9)  # CoolProp's anchor of h and s, in the critical T and density


class FluidMethods(UpdatingState):
    _spinodal_data: SpinodalData | None = None

    def fluid_names(self) -> list[str]:
        """INCOMP refuses, as in CoolProp: the name alone would not tell a solution from another."""
        return [fluid.name for fluid in self._equation._components]

    def name(self) -> str:
        return self._other.name() if self._other else "&".join(self.fluid_names())

    def fluid_param_string(self, name: str) -> str:
        """As `get_fluid_param_string`."""
        if self._other:
            return self._other.fluid_param_string(name)
        if name == "pure" and len(self._equation._components) > 1:
            return "false"
        return _information.parameter_of(self._equation._components[0], name)

    def backend_name(self) -> str:
        if self._other:
            return self._other.backend_name
        table, key = _models.table_and_key(self._backend_key)
        name = _models.CLASS_NAMES.get(table or key, _models.CLASS_NAMES["HEOS"])
        is_mixture = (
            name == _models.CLASS_NAMES["HEOS"] and len(self._recipe.names) > 1
        )  # a blend has one name
        return _models.MIXTURE_CLASS_NAME if is_mixture else name

    def available_in_high_level(self) -> bool:
        """Whether CoolProp's `PropsSI` takes the backend. Ours takes all."""
        return not _models.table_and_key(self._backend_key)[0]

    def build_options_json(self) -> str:
        """Empty, since no backend here has options."""
        return ""

    def get_fluid_constant(self, i: int, key: int) -> float:
        """A constant such as iT_critical of component i: the published one, as CoolProp has it."""
        fluid, output = self._equation._components[self._component(i)], _outputs.numbered(key)
        stored = _facts.of(fluid)["critical"] if self._recipe.family == "reference" else []
        published = dict(zip(("T_critical", "p_critical", "rhomolar_critical"), stored, strict=False))
        if not output.trivial:
            raise InvalidInputError(f"{output.name} is no constant of a fluid")
        pure = _models.Recipe(self._recipe.family, (fluid.name,))
        return published.get(output.name) or output.constant(_models.base(pure))

    def get_reducing_state(self) -> SimpleState:
        model = self._composed.model
        T, rho = reducing(model, "the reducing state")
        return SimpleState(T=T, p=self._read(_outputs.of_text("p_reducing")), rhomolar=rho)

    def get_state(self, name: str) -> SimpleState:
        """A pure fluid's state "critical", "reducing", "triple_liquid", "triple_vapor" or "hs_anchor"."""
        model = self._composed.model
        equation_of(model, "get_state")
        fluid = model.fluid
        if name == "critical":
            return SimpleState(**dict(zip(("T", "p", "rhomolar"), _facts.of(fluid)["critical"], strict=True)))
        if name == "reducing":
            return self.get_reducing_state()
        if name == "hs_anchor":
            state = unsplit(model, ANCHOR[0] * fluid.Tc, ANCHOR[1] * fluid.rhoc_molar * model.molar_mass)
        elif name in ("triple_liquid", "triple_vapor"):
            state = self._composed.state(_pairs.QT, float(name == "triple_vapor"), fluid.T_min)
        else:
            raise unknown_name(
                "state", name, ["critical", "reducing", "triple_liquid", "triple_vapor", "hs_anchor"]
            )
        return SimpleState(T=state.T, p=state.p, rhomolar=state.rho_molar)

    def true_critical_point(self) -> tuple[float, float]:
        """T and the molar density."""
        point = self._composed.model.critical_point
        return point.T, point.rho_molar

    def saturation_ancillary(self, output: int, Q: int, given: int, value: float) -> float:
        """The exact saturated state, where CoolProp evaluates a fitted curve. The latest state stays."""
        pair = _pairs.of_keys(_keys.numbered(given), _keys.BY_NAME["Q"])
        state = self._composed.state(pair, _keys.number(value, pair.first), _keys.number(Q, "Q"))
        return _outputs.numbered(output).of_one(self._composed, state)

    def has_melting_line(self) -> bool:
        return not self._other and bool(_melting_segments(self._equation))

    def melting_line(self, output: int, given: int, value: float) -> float:
        """iT at iP or iP at iT; or the line's iT_min, iT_max, iP_min or iP_max, whatever is given."""
        wanted, model = _keys.numbered(output).name, self._equation
        if not (segments := _melting_segments(model)):
            raise InvalidInputError(f"{model._title} has no melting line")
        # The ends of each segment as (p, T), from the triple point on.
        spans = sorted(
            (sorted((float(s.pressure(T)), T) for T in (s.T_min, s.T_max)), k) for k, s in enumerate(segments)
        )
        (p_min, T_min), (p_max, T_max) = spans[0][0][0], spans[-1][0][1]
        if wanted in (limits := {"T_min": T_min, "T_max": T_max, "P_min": p_min, "P_max": p_max}):
            return limits[wanted]
        if {wanted, _keys.numbered(given).name} != {"T", "P"}:
            raise InvalidInputError("the melting line gives iT at iP, or iP at iT")
        value = _keys.number(value, "the melting line's input")
        for ((p_low, T_low), (_, T_high)), k in reversed(spans) if wanted == "T" else spans:
            segment = segments[k]
            if wanted == "P" and segment.T_min <= value <= segment.T_max:
                return float(segment.pressure(value))
            if wanted == "T" and p_low <= value <= p_max:
                ends = np.array(T_low), np.array(T_high)
                return float(bisect(lambda T, s=segment: s.pressure(T) <= value, *ends, MELTING_BISECTIONS))  # type: ignore[misc]
        reach = f"{T_min:.7g} K and {p_min:.7g} Pa to {T_max:.7g} K and {p_max:.7g} Pa"
        raise OutOfRangeError(
            f"the melting line of {model._title} does not reach {value:.7g}; it runs from {reach}"
        )

    def ideal_curve(self, kind: str) -> tuple[list[float], list[float]]:
        """T and p along "Ideal", "Boyle", "Joule-Thomson" or "Joule-Inversion", from the hot end."""
        from massieu._analysis.judge.curves import ideal_curves

        if kind not in IDEAL_CURVES:
            raise unknown_name("ideal curve", kind, IDEAL_CURVES)
        T, p, _ = getattr(ideal_curves(self._composed.model), IDEAL_CURVES[kind])
        return T[p > 0][::-1].tolist(), p[p > 0][::-1].tolist()

    def build_spinodal(self) -> None:
        """Trace a pure fluid's spinodal for `get_spinodal_data`, from the vapour to the liquid."""
        model = self._composed.model
        (T_reducing, rho_reducing), Tc = reducing(model, "the spinodal"), self._composed.critical[0]
        T = Tc - (Tc - model.T_min) * np.linspace(1, 1e-2, SPINODAL_NODES) ** 2
        found = model.spinodal(T, errors="nan")
        rho = np.append(found.vapor.rho_molar, found.liquid.rho_molar[::-1])
        tau = T_reducing / np.append(T, T[::-1])
        self._spinodal_data = SpinodalData(
            tau=tau[rho > 0].tolist(), delta=(rho[rho > 0] / rho_reducing).tolist()
        )

    def get_spinodal_data(self) -> SpinodalData:
        """Its lists are empty until `build_spinodal`."""
        return self._spinodal_data or SpinodalData()


def _melting_segments(model: Model) -> tuple[Any, ...]:
    line = model._is_one_equation and model.name.startswith("reference") and model.fluid.melting_line
    return line.segments if line else ()
