"""Collects Massieu, every installed plugin with its data, and the IR of the solvers."""

from importlib import metadata
from pathlib import Path

from PyInstaller.config import CONF
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from massieu._codegen import solver_ir
from massieu._interface.registry import GROUP

ONLY_FOR_BUILDING = ("massieu._codegen.compiled", "massieu._pyinstaller")

plugins = metadata.entry_points(group=GROUP)
distributions = {"massieu", *(plugin.dist.name for plugin in plugins if plugin.dist)}
packages = {"massieu", "massieu_fluids", *(plugin.module.partition(".")[0] for plugin in plugins)}

# A frozen program cannot start numba's process, so the IR is written now if the installation has none.
ir_folder = Path(CONF["workpath"], "massieu-ir")
solver_ir.ship(ir_folder)

hiddenimports = [
    module
    for package in sorted(packages)
    for module in collect_submodules(package, lambda name: not name.startswith(ONLY_FOR_BUILDING))
]
datas = [
    (str(ir_folder), solver_ir.SHIPPED_IN_PACKAGE),
    # The source is data too: its hash finds the IR.
    *collect_data_files("massieu", include_py_files=True, excludes=["_codegen/ir", "**/__pycache__"]),
    *(entry for package in sorted(packages - {"massieu"}) for entry in collect_data_files(package)),
    *(entry for name in sorted(distributions) for entry in copy_metadata(name)),
]
# These come along only if the program itself imports them.
excludedimports = [
    "CoolProp",
    "dask",
    "distributed",
    "numba",
    "pandas",
    "pint",
    "pint_pandas",
    "pyarrow",
    "pytest",
    "xarray",
]
