"""Prints constraints for pip that pin each dependency, optional ones too, to its lower bound."""

import re
import tomllib
from pathlib import Path

FOR_DEVELOPERS = {"test", "docs", "lint"}

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS]
for requirements in (project["dependencies"], *extras):
    for requirement in requirements:
        if not (bound := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)):
            raise SystemExit(f"{requirement} has no lower bound")
        print(f"{bound[1]}=={bound[2]}")
