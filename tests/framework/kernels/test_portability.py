"""Other systems, other users, and hosts that are no Python."""

import ctypes
import importlib
import os
import re
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import massieu as ms
from massieu._cli import main
from massieu._codegen import cache, machine, solver_ir
from massieu._codegen.object_files import undefined_symbols
from massieu._codegen.targets import Target, object_code
from massieu._liquids.series import SOLVERS as LIQUIDS

CALLER = """
declare double @CALLEE(double)
define double @caller_of_CALLEE(double %x) {
  %y = call double @CALLEE(double %x)
  ret double %y
}"""
FORMATS = {
    "x86_64-unknown-linux-gnu": b"\x7fELF",
    "aarch64-unknown-linux-gnu": b"\x7fELF",
    "x86_64-pc-windows-msvc-elf": b"\x7fELF",
    "x86_64-pc-windows-msvc": b"\x64\x86",
    "x86_64-apple-macosx11.0": b"\xcf\xfa\xed\xfe",
    "arm64-apple-macosx11.0": b"\xcf\xfa\xed\xfe",
}


@pytest.mark.parametrize("triple", FORMATS)
def test_one_ir_becomes_object_code_for_each_system(triple):
    entry = LIQUIDS.symbol("points")
    code = object_code(LIQUIDS.ir(), target=Target(triple), optimize=True, exports=entry.__eq__)
    assert code.startswith(FORMATS[triple])
    assert entry.encode() in code
    assert b"PyFloat" in LIQUIDS.ir().encode()
    assert b"PyFloat" not in code


def test_an_unknown_system_is_named():
    with pytest.raises(ms.MassieuError, match="cannot write code for 'abacus'"):
        object_code(CALLER, target=Target("abacus"), optimize=False)


@pytest.mark.parametrize("triple", [triple for triple in FORMATS if triple != "x86_64-pc-windows-msvc"])
def test_what_object_code_calls_is_read_from_it(triple):
    sources = [CALLER.replace("CALLEE", name) for name in ("cbrt", "_other")]
    code = object_code(*sources, target=Target(triple), optimize=False)
    assert undefined_symbols(code) - {"_fltused"} == {"cbrt", "_other"}


def test_a_missing_c_function_is_an_error_at_load(tmp_path, monkeypatch):
    monkeypatch.setenv("MASSIEU_CACHE_DIR", str(tmp_path))

    def load(name):
        source = CALLER.replace("CALLEE", name)
        return machine.load(
            machine.key_for(source), lambda: machine.compile_ir(source, optimize=False), f"caller_of_{name}"
        )

    with pytest.raises(ms.MassieuError, match="calls in_no_library, which no C library"):
        load("in_no_library")
    assert ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(load("cbrt"))(27.0) == pytest.approx(3.0)


def test_every_library_of_solvers_is_found_for_the_wheel():
    root, used = Path(ms.__file__).parents[1], set()
    for file in root.glob("massieu/**/*.py"):
        for name in re.findall(r"^(\w+) = \w+Library\(", file.read_text(encoding="utf-8"), re.MULTILINE):
            module = importlib.import_module(".".join(file.relative_to(root).with_suffix("").parts))
            used.add(getattr(module, name)._module)
    assert used == set(solver_ir.solver_modules())


@pytest.mark.parametrize("host", ["/opt/cfd/solver", "", None])
def test_a_program_that_embeds_python_is_not_started_again(monkeypatch, host):
    monkeypatch.setattr(sys, "executable", host)
    command = [solver_ir._python(), "-c", "import sys; print(sys.version)"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == sys.version


def test_a_host_that_is_named_like_python_starts_itself_only_once(monkeypatch):
    monkeypatch.setenv("MASSIEU_COMPILING", "1")
    with pytest.raises(ms.MassieuError, match="is no Python"):
        solver_ir._from_numba("massieu._liquids.solvers", "the solvers")


@pytest.mark.skipif(os.name != "posix", reason="reads the mode of files")
@pytest.mark.parametrize(("umask", "modes"), [(0, (0o755, 0o644)), (0o077, (0o700, 0o600))])
def test_other_users_may_read_the_cache_but_never_write_it(tmp_path, monkeypatch, umask, modes):
    folder = tmp_path / "cache"
    monkeypatch.setenv("MASSIEU_CACHE_DIR", str(folder))
    before = os.umask(umask)
    try:
        cache.cached("key", lambda: b"code", slow=True)
    finally:
        os.umask(before)
    assert tuple(stat.S_IMODE(path.stat().st_mode) for path in (folder, folder / "key")) == modes


def test_after_warm_nothing_is_compiled():
    done = CliRunner().invoke(main, ["warm", "R32", "methane=0.9,ethane=0.1"])
    assert done.exit_code == 0, done.output
    program = """
import massieu as ms
from massieu._codegen import machine
machine.object_code = None
for model in ms.model("R32"), ms.model({"methane": 0.5, "ethane": 0.5}):
    for T in 300.0, [300.0] * 9, [300.0] * 2000:
        state = model.state(T=T, p=2e6)
        model.state(p=2e6, h=state.h).w, state.viscosity
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "cannot write the cache in"), (["R3"], "R3"), (["-m", "pr"], "--model needs a FLUID")],
)
def test_warm_says_why_it_fails(tmp_path, monkeypatch, arguments, message):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MASSIEU_CACHE_DIR", str(tmp_path / "file" / "cache"))
    done = CliRunner().invoke(main, ["warm", *arguments])
    assert done.exit_code in (1, 2)
    assert message in done.output
