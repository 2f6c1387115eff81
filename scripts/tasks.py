"""Install fcracc into .venv, and start JupyterLab or the tests there. It runs on any system."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")
ENVIRONMENT = {**os.environ, "PATH": os.pathsep.join([str(BIN), os.environ.get("PATH", "")])}
ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)  # `install` leaves the bytecode to first use.

FIRST_LESSON = "00-start-here.ipynb"
# Three workers keep two cores busy, since many tests wait for other processes.
PYTEST = "-m", "pytest", "-n", "3", "--dist", "worksteal"
USUAL_TESTS = (
    *("--dist", "loadfile", "--no-loadscope-reorder"),  # in this order, so the longest come first
    *("--nbval", "--nbval-current-env", "notebooks"),
    *("tests", "--ignore", "tests/browser", "-m", "not repeat"),
)


def run(*command: str, **variables: str) -> None:
    """Run a command, and end this script with its status if it fails."""
    status = subprocess.call(command, cwd=ROOT, env={**ENVIRONMENT, **variables})
    if status:
        sys.exit(status)


def install(kind: str, description: str, *projects: str) -> None:
    """Run `pip install`, unless that was done since a pyproject.toml last changed."""
    wanted = b"".join(
        (ROOT / folder / "pyproject.toml").read_bytes() for folder in (".", "homework")
    )
    stamp, with_everything = VENV / f"installed-for-{kind}", VENV / "installed-for-tests"
    if any(path.exists() and path.read_bytes() == wanted for path in (stamp, with_everything)):
        return
    print(f"Installing {description} into .venv. This can take a few minutes.", flush=True)
    if not any(VENV.glob("installed-for-*")):
        run(sys.executable, "-m", "venv", str(VENV))
    # Python makes the bytecode of the modules that it imports, which are a small part of them all.
    options = "--no-compile", "--quiet", "--quiet"  # errors only
    run(PYTHON, "-m", "pip", "install", *options, *(f"--editable={one}" for one in projects))
    stamp.write_bytes(wanted)


def install_lab() -> None:
    install("lab", "fcracc and JupyterLab", ".")


def install_tools() -> None:
    install("tests", "fcracc and its test tools", ".[test]", "./homework")


def warm() -> None:
    install_tools()
    run(PYTHON, "-m", "fcracc", "warm")


def test(*selection: str) -> None:
    warm()
    run(PYTHON, *PYTEST, *(selection or USUAL_TESTS), OPENBLAS_NUM_THREADS="1")


def lab(*options: str) -> None:
    install_lab()
    print("Opening lesson 0 in your browser. To end JupyterLab, press Ctrl-C twice.", flush=True)
    print("Meanwhile the optimizers compile, so a first run may be slow.", flush=True)
    command = [PYTHON, "-m", "jupyterlab", "notebooks", "--Application.log_level=ERROR"]
    command += [f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"]
    command += ["--MappingKernelManager.transport_encryption=auto"]  # Kernels warn without it.
    command += ["--allow-root"]  # for containers; it still listens on localhost only, with a token
    server = subprocess.Popen([*command, *options], cwd=ROOT, env=ENVIRONMENT)
    silent = subprocess.DEVNULL  # A notebook compiles whatever is missing, and shows any error.
    compiler = subprocess.Popen([PYTHON, "-m", "fcracc", "warm"], stdout=silent, stderr=silent)
    signal.signal(signal.SIGINT, lambda *_: None)  # JupyterLab gets Ctrl-C too, and answers it.
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    status = server.wait()
    compiler.terminate()
    sys.exit(status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["lab", "test", "install", "warm"])
    parser.add_argument("options", nargs=argparse.REMAINDER, help="for JupyterLab or pytest")
    given = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036 - pip would say so only after a download.
        found = sys.version.split()[0]
        sys.exit(f"fcracc needs Python 3.11 or later, but {sys.executable} is {found}.")
    if given.task == "lab":
        lab(*given.options)
    elif given.task == "test":
        test(*given.options)
    elif given.task == "warm":
        warm()
    else:
        install_tools()


if __name__ == "__main__":
    main()
