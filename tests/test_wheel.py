"""The wheel holds the solvers' IR, which is used only while it fits the source and the installed LLVM."""

import json
import os
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import pytest
from CoolProp.CoolProp import PropsSI

from massieu._codegen import cache, solver_ir

pytestmark = pytest.mark.xdist_group("wheel")

FLASH = "massieu._pure.flash.one_equation.entries"
# As a frozen program, which can start no process that would write the IR.
PROGRAM = """
import massieu, massieu_fluids, massieu_plugins, runpy, sys
assert all(sys.argv[1] in package.__file__ for package in (massieu, massieu_fluids, massieu_plugins))
sys.argv[1:] = ["state", "CO2", "T=300K", "p=8MPa", "--json"]
sys.frozen, sys.modules["numba"] = True, None
runpy.run_module("massieu", run_name="__main__")
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """The IR comes from the cache that the other tests fill."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    (file,) = folder.glob("*.whl")
    return file


@pytest.fixture
def site(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    return tmp_path / "site"


def run(site):
    """With a cache that is empty and cannot be written."""
    home = site.parent / "home"
    home.write_text("Nothing can be made below a file, not even by root.")
    variables = {"PYTHONPATH": str(site), "MASSIEU_CACHE_DIR": str(home / "cache"), "MASSIEU_AVX512": "0"}
    command = [sys.executable, "-c", PROGRAM, site]
    return subprocess.run(
        command, cwd=site.parent, env=os.environ | variables, capture_output=True, text=True
    )


def test_the_wheel_does_the_main_job_outside_the_checkout_and_in_one_process(site):
    assert (site / "massieu/py.typed").exists()
    done = run(site)
    assert done.returncode == 0, done.stderr
    assert "compiling" in done.stderr
    assert json.loads(done.stdout)["rho"] == pytest.approx(PropsSI("D", "T", 300, "P", 8e6, "CO2"), rel=1e-9)


def test_the_wheel_has_the_ir_of_all_solvers_and_any_user_may_read_it(wheel):
    with zipfile.ZipFile(wheel) as archive:
        shipped = [
            item for item in archive.infolist() if item.filename.startswith(solver_ir.SHIPPED_IN_PACKAGE)
        ]
    assert {Path(item.filename).name for item in shipped} == set(
        map(solver_ir.key_of, solver_ir.solver_modules())
    )
    assert all(item.external_attr >> 16 & 0o004 for item in shipped)


def edit_a_solver(site, shipped):
    with (site / "massieu/_numerics/roots.py").open("a") as file:
        file.write("# edited\n")


def cut_short(site, shipped):
    shipped.write_bytes(shipped.read_bytes()[:-1])


def written_by_a_later_llvm(site, shipped):
    source = zlib.decompress(cache.read(shipped.parent, shipped.name))
    cache.write(shipped.parent, shipped.name, zlib.compress(source.replace(b" = fmul ", b" = fmul novel ")))


@pytest.mark.parametrize("spoil", [edit_a_solver, cut_short, written_by_a_later_llvm])
def test_ir_that_does_not_fit_is_never_used(site, spoil):
    spoil(site, site / solver_ir.SHIPPED_IN_PACKAGE / solver_ir.key_of(FLASH))
    done = run(site)
    assert done.returncode == 1
    assert "has no IR that fits the installed source" in done.stderr
