"""The build back end: hatchling's, with a hook that puts the solvers' LLVM IR into the wheel.

An editable install gets none, since its source is about to change.
"""

from __future__ import annotations

import os
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any
from unittest import mock

import hatchling.build
from hatchling.build import *  # noqa: F403
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """The hook imports massieu. hatchling's own setting for this would slow editable installs too."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    return hatchling.build.get_requires_for_build_wheel(config_settings) + project["dependencies"]


class SolverHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="massieu-build-")
        if version == "editable":
            return
        folder = Path(self._scratch.name, "ir")
        cache = os.environ.get("MASSIEU_CACHE_DIR") or str(Path(self._scratch.name, "cache"))
        with (
            mock.patch.object(sys, "path", [str(Path(self.root, "framework")), *sys.path]),
            mock.patch.dict(os.environ, MASSIEU_CACHE_DIR=cache),
        ):
            from massieu._codegen import solver_ir

            self.app.display_info("Writing the IR of the solvers, which takes about a minute")
            solver_ir.ship(folder)
        build_data["force_include"][str(folder)] = solver_ir.SHIPPED_IN_PACKAGE

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
