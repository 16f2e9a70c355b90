"""What one process has prepared serves the next, and never an equation that has changed."""

import os
import time

import attrs
import numpy as np
import pytest

import massieu as ms
from massieu._codegen import cache
from massieu._codegen.kernel import Kernel
from massieu._interface import registry
from massieu._pure import stored, stored_kernels
from massieu._pure.model import _prepare
from massieu._transport import methods


@pytest.fixture
def anew(monkeypatch):
    """Makes models as a new process would without outside plugins, whatever other tests registered."""
    registry.catalogue()
    offers = {key: offer for key, offer in registry._installed.items() if key in registry._built_in}
    monkeypatch.setattr(registry, "_installed", offers)
    monkeypatch.setattr(registry, "_offers", dict(offers))
    monkeypatch.setattr(registry, "_catalogue", registry.installed_and({}))
    known = stored.installation() or str(time.time())
    monkeypatch.setattr(stored, "installation", lambda: known)

    def model(*arguments, **options):
        _prepare.cache_clear()
        methods.shared.cache_clear()
        return ms.model(*arguments, **options)

    return model


def results(model):
    T = np.linspace(0.6, 1.5, 12) * model.fluid.Tc
    states = model.state(T=T, p=2e6, errors="nan")
    others = (model.state(p=2e6, h=states.h, errors="nan"), model.state(T=T, Q=0.3, errors="nan"))
    beyond = model.state(T=1.5 * model.T_max, p=1e5, extrapolate=True)
    numbers = [model.critical_point.T, beyond.rho, *states.viscosity, *states.fugacity]
    return np.concatenate([numbers, *(each._point.ravel() for each in others)]).tobytes()


@pytest.mark.parametrize("fluid", ["Argon", "R410A"])
def test_a_stored_preparation_gives_the_same_bits_without_tracing(anew, monkeypatch, fluid):
    with monkeypatch.context() as patch:
        patch.setattr(stored, "installation", lambda: None)
        expected = results(anew(fluid))
    assert results(anew(fluid)) == expected
    for name in ("Maxwell", "find_critical_point"):
        monkeypatch.setattr(f"massieu._pure.surface.{name}", None)
    monkeypatch.setattr(Kernel, "_assemble", None)
    assert results(anew(fluid)) == expected


def test_an_edited_fluid_is_prepared_anew(anew):
    argon = ms.fluid("Argon")
    before = anew(argon).state(T=300.0, p=1e5).viscosity
    own = argon.transport.viscosity
    doubled = attrs.evolve(own, dilute=own.dilute * 2, residual=own.residual * 2)
    edited = attrs.evolve(argon, transport=attrs.evolve(argon.transport, viscosity=doubled))
    assert anew(edited).state(T=300.0, p=1e5).viscosity == pytest.approx(2 * before, rel=1e-12)
    for Tc in (150.0, 150.000001):
        assert anew(attrs.evolve(argon, Tc=Tc), "pr").critical_point.T == pytest.approx(Tc, rel=1e-12)
    for T_max in (500.0, 600.0):
        model = anew(attrs.evolve(argon, T_max=T_max), "pr")
        assert (model.state(T=550.0, p=1e5, errors="nan").status == ms.Status.OK) == (T_max > 550)


def test_a_formula_that_changes_under_its_name_is_prepared_anew(anew):
    """Van der Waals's critical temperature is proportional to the attraction."""
    equation = ms.Equation(
        T_reducing=150.0, rho_reducing=1e4, gas_constant=8.314, terms=[ms.Term("edited")], delta_max=3.0
    )
    for factor in (1.0, 1.1):

        def formula(tau, delta, factor=factor):
            return -np.log(1 - delta / 3) - factor * 9 / 8 * tau * delta

        tables = [ms.DerivativeTable("edited", formula)]
        ms.register({"massieu_derivative_tables": ms.hookimpl(lambda tables=tables: tables)})
        assert ms.Model("Argon", equation).critical_point.T == pytest.approx(150 * factor, rel=1e-9)


def test_an_edit_of_the_installation_shows_even_with_the_same_size_and_date(monkeypatch, tmp_path):
    file = tmp_path / "formula.py"
    monkeypatch.setattr("massieu_plugins.__path__", [str(tmp_path)])
    keys = []
    for text in ("a = 1", "a = 2"):
        monkeypatch.setattr(registry, "IMPORTED_AT", time.time_ns())
        time.sleep(0.02)
        file.write_text(text)
        os.utime(file, (1, 1))
        assert stored.installation.__wrapped__() is None  # this process may hold the old text
        monkeypatch.setattr(registry, "IMPORTED_AT", time.time_ns())
        keys.append(stored.installation.__wrapped__())
    assert all(keys)
    assert keys[0] != keys[1]


def test_an_index_that_outlived_its_code_traces_again(monkeypatch):
    real = ms.model("Argon")._helmholtz.properties
    kernel = stored_kernels.IndexedKernel("key", lambda: real)
    monkeypatch.setattr(kernel, "entry", lambda simd: b'["massieu_gone", 2, 6, ""]')
    assert np.array_equal(kernel(300.0, 10.0, simd=False), real(300.0, 10.0, simd=False))


def test_the_oldest_preparations_make_room_and_code_stays(monkeypatch, tmp_path):
    monkeypatch.setenv("MASSIEU_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(stored, "MAX_BYTES", 5 * stored.LEAST_SIZE)
    cache.cached("code", lambda: b"code")
    for k in range(20):
        stored.kept(str(k), lambda: b"numbers")
        os.utime(tmp_path / f"{stored.PREFIX}{k}", (k, k))
    kept = {"code", *(f"{stored.PREFIX}{k}" for k in range(14, 20))}
    assert {file.name for file in tmp_path.iterdir()} == kept
