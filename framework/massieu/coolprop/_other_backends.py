"""The backends that are no Helmholtz equation. Each is imported when a program first asks for it."""

from __future__ import annotations

from massieu.coolprop._backend import Backend


def find(backend: object) -> type[Backend] | None:
    if backend not in ("INCOMP", "IncompressibleBackend"):
        return None
    from massieu.coolprop._incompressible import IncompressibleBackend

    return IncompressibleBackend


def incompressibles(*, solutions: bool) -> list[str]:
    from massieu.coolprop._incompressible import listed

    return listed(solutions=solutions).split(",")
