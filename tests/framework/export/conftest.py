"""One library for all tests of the export, which therefore run in one process."""

import runpy
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import massieu as ms
from massieu._interface import registry

ROOT = Path(__file__).parents[3]
HOSTILE = 'a "name" */ \\ ${X} \'\n! é'
GAS = {"methane": 0.8, "ethane": 0.15, "nitrogen": 0.05}


@pytest.fixture(scope="session")
def checks():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/export_checks.py")))


@pytest.fixture(scope="session")
def tool():
    """The path of a program; the test is skipped without it."""

    def find(name):
        return shutil.which(name) or pytest.skip(f"{name} is not installed")

    return find


@pytest.fixture(scope="session")
def run():
    def output(*command, **options):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return output


@pytest.fixture(scope="session")
def models():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "_catalogue", registry.catalogue())
        patch.setattr(registry, "_offers", dict(registry._offers))
        if "berthelot" not in ms.models():
            ms.register(runpy.run_path(str(ROOT / "examples/plugin-berthelot/massieu_berthelot.py")))
        outside = ms.model("argon", "berthelot")
    unheated = ms.define_fluid("unheated", Tc=500.0, pc=3e6, acentric=0.3, molar_mass=0.1, source=HOSTILE)
    return {
        "R32": ms.model("R32"),
        "CO2": ms.model("CO2"),
        "pseudo-pure": ms.model("R410A", reference_state="ASHRAE"),
        "water": ms.model("water", "if97"),
        "outside": outside,
        HOSTILE: ms.model(unheated, "pr"),
        "gas only": ms.model("nitrogen", "ideal-gas"),
        "cubic mixture": ms.model(
            {"methane": 0.7, "propane": 0.3}, "pr", reference_state={"T": 300, "p": 1e5}
        ),
        "natural gas": ms.model(GAS),
    }


@pytest.fixture(scope="session")
def library(models, tool, tmp_path_factory):
    tool("cc")
    return ms.export(models, tmp_path_factory.mktemp("a library"))
