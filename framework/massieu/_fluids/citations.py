"""Citations in plain text, from the keys of a BibTeX file."""

from __future__ import annotations

import functools
import importlib.util
import re
from collections.abc import Iterable
from pathlib import Path

from massieu._errors import DataFileError
from massieu._fluids.files import PathLike, as_path, read_text

MAX_BYTES = 4 * 2**20
MAX_NOTE = 80  # a longer note is an abstract, not a part of the citation


class Bibliography:
    """The entries of a BibTeX file: the given one, or else that of the installed CoolProp, if any."""

    def __init__(self, path: PathLike | None) -> None:
        file = _installed() if path is None else as_path(path)
        self._entries = _entries(read_text(file, MAX_BYTES)) if file else {}
        if file and not self._entries:
            raise DataFileError(f"{file}: the file has no BibTeX entries")

    def cite(self, keys: Iterable[str]) -> str:
        """A key that has no entry stands for itself."""
        return "; ".join(_citation(self._entries[key]) if key in self._entries else key for key in keys)


def _installed() -> Path | None:
    package = importlib.util.find_spec("CoolProp")
    if package is None or package.origin is None:
        return None
    file = Path(package.origin).with_name("CoolPropBibTeXLibrary.bib")
    return file if file.is_file() else None


@functools.lru_cache(maxsize=1)
def _entries(text: str) -> dict[str, dict[str, str]]:
    import bibtexparser

    if not hasattr(bibtexparser, "parse_string"):
        return _entries_by_version_1(text)
    return {
        entry.key: {"type": entry.entry_type} | {f.key.lower(): str(f.value) for f in entry.fields}
        for entry in bibtexparser.parse_string(text).entries
    }


def _entries_by_version_1(text: str) -> dict[str, dict[str, str]]:
    """pymatgen, for one, does not allow bibtexparser 2."""
    parser = importlib.import_module("bibtexparser.bparser").BibTexParser(ignore_nonstandard_types=False)
    parser.bib_database.strings = _Abbreviations()
    entries = parser.parse(text, partial=True).entries
    return {entry["ID"]: {"type": entry["ENTRYTYPE"]} | entry for entry in reversed(entries)}


class _Abbreviations(dict[str, str]):
    """One that the file does not define stands for itself, as in version 2."""

    def __missing__(self, name: str) -> str:
        return name


def _plain(latex: str) -> str:
    from pylatexenc.latex2text import LatexNodes2Text

    if re.search(r"[\\$~]|--", latex):
        latex = LatexNodes2Text().latex_to_text(re.sub(r"(?<!\\)([%&])", r"\\\1", latex))
    return " ".join(re.sub(r"[{}]|_(?=\w)", "", latex).split())


def _citation(entry: dict[str, str]) -> str:
    def first(*names: str) -> str:
        return next((_plain(entry[name]) for name in names if entry.get(name)), "")

    authors = [" ".join(name.split(", ")[::-1]) for name in first("author", "editor").split(" and ")]
    where = first("journal", "booktitle", "school", "publisher", "institution")
    if entry["type"] == "phdthesis":
        where = f"PhD thesis, {where}"
    note = first("note") if not where and len(entry.get("note", "")) <= MAX_NOTE else ""
    parts = [
        ", ".join(authors),
        f"“{first('title')}”" if first("title") else "",
        f"{where} {first('volume') or first('number')}".strip(),
        first("pages"),
        note,
    ]
    text = ", ".join(filter(None, parts))
    if year := first("year"):
        text += f" ({year})"
    if doi := re.search(r"10\.\d+/\S+", entry.get("doi", "")):
        text += f", doi:{doi[0]}"
    return text
