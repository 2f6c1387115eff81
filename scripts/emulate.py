"""Run tests on Windows under Wine, or on ARM under QEMU. It needs Debian or Ubuntu, and micromamba.

All that it makes is in build/windows and build/arm. `docs/development.md` says what it cannot show.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON_VERSION = "3.11"  # On Windows, later ones call functions that Wine 8 lacks.

FAST_TESTS = "-m", "not slow and not repeat or windows", "tests", "--ignore", "tests/browser"
CORE = "compiled problems evaluation decomposition optimizers allocation coevolution algorithms"
CORE_TESTS = (
    *("-m", "not slow and not repeat", "tests/released"),
    *(f"tests/{folder}" for folder in CORE.split()),
    *("tests/plus/test_recipe.py", "tests/plus/test_linkage.py"),
    *("-k", "not forked_process"),  # QEMU itself aborts when a forked process starts a thread.
)

# Wheels written in Rust ask this library for random bytes, and Wine 8 has only the older function.
_MISSING_LIBRARY = "bcryptprimitives"
_ITS_EXPORTS = "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n"
# Windows' clock ticks 64 times a second. Dask relies on that, and hangs on Wine's finer one.
_COARSE_CLOCK = """import functools, time
time.time = functools.partial(lambda fine: fine() * 64 // 1 / 64, time.time)
"""


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


def install_program(program: str, *packages: str) -> None:
    if not shutil.which(program):
        print(f"Installing {', '.join(packages)} with apt-get.", flush=True)
        apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
        run(*apt, "update", "-qq")
        run(*apt, "install", "-y", "-qq", *packages)


def download_python(folder: Path, platform: str, *packages: str) -> None:
    if not shutil.which("micromamba"):
        sys.exit(f"This needs micromamba on PATH, to get Python for {platform} from conda-forge.")
    print(f"Installing Python for {platform} into {folder}.", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    options = "--quiet", "--yes", "--override-channels", "--channel", "conda-forge"
    run("micromamba", "create", *options, "--prefix", folder, "--platform", platform, *packages)


def copy_checkout(folder: Path) -> None:
    """Bring `folder` up to date, and keep the compiled kernels of the files that are unchanged."""
    listing = "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    wanted = {folder / name: ROOT / name for name in names if (ROOT / name).is_file()}
    for path in {*folder.glob("fcracc/**/*.py"), *folder.glob("tests/**/*.py")} - set(wanted):
        path.unlink()
    for target, origin in wanted.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(origin, target)


def on_windows(selection: Sequence[str]) -> int:
    """Give the README's test command for Windows in a copy of the checkout."""
    home = ROOT / "build" / "windows"
    python, clone = home / "python", home / "clone"
    library = python / f"{_MISSING_LIBRARY}.dll"
    install_program("wine", "wine", "wine64")
    if not library.exists():
        download_python(python, "win-64", f"python={PYTHON_VERSION}")
        shutil.rmtree(python / "lib", ignore_errors=True)  # Windows could not tell it from Lib.
        (python / "Lib" / "sitecustomize.py").write_text(_COARSE_CLOCK)
        install_program("x86_64-w64-mingw32-ld", "binutils-mingw-w64-x86-64")
        (exports := library.with_suffix(".def")).write_text(_ITS_EXPORTS)
        run("x86_64-w64-mingw32-ld", "--shared", "--entry", "0", exports, "--output", library)
    copy_checkout(clone)
    variables = {
        "WINEPREFIX": str(home / "wine"),
        "WINEDEBUG": "-all",
        # NumPy needs Microsoft's own C library. The other two would offer to download themselves.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",
    }
    command = ["wine", str(python / "python.exe"), "scripts/tasks.py", "test", *selection]
    pipe = subprocess.PIPE  # Python does not start under Wine unless its three streams are pipes.
    options = {"cwd": clone, "env": os.environ | variables}
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, **options
    ) as wine:
        for line in wine.stdout or ():
            print(line.decode("cp1252", "replace").rstrip(), flush=True)
    return wine.returncode


def on_arm(selection: Sequence[str]) -> int:
    home = ROOT / "build" / "arm"
    prefix, clone = home / "python", home / "clone"
    python = prefix / "bin" / "emulated-python"
    install_program("qemu-aarch64", "qemu-user")
    if not python.exists():
        libraries = "sysroot_linux-aarch64=2.28", "libstdcxx"
        download_python(prefix, "linux-aarch64", f"python={PYTHON_VERSION}", *libraries)
        # With -0 this script becomes sys.executable, so that child processes are emulated too.
        words = ["qemu-aarch64", "-cpu", "neoverse-n1", "-0", python]
        words += ["-L", prefix / "aarch64-conda-linux-gnu" / "sysroot", prefix / "bin" / "python"]
        python.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
        python.chmod(0o755)
    copy_checkout(clone)
    packages = prefix / "lib" / f"python{PYTHON_VERSION}" / "site-packages"
    wheels = "--python-platform", "aarch64-manylinux_2_28", "--python-version", PYTHON_VERSION
    wanted = "--requirement", clone / "pyproject.toml", "pytest", "pytest-xdist", "cma", "crfmnes"
    install = sys.executable, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode"
    run(*install, "--target", packages, *wheels, *wanted)
    variables = {"PYTHONPATH": str(clone), "OPENBLAS_NUM_THREADS": "1"}
    command = [str(python), "-m", "pytest", "-n", "2", "--dist", "loadfile", *selection]
    return subprocess.call(command, cwd=clone, env=os.environ | variables)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=["windows", "arm"])
    parser.add_argument("selection", nargs=argparse.REMAINDER, help="other arguments for pytest")
    given = parser.parse_args()
    if given.system == "windows":
        sys.exit(on_windows(given.selection or FAST_TESTS))
    sys.exit(on_arm(given.selection or CORE_TESTS))
