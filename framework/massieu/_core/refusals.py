"""The error of a single state, from its status alone. Its words wait until someone reads them."""

from __future__ import annotations

from typing import Any

from massieu._core.layout import AMBIGUOUS, INVALID_INPUT, KEYWORDS, NO_SUCH_STATE, OUT_OF_RANGE
from massieu._errors import (
    AmbiguousStateError,
    InvalidInputError,
    MassieuError,
    NoSuchStateError,
    OutOfRangeError,
)

# The other statuses are left to the general way: to a shortcut, whatever is no number is NaN.
ERRORS: dict[int, type[MassieuError]] = {
    INVALID_INPUT: InvalidInputError,
    OUT_OF_RANGE: OutOfRangeError,
    NO_SUCH_STATE: NoSuchStateError,
    AMBIGUOUS: AmbiguousStateError,
}


def deferred(
    model: Any, status: int, values: tuple[Any, ...], phase: str | None, extrapolate: bool
) -> MassieuError:
    """`values` are those of KEYWORDS. The general way, which solves them again, supplies the words."""

    def compose() -> MassieuError:
        keywords = dict(zip(KEYWORDS, values, strict=True))
        try:
            state = model._state(keywords, {}, phase, extrapolate, "raise", None, None)
        except MassieuError as error:
            return error
        return MassieuError(f"{state!r} lies within rounding of a limit of the model")

    return ERRORS[status]._deferred(compose)
