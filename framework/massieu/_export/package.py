"""Writes models as a C library with its header, Fortran module, CMake package and credits."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from massieu._codegen.memory import Block
from massieu._core.model import Model
from massieu._errors import DataFileError, InvalidInputError
from massieu._export import credits, linking
from massieu._export.archive import archive
from massieu._export.c_interface import shipped
from massieu._export.described import DescribedModel, check_exportable, texts
from massieu._export.image import Image
from massieu._export.layout import MESSAGES, UNKNOWN_STATUS
from massieu._export.objects import object_files
from massieu._export.platforms import platform_for, variants_for
from massieu._export.solvers.structures import Exported, FlatModel

MAX_MODELS = 64  # a linker reaches 2 GB, and each pure fluid reserves some 15 MB
MAX_NAME = 1000  # characters
_CMAKE = "lib/cmake/massieu"
_OBJECT_NAME = re.compile(r"massieu[0-9]*\.o(bj)?")


class NamedModel(NamedTuple):
    name: str | None  # the user's for its fluid
    model: Any


def export(
    models: Model | Iterable[Model] | Mapping[str, Model],
    folder: str | os.PathLike[str],
    *,
    cpu: str = "portable",
    target: str | None = None,
    shared: bool = True,
    transport: bool = True,
) -> Path:
    """Write models as a library for C and Fortran that has no Python in it, and give its folder.

    Args:
        models: one or several, or a dict of them by a name that `massieu_find` then takes for the fluid.
        folder: it is made if need be. An earlier export in it is replaced, and other files stay.
        cpu: "portable" runs on every processor of the architecture. "native" is faster, and needs one like
            this machine's. "x86-64-v3" needs AVX2, and "x86-64-v4" AVX-512.
        target: another platform, such as "windows", "macos" or "linux-arm64". The object files are then
            written too.
        shared: whether to link a shared library. Without a linker a warning says what to install.
        transport: False leaves the viscosity, conductivity and surface tension NaN, and exports sooner.
    """
    if isinstance(models, Mapping):
        named = [NamedModel(_checked_name(name), model) for name, model in models.items()]
    else:
        several = isinstance(models, Iterable) and not isinstance(models, str)
        named = [NamedModel(None, model) for model in (models if several else [models])]  # type: ignore[union-attr]
    if advice := write_library(named, folder, cpu=cpu, target=target, shared=shared, transport=transport):
        warnings.warn(advice, stacklevel=2)
    return Path(folder)


def _checked_name(name: Any) -> str:
    if not isinstance(name, str) or not 0 < len(name) <= MAX_NAME or "\0" in name:
        raise InvalidInputError(
            f"a model's name is text of 1 to {MAX_NAME} characters, none of them zero; not {name!r:.60}"
        )
    return name


def _as_in_c(*names: str) -> tuple[bytes, ...]:
    """What `massieu_find` compares."""
    return tuple(name.encode(errors="replace").lower() for name in names)


def _names_of(named: Sequence[NamedModel]) -> list[list[str]]:
    """All by which each is found, its own first. Another name counts only if it fits one model alone."""
    own, others = [], []
    for name, model in named:
        fluids = model._components
        usual = ["&".join(fluid.name for fluid in fluids), model.fluid.name]
        own.append(name or usual[0])
        others.append([*usual, *((*fluids[0].aliases, fluids[0].cas) if len(fluids) == 1 else ())])
    keys = [_as_in_c(name, model.name) for name, (_, model) in zip(own, named, strict=True)]
    for k, key in enumerate(keys):
        if key in keys[:k]:
            raise InvalidInputError(
                f"two models are both {own[k]} ({named[k].model.name}); "
                "massieu.export takes a dict that gives each a name of its own"
            )
    claims = [
        {_as_in_c(name, model.name): name for name in names if name}
        for names, (_, model) in zip(others, named, strict=True)
    ]
    return [
        [
            name,
            *(
                other
                for key, other in claim.items()
                if key not in keys and sum(key in each for each in claims) == 1
            ),
        ]
        for name, claim in zip(own, claims, strict=True)
    ]


def _image(models: Mapping[DescribedModel, Sequence[str]]) -> Image:
    root = Block(
        Exported,
        models=Block.several(
            FlatModel, (each.fields | {"fluid_names": texts(names)} for each, names in models.items())
        ),
        model_count=len(models),
        messages=texts([*MESSAGES.values(), UNKNOWN_STATUS]),
        statuses=np.array(list(MESSAGES)),
        status_count=len(MESSAGES),
    )
    return Image(root, {address: entry for each in models for address, entry in each.entries.items()})


def write_library(
    named: Sequence[NamedModel], folder: Any, *, cpu: str, target: str | None, shared: bool, transport: bool
) -> str:
    """As `export`. Gives what to install if the shared library is wanted and cannot be linked."""
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder) or "\0" in os.fspath(folder):
        raise InvalidInputError(f"the folder of an export is a path, not {folder!r:.60}")
    if not 0 < len(named) <= MAX_MODELS:
        raise InvalidInputError(f"a library holds from 1 to {MAX_MODELS} models, not {len(named)}")
    for _, model in named:
        check_exportable(model)
    names, platform = _names_of(named), platform_for(target)
    variants, linker = variants_for(platform, cpu), linking.find_linker(platform) if shared else None
    _write(Path(folder), {})  # so that a wrong path is refused before the work
    models = {
        DescribedModel(model, transport=transport): own for (_, model), own in zip(named, names, strict=True)
    }
    objects = object_files(_image(models), platform, variants)
    suffix = "obj" if platform.system == "windows" else "o"
    members = {f"massieu{k or ''}.{suffix}": file for k, file in enumerate(objects)}
    static = archive(members, bsd=platform.system == "macos")
    files = _text_files(credits.sources(models, f"{platform}, cpu {cpu}")) | {"lib/libmassieu.a": static}
    if target is not None:
        files |= {f"objects/{name}": file.code for name, file in members.items()}
    if linker:
        files |= {
            f"lib/{name}": code
            for name, code in linking.shared_library(linker, platform, objects[0], static).items()
        }
    _write(Path(folder), files)
    if shared and not linker:
        return f"all else is written, but {linking.linker_advice(platform)}"
    return ""


def _text_files(sources: str) -> dict[str, bytes]:
    """Only the sources hold text of the user's; no file that a compiler reads does."""
    version = shipped("massieu-config-version.cmake").replace("@VERSION@", metadata.version("massieu"))
    files = {
        "include/massieu.h": shipped("massieu.h"),
        "include/massieu.f90": shipped("massieu.f90"),
        f"{_CMAKE}/massieu-config.cmake": shipped("massieu-config.cmake"),
        f"{_CMAKE}/massieu-config-version.cmake": version,
        "share/massieu/SOURCES.txt": sources,
        **{f"share/massieu/{name}": credits.licence(name) for name in credits.LICENCES},
    }
    return {name: text.encode(errors="replace") for name, text in files.items()}


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    """An earlier export is removed first: a program may have it loaded, or would link it by mistake."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = [folder / "lib" / name for names in linking.OUTPUTS.values() for name in names]
        earlier += [path for path in folder.glob("objects/massieu*") if _OBJECT_NAME.fullmatch(path.name)]
        for path in [*earlier, *(folder / name for name in files)] if files else ():
            path.unlink(missing_ok=True)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise DataFileError(f"cannot write {error.filename or folder}: {error.strerror or error}") from None
