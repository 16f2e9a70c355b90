"""How the properties of a state are declared, with their units, for plain floats and arrays alike."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from massieu._core import caloric

Formula = TypeVar("Formula", bound=Callable[[Any], Any])


class Description(NamedTuple):
    unit: str
    description: str


PROPERTIES: dict[str, Description] = {}


def listed(unit: str) -> Callable[[Formula], Formula]:
    """Enters a method into PROPERTIES. It goes below a plain `@property`, which editors can follow."""

    def declare(read: Formula) -> Formula:
        description = (read.__doc__ or read.__name__).replace(f", in {unit}", "").rstrip(".")
        PROPERTIES[read.__name__] = Description(unit, description)
        return read

    return declare


def derived(unit: str) -> Callable[[Formula], Formula]:
    """As `listed`, for a formula in which division by zero is to give inf or NaN, in scalars too."""

    def declare(formula: Formula) -> Formula:
        needs_cp0 = caloric.is_caloric(formula.__name__)

        @functools.wraps(listed(unit)(formula))
        def read(state: Any) -> Any:
            if needs_cp0 and state._model._without_cp0:
                raise caloric.refusal(state._model, formula.__name__)
            if state._status is None:
                try:
                    return formula(state)
                except (ZeroDivisionError, ValueError, OverflowError):
                    return float(read(state._as_array())[0])
            with np.errstate(all="ignore"):
                return formula(state)

        return cast("Formula", read)

    return declare


def exp(value: Any) -> Any:
    return math.exp(value) if type(value) is float else np.exp(value)


def where(condition: Any, chosen: Any, other: Any) -> Any:
    return (
        (chosen if condition else other)
        if type(condition) is bool
        else np.where(condition, chosen, other)[()]
    )


def plain(value: Any) -> Any:
    """A float in place of NumPy's scalars."""
    return value if type(value) is float or np.ndim(value) else float(value)
