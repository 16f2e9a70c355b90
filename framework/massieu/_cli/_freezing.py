"""The warning that a printed state would freeze."""

from __future__ import annotations

from typing import Any

from massieu._cli._output import note
from massieu._core import freezing


def warn_of_freezing(label: str, *states: Any, only_known: bool = False) -> None:
    """`only_known` leaves out the components without a solid, as one of them freezes where any line ends."""
    frozen = {name for state in states for names in state._as_array().would_freeze for name in names}
    model = states[0].model
    for i, fluid in enumerate(model._components):
        if fluid.name in frozen and (freezing.solid_of(model, i) or not only_known):
            where = " along a part of these lines" * only_known
            note(f"warning: {label}: {freezing.warning(model, fluid.name, where)}")
