"""Plots of phase envelopes and of binary p-x-y and T-x-y diagrams, for one result or several overlaid."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from massieu._analysis import landmarks
from massieu._analysis.plots import style
from massieu._errors import InvalidInputError
from massieu._mixture.equilibrium.binary_diagram import BinaryDiagram
from massieu._mixture.equilibrium.phase_envelope import Envelope

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = TypeVar("Result", Envelope, BinaryDiagram)

MAX_OVERLAID = 30
MARGIN = 0.06
# A line that rises to the end of the range would flatten the rest, so the view ends at this many times the
# highest pressure of anything else.
HEADROOM = 2.5
CRITICAL = {"marker": "o", "ms": 5}
CRICONDENTHERM = {"marker": "s", "ms": 5.5, "markerfacecolor": "white"}
CRICONDENBAR = {"marker": "^", "ms": 6, "markerfacecolor": "white"}
METASTABLE = {"linestyle": ":", "lw": 1.0}
AZEOTROPE = {"marker": "D", "ms": 5, "markerfacecolor": "white"}


def _labelled(given: Any, kind: type[Result], facts: Any) -> tuple[dict[str, Result], str]:
    """The results by label, and a title. Of a result's `facts`, the title has those that all share."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    results = list(given.values() if isinstance(given, Mapping) else given if several else [given])
    if not 0 < len(results) <= MAX_OVERLAID or not all(isinstance(result, kind) for result in results):
        raise InvalidInputError(
            f"expected one {kind.__name__}, or a list or dict of up to {MAX_OVERLAID}, not {given!r:.60}"
        )
    rows = list(map(facts, results))
    shared = [len(set(column)) == 1 for column in zip(*rows, strict=True)]
    labels = [", ".join(f for f, same in zip(row, shared, strict=True) if not same) for row in rows]
    if isinstance(given, Mapping):
        labels = list(map(str, given))
    if len(set(labels)) < len(labels):
        labels = [f"{label} #{number}".strip() for number, label in enumerate(labels, 1)]
    title = ", ".join(fact for fact, same in zip(rows[0], shared, strict=True) if same)
    return dict(zip(labels, results, strict=True)), title


class _Legend:
    """Draws lines and marks, and lists each kind once in the legend: in grey, if results are overlaid."""

    def __init__(self, ax: Axes, overlay: bool) -> None:
        self._ax, self._overlay = ax, overlay
        self._kinds: dict[str, dict[str, Any]] = {}

    def draw(self, kind: str, x: Any, y: Any, **look: Any) -> None:
        if np.isfinite(y).any():
            self._ax.plot(x, y, **look)
            self._kinds.setdefault(kind, look | ({"color": style.GREY} if self._overlay else {}))

    def mark(self, kind: str, x: Any, y: Any, colour: str, shape: Mapping[str, Any]) -> None:
        self.draw(kind, x, y, color=colour, linestyle="none", zorder=3, **shape)

    def finish(self, title: str) -> None:
        for kind, look in self._kinds.items():
            self._ax.plot([], [], label=kind, **look)
        self._ax.set_title(style.title(title), fontsize="medium")
        style.legend(self._ax)


def _looks(ax: Axes, index: int, label: str, overlay: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """Of the bubble line and the dew line. In an overlay, the dash belongs to the result."""
    if not overlay:
        return style.line(1) | {"linestyle": "-", "lw": 1.6}, style.line(2) | {"linestyle": "--", "lw": 1.6}
    ax.plot([], [], lw=1.6, label=style.literal(label), **style.line(index))
    return style.line(index) | {"lw": 1.9}, style.line(index) | {"lw": 1.0}


def _limits(values: Any) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = MARGIN * (high - low or high)
    return low - margin, high + margin


def _pressure_axis(ax: Axes, p: Any, top: float, log: bool, from_zero: bool) -> None:
    style.label_axis(ax, "y", "p", log=log)
    shown = np.append(p[p <= top], min(top, np.nanmax(p)))
    low, high = np.exp(_limits(np.log(shown))) if log else _limits(shown)
    ax.set_ylim(low if log else 0.0 if from_zero else max(low, 0.0), high)


def _envelope_top(envelope: Envelope) -> float:
    if envelope.cricondenbar is not None:
        return np.inf
    marks = [*envelope.critical_points, *filter(None, [envelope.cricondentherm])]
    return HEADROOM * max([2 * landmarks.scales(envelope.model).p, *(state.p for state in marks)])


def plot_envelope(
    envelopes: Envelope | Iterable[Envelope] | Mapping[str, Envelope],
    *,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw phase envelopes in the p-T plane, with their quality lines, and return the matplotlib axes.

    The axes take K and Pa. The view of an open envelope ends below its highest pressure; `set_ylim` moves it.

    Args:
        envelopes: a result of `MixtureModel.envelope`, a list of them, or a dict by label.
        log: a logarithmic axis of pressure.
    """
    chosen, title = _labelled(envelopes, Envelope, lambda e: (e.model.fluid.name, e.model.name))
    ax, overlay = style.axes(ax), len(chosen) > 1
    T, p = (np.concatenate([getattr(envelope, name) for envelope in chosen.values()]) for name in "Tp")
    frosts = list(filter(None, map(landmarks.frost_line, chosen.values())))
    T, p = (
        np.concatenate([T, *(line.T for line in frosts)]),
        np.concatenate([p, *(line.p for line in frosts)]),
    )
    tops = [min(_envelope_top(envelope), np.nanmax(envelope.p)) for envelope in chosen.values()]
    style.label_axis(ax, "x", "T")
    ax.set_xlim(_limits(T[p <= max(tops)]))
    _pressure_axis(ax, p, max(tops), log, from_zero=True)
    key = _Legend(ax, overlay)
    qualities = sorted({Q for envelope in chosen.values() for Q in envelope.quality_lines})
    for index, (label, envelope) in enumerate(chosen.items()):
        looks = _looks(ax, index, label, overlay)
        colour = style.line(index)["color"]
        for kind, side, look in zip(("bubble", "dew"), landmarks.sides_of(envelope), looks, strict=True):
            key.draw(f"{kind} line", side.T, side.p, zorder=2.5, **look)
        if (frost := landmarks.frost_line(envelope)) is not None:
            fluid: Envelope = envelope.fluid_only  # type: ignore[attr-defined]
            key.draw(
                "without solids", fluid.T, fluid.p, color=colour if overlay else style.GREY, **METASTABLE
            )
            own = looks[0] | {"linestyle": "-."} if overlay else style.line(3) | {"linestyle": "-", "lw": 1.6}
            key.draw("frost line", frost.T, frost.p, zorder=2.6, **own)
        for Q, line in envelope.quality_lines.items():
            dash = style.line(qualities.index(Q) + 2)["linestyle"]
            thin = {"color": colour if overlay else style.GREY, "linestyle": dash, "lw": 0.7}
            key.draw(style.shown("Q", Q), line.T, line.p, **thin)
        for kind, states, shape in (
            ("cricondentherm", [envelope.cricondentherm], CRICONDENTHERM),
            ("cricondenbar", [envelope.cricondenbar], CRICONDENBAR),
            ("critical point", envelope.critical_points, CRITICAL),
        ):
            found = [state for state in states if state is not None]
            key.mark(kind, [state.T for state in found], [state.p for state in found], colour, shape)
    key.finish(title)
    return ax


def _binary_facts(diagram: BinaryDiagram) -> tuple[str, ...]:
    value = np.nanmax(getattr(diagram, diagram.constant))
    return (
        " + ".join(f.name for f in diagram.model.fluids),
        style.shown(diagram.constant, value),
        diagram.model.name,
    )


def _solids_of(diagram: BinaryDiagram) -> Any:
    return np.broadcast_to(getattr(diagram, "solid", ""), diagram.x.shape)


def plot_binary(
    diagrams: BinaryDiagram | Iterable[BinaryDiagram] | Mapping[str, BinaryDiagram],
    *,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw p-x-y or T-x-y diagrams and return the matplotlib axes.

    The axes take the first component's mole fraction, and Pa or K. Where two liquids coexist up to the end of
    the range, the view ends below that pressure; `set_ylim` moves it.

    Args:
        diagrams: a result of `MixtureModel.pxy` or `txy`, a list of them, or a dict by label.
        log: a logarithmic axis of pressure, for p-x-y diagrams.
    """
    chosen, title = _labelled(diagrams, BinaryDiagram, _binary_facts)
    if len({(diagram.constant, diagram.model.fluids[0].name) for diagram in chosen.values()}) > 1:
        raise InvalidInputError(
            "diagrams in one plot must be all p-x-y or all T-x-y, with one first component"
        )
    first = next(iter(chosen.values()))
    name = "p" if first.constant == "T" else "T"
    ax, overlay = style.axes(ax), len(chosen) > 1
    values = np.concatenate([getattr(diagram, name) for diagram in chosen.values()])
    if name == "p":
        with_vapor = np.concatenate(
            [np.isfinite(d.p) & ~d.two_liquids & (_solids_of(d) == "") for d in chosen.values()]
        )
        ends = [
            state.p
            for diagram in chosen.values()
            for state in (*diagram.critical_points, *diagram.three_phase_points)
        ]
        top = HEADROOM * max([*values[with_vapor], *ends], default=np.inf)
        _pressure_axis(ax, values, top, log, from_zero=False)
    else:
        style.label_axis(ax, "y", "T")
        ax.set_ylim(_limits(values))
    ax.set_xlim(-0.01, 1.01)  # the frame would hide the lines of nearly pure phases
    ax.set_xlabel(f"mole fraction of {style.literal(first.model.fluids[0].name)}")
    key = _Legend(ax, overlay)
    for index, (label, diagram) in enumerate(chosen.items()):
        bubble, dew = _looks(ax, index, label, overlay)
        y, colour = getattr(diagram, name), style.line(index)["color"]
        liquids, solids = diagram.two_liquids, _solids_of(diagram)
        for number, solid in enumerate(sorted(set(solids.tolist()) - {""})):
            own = (
                {"linestyle": "-."}
                if overlay
                else {"color": style.COLOURS[(4 + number) % len(style.COLOURS)]}
            )
            key.draw(
                f"saturated with {solid}", diagram.y, np.where(solids == solid, y, np.nan), **bubble | own
            )
        y = np.where(solids == "", y, np.nan)
        boiling, split = (
            np.where(liquids & ~np.append(~liquids[1:], False), np.nan, y),
            np.where(liquids, y, np.nan),
        )
        key.draw("liquid", diagram.x, boiling, **bubble)
        key.draw("vapour", diagram.y, boiling, **dew)
        look = bubble | (
            {"lw": 1.4, "marker": ".", "markevery": 0.08} if overlay else {"color": style.COLOURS[3]}
        )
        # Which of two liquids is the denser may change along a branch.
        for x in (np.minimum(diagram.x, diagram.y), np.maximum(diagram.x, diagram.y)):
            key.draw("two liquids", x, split, **look)
        for state in diagram.three_phase_points:
            ties = sorted(phase.x[0] for phase in state.phases)
            key.draw("three phases", ties, [getattr(state, name)] * 3, color=colour, lw=0.8, marker="|", ms=7)
        for kind, states, shape in (
            ("azeotrope", diagram.azeotropes, AZEOTROPE),
            ("critical point", diagram.critical_points, CRITICAL),
        ):
            key.mark(kind, [s.x[0] for s in states], [getattr(s, name) for s in states], colour, shape)
    key.finish(title)
    return ax
