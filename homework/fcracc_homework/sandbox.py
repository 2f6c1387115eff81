"""The command that starts Python for a student's code, by default inside bubblewrap."""

import os
import shutil
import site
import sys
from pathlib import Path
from typing import NamedTuple

import fcracc
import fcracc_jupyter

DISK = 500_000_000  # bytes, for the notebook's own folder
_SETTINGS = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"),
    **{"MPLBACKEND": "agg", "PIP_NO_INDEX": "1", "PYTHONOPTIMIZE": "", "PYTHONHASHSEED": "0"},
    **{"PYTHONUTF8": "1", "PYTHONPATH": os.environ.get("PYTHONPATH", "")},
}


class Sandbox(NamedTuple):
    is_on: bool
    secret: list[Path]  # the course and the submissions
    cache: Path  # of compiled kernels. Each notebook gets a copy.
    is_for_the_key: bool = False  # Its run fills the cache.

    def command(self, program: str, folder: str) -> tuple[list[str], dict[str, str]]:
        """The command line and the environment. Without a sandbox, it works in the `folder`."""
        python = [sys.executable, "-c", program]
        cache, folder = ("/cache", "/tmp") if self.is_on else (str(self.cache), folder)
        own = cache if self.is_for_the_key else f"{folder}/.cache"
        settings = _SETTINGS | {"NUMBA_CACHE_DIR": own, "MPLCONFIGDIR": own}
        settings["IPYTHONDIR"] = f"{folder}/.ipython"
        if not self.is_on:
            return [*python, cache, own], os.environ | settings
        if not (bubblewrap := shutil.which("bwrap")):
            raise ValueError("the program bwrap is missing; on Linux, install bubblewrap")
        options = [bubblewrap, "--unshare-all", "--unshare-user", "--disable-userns"]
        options += ["--cap-drop", "ALL", "--die-with-parent", "--new-session"]
        options += ["--proc", "/proc", "--dev", "/dev"]
        for writable in folder, "/dev/shm":
            options += ["--size", str(DISK), "--tmpfs", writable]
        own_package = Path(__file__).parent.resolve()
        for path in _installation():
            options += ["--ro-bind", str(path), str(path)]
            if any(one.resolve().is_relative_to(path.resolve()) for one in self.secret):
                raise ValueError(f"the course or its files lie inside Python's own {path}")
            if own_package.is_relative_to(path.resolve()):  # It holds the key.
                hidden = str(path / own_package.relative_to(path.resolve()))
                options += ["--tmpfs", hidden, "--remount-ro", hidden]
        options += ["--bind" if self.is_for_the_key else "--ro-bind", str(self.cache), cache]
        options += ["--remount-ro", "/dev", "--remount-ro", "/", "--chdir", folder]
        settings |= {"HOME": folder, "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}
        settings |= {"PYTHONUSERBASE": site.getuserbase()}
        return [*options, *python, cache, own], settings


def _installation() -> list[Path]:
    """Python with its packages, and the system's programs and libraries, which they need."""
    prefixes = [Path(one) for one in ("/", "/usr", "/usr/local", sys.base_prefix, sys.prefix)]
    prefixes += [Path(sys.executable).resolve().parents[1]]
    paths = [prefix / name for prefix in prefixes for name in ("bin", "lib", "lib64", "pyvenv.cfg")]
    paths += [Path("/etc/ld.so.cache"), Path("/etc/alternatives")]
    paths += [Path(package.__path__[0]) for package in (fcracc, fcracc_jupyter)]  # if editable
    paths += [Path(site.getusersitepackages())] * bool(site.ENABLE_USER_SITE)
    return sorted({path for path in paths if path.exists()})
