"""Check that fcracc installs without a compiler on the systems that we cannot run.

pip takes the newest version that has a wheel or a source archive. So the dependencies are first
resolved in that way, and then exactly those versions must be available as wheels.
"""

import re
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
PYTHONS = "3.11", "3.12", "3.13", "3.14"
SYSTEMS = {
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "macOS, ARM": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
    "Linux, ARM": "aarch64-manylinux_2_28",
}
# The last Numba for Intel Macs predates this Python. `docs/development.md` says so.
UNSUPPORTED = {("macOS, Intel", "3.14")}


class Unresolved(Exception):
    pass


def resolve(system: str, python: str, *sources: str, pins: str = "") -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", *sources]
    command += ["--no-annotate", "--python-platform", system, "--python-version", python]
    done = subprocess.run(command, input=pins, capture_output=True, text=True)
    if done.returncode:
        raise Unresolved(done.stderr)
    return done.stdout


def check(system: str, python: str) -> str:
    """Return the table's entry, or raise `Unresolved` if a package would have to be built."""
    pins = resolve(system, python, str(PROJECT), "--extra", "cluster")
    resolve(system, python, "-", "--only-binary", ":all:", pins=pins)
    versions = dict(re.findall(r"^(\S+)==(\S+)", pins, re.MULTILINE))
    return f"{len(versions)} wheels; Numba {versions['numba']}"


def main() -> int:
    failures = []
    print("| System |", " | ".join(f"Python {python}" for python in PYTHONS), "|")
    print("|---" * (1 + len(PYTHONS)) + "|")
    for name, system in SYSTEMS.items():
        entries = []
        for python in PYTHONS:
            try:
                entries.append(check(system, python))
            except Unresolved as error:
                entries.append("no wheels")
                if (name, python) not in UNSUPPORTED:
                    failures.append(f"{name}, Python {python}:\n{error}")
        print(f"| {name} |", " | ".join(entries), "|")
    print(*failures, sep="\n", end="", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
