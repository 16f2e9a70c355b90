"""Programs that cannot be edited, and what one process leaves in the cache for the next."""

import subprocess
import sys

import CoolProp.CoolProp as peer
import pytest

PROGRAM = """
import multiprocessing, subprocess, sys
from importlib import metadata
import CoolProp.CoolProp as CP
from CoolProp.HumidAirProp import HAPropsSI
from CoolProp.State import State
from CoolProp.constants import iT

def whose():
    return CP.PropsSI.__module__.partition(".")[0]

if __name__ == "__main__":
    child = "import CoolProp.CoolProp; print(CoolProp.AbstractState.__module__.partition('.')[0])"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(whose(), pool.apply(whose), metadata.version("CoolProp"), iT is CP.iT, flush=True)
    print(*sys.argv[1:], flush=True)
    subprocess.run([sys.executable, "-c", child], check=True)
    sys.exit(3)
"""


def python(*arguments, cwd=None):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("how", [["program.py"], ["-m", "program"]])
def test_a_program_and_its_children_import_massieu(how, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    done = python("-m", "massieu.coolprop", *how, "-h", cwd=tmp_path)
    assert done.stdout.split() == ["massieu", "massieu", "8.1.0", "True", "-h", "massieu"], done.stderr
    assert done.returncode == 3


def test_nothing_is_replaced_without_a_request():
    assert peer.__name__ == "CoolProp.CoolProp" == sys.modules["CoolProp.CoolProp"].__name__


def test_a_missing_program_is_named():
    done = python("-m", "massieu.coolprop", "absent.py")
    assert (done.returncode, done.stderr.strip()) == (
        1,
        "massieu.coolprop: cannot open 'absent.py': no such file",
    )
