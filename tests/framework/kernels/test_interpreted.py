"""MASSIEU_INTERPRET=1 runs the pure and the piecewise flash as plain Python, with the same results."""

import itertools
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import massieu as ms
from massieu._codegen import solver_ir

PROGRAM = """
import json, sys, massieu as ms
model = ms.model(*sys.argv[1:])
states = [model.state(**call, errors="nan") for call in json.load(sys.stdin)]
print(json.dumps([[getattr(s, name).tolist() for name in ("status", "T", "rho", "p")] for s in states]))
assert "numba" not in sys.modules
"""


def run(program, *arguments, text="", **variables):
    command, environment = [sys.executable, "-c", program, *arguments], os.environ | variables
    done = subprocess.run(command, env=environment, input=text, text=True, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert "compiling" not in done.stderr
    return done


def seeded_calls(model):
    rng, critical = np.random.default_rng(12), model.critical_point
    single = model.state(
        T=critical.T * rng.uniform(0.55, 1.5, 4), p=critical.p * np.exp(rng.uniform(-3, 1, 4))
    )
    two = model.state(T=critical.T * rng.uniform(0.55, 0.99, 2), Q=rng.uniform(0.05, 0.95, 2))
    for pair in itertools.combinations(("T", "p", "h", "u", "s", "rho", "Q"), 2):
        states = [two] if "Q" in pair else [single] if pair == ("T", "p") else [single, two]
        values = {
            name: [x for s in states for x in getattr(s, name).tolist()] for name in (*pair, "T", "rho")
        }
        yield {name: values[name] for name in pair} | {"near": {"T": values["T"], "rho": values["rho"]}}
    yield {"T": (two.T + 1).tolist(), "p": two.p.tolist(), "phase": "liquid"}
    yield {"p": two.p.tolist(), "h": (model.saturation(p=two.p).vapor.h - 500).tolist(), "phase": "gas"}


@pytest.mark.parametrize("name", [("nitrogen", "reference"), ("water", "if97")])
def test_interpreted_and_compiled_solvers_agree(name, tmp_path):
    model = ms.model(*name)
    calls = list(seeded_calls(model))
    done = run(PROGRAM, *name, text=json.dumps(calls), MASSIEU_INTERPRET="1", MASSIEU_CACHE_DIR=str(tmp_path))
    for call, (status, *values) in zip(calls, json.loads(done.stdout), strict=True):
        state = model.state(**call)
        assert status == state.status.tolist()
        np.testing.assert_allclose(values, [state.T, state.rho, state.p], rtol=1e-9, err_msg=str(call))


def test_the_log_and_the_debugger_reach_a_flash():
    program = """
import pdb, massieu as ms, massieu._pure.flash.newton
water = ms.model("water", "if97")
pdb.runcall(water.state, p=1e6, h=3e6, phase="gas")
"""
    commands = "from massieu._pure.flash.newton import iterate;break iterate;c;p search.second_value;cl 1;c;"
    done = run(program, text=commands.replace(";", "\n"), MASSIEU_LOG="1")
    assert "3000000.0" in done.stdout
    assert "newton: T = " in done.stderr
    assert "solution 0: T = 549." in done.stderr


def test_the_cache_key_covers_every_module_that_a_solver_imports():
    entries = "massieu._piecewise.flash.entries"
    done = run(
        f"import sys, {entries}; print(*(n for n, m in sys.modules.items() if not hasattr(m, '__path__')))"
    )
    imported = {name for name in done.stdout.split() if name.startswith("massieu.")}
    assert imported <= solver_ir.sources_of(entries).keys()
