"""Every error that the package raises."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Iterable
from typing import Any, Self


class MassieuError(Exception):
    """Base of all errors. In an array call, `index` is the first failing element and `count` their number."""

    index: tuple[int, ...] | None = None
    count: int = 1

    @classmethod
    def _deferred(cls, compose: Callable[[], Exception]) -> Self:
        """An error that takes the text and the attributes of `compose()` when someone first reads them.

        Programs provoke refusals by the thousand, and the words cost fifty times as much as the flash.
        """
        error = cls()
        error._compose = compose
        return error

    _compose: Callable[[], Exception] | None = None

    def _settle(self) -> None:
        if compose := self._compose:
            composed = compose()
            self.args = composed.args
            vars(self).update(vars(composed) | vars(self))

    @property
    def args(self) -> tuple[Any, ...]:
        self._settle()
        return super().args

    @args.setter
    def args(self, values: tuple[Any, ...]) -> None:
        BaseException.args.__set__(self, values)  # type: ignore[attr-defined]
        vars(self).pop("_compose", None)

    def __str__(self) -> str:
        self._settle()
        return super().__str__()

    def __repr__(self) -> str:
        self._settle()
        return super().__repr__()

    def __reduce__(self) -> Any:
        self._settle()
        return super().__reduce__()


class UnknownNameError(MassieuError, ValueError):
    """No fluid, model, term or property has this name, or the model does not cover the fluid."""


class InvalidInputError(MassieuError, ValueError):
    """An argument makes no sense, whatever the model."""


class OutOfRangeError(MassieuError, ValueError):
    """The state lies outside the model's range of validity."""


class NoSuchStateError(MassieuError, ValueError):
    """The model has no state with these values."""


class ConvergenceError(NoSuchStateError):
    """A solver gave up, or the equation gave NaN. The state may well exist."""


class AmbiguousStateError(MassieuError, ValueError):
    """Several states have these values. They are in `states`; `near=` picks one."""

    @functools.cached_property
    def states(self) -> tuple[Any, ...]:
        self._settle()
        return vars(self).get("states", ())


class DataFileError(MassieuError, ValueError):
    """A file cannot be read or written, or does not follow its format."""


class PluginError(MassieuError):
    """A plugin supplied something that the framework cannot use."""


class FormulaError(PluginError):
    """A formula uses an operation that cannot be traced."""


class PluginWarning(UserWarning):
    """A plugin failed to load and was left out."""


def unknown_name(what: str, name: object, known: Iterable[str], hint: str = "") -> UnknownNameError:
    """The error for a misspelt name: it offers the near matches, or all names if they are few."""
    import difflib

    spellings = {option.casefold(): option for option in reversed(list(known))}
    matches = difflib.get_close_matches(str(name)[:100].casefold(), spellings, n=3)
    message = f"unknown {what} {str(name)[:100]!r}"
    if matches:
        message += f"; did you mean {' or '.join(repr(spellings[match]) for match in matches)}?"
    elif 0 < len(spellings) <= 30:
        message += f"; choose from {', '.join(reversed(spellings.values()))}"
    return UnknownNameError(f"{message} ({hint})" if hint else message)


class MissingLibraryError(MassieuError, ImportError):
    """An optional library is not installed."""


def needed_library(name: str, purpose: str, extra: str) -> Any:
    """Import an optional library, or say which extra installs it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise MissingLibraryError(f"{purpose} needs {name}: pip install 'massieu[{extra}]'") from error
