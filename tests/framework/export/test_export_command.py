"""What `massieu export` and `massieu.export` write, and what they refuse."""

import struct

import llvmlite.binding as llvm
import pytest
from click.testing import CliRunner

import massieu as ms
from massieu._cli import main
from massieu._codegen.targets import Target
from massieu._export import objects, package, platforms

pytestmark = pytest.mark.xdist_group("export")
QUICK = ("--no-transport", "-m", "vdw")


def export(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)])


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_the_command_writes_what_the_function_does_and_replaces_an_earlier_export(tool, tmp_path):
    tool("cc")
    first, second = tmp_path / "first", tmp_path / "second"
    for name in ("lib/massieu.dll", "objects/massieu77.obj", "objects/massieu_notes.txt"):
        (first / name).parent.mkdir(parents=True, exist_ok=True)
        (first / name).write_text("earlier")
    done = export("argon", "-o", first, *QUICK)
    assert (done.exit_code, done.stdout) == (0, "argon (vdw)\n")
    ms.export({"argon": ms.model("argon", "vdw")}, second, transport=False)
    assert files_in(first) == files_in(second) | {"objects/massieu_notes.txt": b"earlier"}
    assert {"include/massieu.h", "lib/libmassieu.a"} < files_in(second).keys()


def test_each_model_is_taken_for_the_fluids_that_it_covers(tmp_path, monkeypatch):
    monkeypatch.setattr("massieu._cli.export.write_library", lambda *arguments, **options: "")
    done = export("R32", "water", "-m", "reference", "-m", "if97", "-o", tmp_path)
    assert done.stdout.splitlines() == ["R32 (reference)", "water (reference)", "water (if97)"]
    assert "if97 does not cover R32" in done.stderr
    for fluids in (["R32", "water", "-m", "if97"], ["R32", "CO2", "-m", "pr", "-m", "if97"]):
        done = export(*fluids, "-o", tmp_path)
        assert done.exit_code
        assert "does not cover R32" in done.stderr


def test_without_a_linker_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.warns(UserWarning, match="needs a linker: install"):
        ms.export(ms.model("argon", "vdw"), tmp_path, transport=False)
    assert [name for name in files_in(tmp_path) if name.startswith("lib/lib")] == ["lib/libmassieu.a"]
    assert "needs a linker: install" in export("argon", "-o", tmp_path, *QUICK).stderr
    assert "linker" not in export("argon", "-o", tmp_path, "--no-shared", *QUICK).stderr


@pytest.mark.parametrize(
    ("target", "file", "layout", "header"),
    [
        ("windows", "massieu.obj", "<H", (0x8664,)),
        ("macos", "massieu.o", "<2I", (0xFEEDFACF, 0x0100000C)),
        ("linux-arm64", "massieu.o", "<4s14xH", (b"\x7fELF", 183)),
    ],
)
def test_object_files_for_other_platforms(tmp_path, target, file, layout, header):
    assert export("argon", "-o", tmp_path, "--target", target, "--no-shared", *QUICK).exit_code == 0
    files = files_in(tmp_path)
    contents = [content for name, content in files.items() if name.startswith("objects/")]
    assert {struct.unpack_from(layout, content) for content in contents} == {header}
    assert b"massieu_flash" in files[f"objects/{file}"]
    assert all(content in files["lib/libmassieu.a"] and b"PyTuple" not in content for content in contents)


@pytest.mark.parametrize(
    ("text", "platform"),
    [
        ("Windows", "windows-x86_64"),
        ("x86_64-pc-windows-msvc", "windows-x86_64"),
        ("x86_64-w64-mingw32", "windows-x86_64"),
        ("arm64", "linux-arm64"),
        ("aarch64-unknown-linux-gnu", "linux-arm64"),
        ("macos-x86-64", "macos-x86_64"),
        ("arm64-apple-darwin23.1", "macos-arm64"),
    ],
)
def test_targets_by_their_usual_names(text, platform):
    assert str(platforms.platform_for(text)) == platform


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (lambda: ms.model("CO2", solids=True), {}, "without solids=True"),
        (lambda: ms.model("T66", "incompressible"), {}, "its flash is not compiled"),
        (lambda: "CO2", {}, "expected a model"),
        (lambda: [], {}, "from 1 to 64 models"),
        (lambda: [ms.model("CO2")] * (package.MAX_MODELS + 1), {}, "from 1 to 64 models"),
        (lambda: [ms.model("CO2"), ms.model("CO2", reference_state="ASHRAE")], {}, "a name of its own"),
        (lambda: {"a\0b": ms.model("CO2")}, {}, "a model's name is text"),
        (lambda: ms.model("CO2"), {"target": "riscv64-linux"}, "must be one of linux-x86_64"),
        (lambda: ms.model("CO2"), {"target": "linux-windows"}, "must be one of linux-x86_64"),
        (lambda: ms.model("CO2"), {"cpu": "fast"}, "cpu must be one of"),
        (lambda: ms.model("CO2"), {"cpu": "x86-64-v3", "target": "macos"}, "does not suit macos-arm64"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_nothing_is_written(tmp_path, models, options, message):
    with pytest.raises(ms.InvalidInputError, match=message):
        ms.export(models(), tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_a_file_in_the_place_of_the_folder_is_kept(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(ms.DataFileError, match="cannot write"):
        ms.export(ms.model("CO2"), tmp_path / "out")
    assert (tmp_path / "out").read_text() == "mine"


def test_the_move_that_valgrind_cannot_read_is_written_in_its_usual_form():
    if not platforms.can_assemble(platforms.platform_for("linux-x86_64")):
        pytest.skip("LLVM reads x86 assembly only on an x86")
    llvm.initialize_native_asmparser()
    source = 'define void @move() {\n call void asm sideeffect "vmovq %xmm8, %xmm1", ""()\n ret void\n}'
    target = Target("x86_64-unknown-linux-gnu", "x86-64-v3")
    assert b"\xc4\xc1\x7a\x7e\xc8" in objects._cached(source, ["move"], target, optimize=False).code
