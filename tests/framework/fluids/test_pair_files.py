from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import massieu as ms
from massieu_plugins import _pairs

HEAD = 'format = "massieu-pairs"\nversion = 1\n'
PAIR = '[[pairs]]\nfluids = ["a", "b"]\nparameters = { kij = 0.1 }\n'
FUNCTION = '[[departure_functions]]\nname = "f"\nterms = [{ kind = "polynomial", n = 1, d = 1, t = 1 }]\n'
finite = st.floats(allow_nan=False, allow_infinity=False)


def fields(pair):
    return attrs.asdict(pair, recurse=False)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.dictionaries(st.text(max_size=8), finite | st.text(max_size=8) | st.tuples(finite, finite)), st.text()
)
def test_any_parameters_and_text_survive_a_round_trip(tmp_path_factory, parameters, source):
    path = tmp_path_factory.mktemp("pairs") / "pairs.toml"
    pair = ms.BinaryPair('a "b"', "R1234ze(E)", parameters, model="mine", source=source)
    ms.save_pairs(pair, path)
    assert [fields(loaded) for loaded in ms.load_pairs(path)] == [fields(pair)]


def test_departure_functions_travel_with_their_pairs(tmp_path):
    used = ms.DepartureFunction(
        "used", [ms.Term("polynomial", n=[0.1, 0.2], d=[1, 2], t=[0.5, 1])], source="s"
    )
    spare = ms.DepartureFunction("spare", [])
    pair = ms.BinaryPair("a", "b", {"F": np.float64(0.5), "departure": used})
    ms.save_pairs([pair, spare], tmp_path / "pairs.toml")
    assert fields(*ms.load_pairs(tmp_path / "pairs.toml")) == fields(pair)
    assert ms.load_departure_functions(tmp_path / "pairs.toml") == {"used": used, "spare": spare}


@pytest.mark.parametrize("file", sorted(path.stem for path in _pairs.FOLDER.glob("*pairs.toml")))
def test_every_built_in_pair_cites_its_source(file):
    pairs = _pairs.built_in(file)
    assert pairs
    assert all(len(pair.source) > 40 for pair in pairs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIR, "not a pairs file"),
        (HEAD.replace("1", "2"), "upgrade"),
        (HEAD + "pair = []", "did you mean 'pairs'"),
        (HEAD + "pairs = 3", "must be a list"),
        (HEAD + PAIR.replace('"b"', '"A"'), r"pairs\[1\].fluids"),
        (HEAD + PAIR + PAIR.replace('"a", "b"', '"b", "a"'), r"pairs\[2\].*twice"),
        (HEAD + PAIR.replace("0.1", "nan"), r"parameters.kij must be a finite"),
        (HEAD + PAIR.replace("0.1", "{ a = 1 }"), "must be a number"),
        (HEAD + PAIR.replace("parameters", "#"), "parameters is missing"),
        (HEAD + FUNCTION * 2, "also called"),
        (HEAD + FUNCTION.replace("polynomial", "polynom"), "did you mean"),
        (HEAD + FUNCTION.replace(", t = 1", ""), "needs the key t"),
        (HEAD + "#" * 2**22, "limit of 4 MiB"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_file_is_refused_with_the_place_of_its_fault(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ms.DataFileError, match=rf"bad\.toml: .*{message}"):
        ms.load_pairs(tmp_path / "bad.toml")


@pytest.mark.parametrize("parameters", [{"kij": float("inf")}, {"kij": {"a": 1}}, {"departure": object()}])
def test_a_failed_save_leaves_the_old_file(tmp_path, parameters):
    (path := tmp_path / "pairs.toml").write_text(HEAD + PAIR)
    with pytest.raises(ms.DataFileError, match="cannot write"):
        ms.save_pairs(ms.BinaryPair("a", "b", parameters), path)
    assert path.read_text() == HEAD + PAIR


def test_a_stored_file_of_version_1_opens_whole():
    terms = [ms.Term("polynomial", n=[0.01, -0.02], d=[1, 2], t=[0.5, 1.0])]
    departure = ms.DepartureFunction("sample", terms, source="made up for a test")
    stored = {"reference": {"gamma_T": 1.02, "F": 0.5, "departure": departure}, "pr": {"kij": 0.04}}
    loaded = ms.load_pairs(Path(__file__).parent / "samples" / "pairs-version-1.toml")
    assert list(map(fields, loaded)) == [
        fields(ms.BinaryPair("Methane", "Ethane", parameters, model=model, source="made up for a test"))
        for model, parameters in stored.items()
    ]
