"""Keeps the tests out of the home folder, and compiles each engine once for all workers and runs."""

import importlib.util
import os
import site
import subprocess
import sys
import tempfile
import types
from pathlib import Path

import pytest

# jedi, matplotlib, fontconfig, dask, pip and CoolProp find their caches and settings through these.
BELOW_HOME = {
    "HOME": "",
    "USERPROFILE": "",
    "LOCALAPPDATA": ".local",
    "XDG_CACHE_HOME": ".cache",
    "XDG_CONFIG_HOME": ".config",
    "XDG_DATA_HOME": ".local/share",
    "XDG_STATE_HOME": ".local/state",
    "MPLCONFIGDIR": ".matplotlib",
}
ONE_MODEL_OF_EACH_ENGINE = ('{"methane": 0.5, "ethane": 0.5}, "pr"', '"water", "if97"', '"CO2"')


class AbsentPeer(types.ModuleType):
    """Skips the tests that use a peer, and leaves the others of their files to run."""

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        pytest.skip(f"{self.__name__} has no wheel for this Python", allow_module_level=True)


if sys.version_info >= (3, 15):  # as in the extra `test`
    sys.modules.update(
        {name: AbsentPeer(name) for name in ("teqp", "pyaga8") if not importlib.util.find_spec(name)}
    )


def pytest_configure(config):
    """Each worker gets a home of its own, before a test module imports a library that looks for one."""
    environment = pytest.MonkeyPatch()
    home = tempfile.TemporaryDirectory(prefix="massieu-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    config.add_cleanup(environment.undo)
    environment.setenv("PYTHONUSERBASE", site.getuserbase())  # new processes still find `pip install --user`
    for name, folder in BELOW_HOME.items():
        environment.setenv(name, str(Path(home.name, folder)))
    # Our cache is safe to share. `pytest --cache-clear` empties this one.
    if not os.environ.get("MASSIEU_CACHE_DIR") and hasattr(config, "cache"):
        environment.setenv("MASSIEU_CACHE_DIR", str(config.cache.mkdir("massieu")))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Compile the engines side by side, or else all workers would wait for each in turn.

    A failure is left for the tests to report.
    """
    for model in ONE_MODEL_OF_EACH_ENGINE:
        program = f"import massieu; massieu.model({model}).state(T=300.0, p=1e5)"
        process = subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL)
        config.add_cleanup(process.wait)
