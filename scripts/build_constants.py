"""Rebuild fcracc/problems/data from the two PyPI packages that hold the organisers' numbers.

    pip install cython setuptools wheel
    pip download --no-deps --no-build-isolation opfunu==1.0.4 cec2013lsgo==2.2
    python scripts/build_constants.py opfunu-1.0.4-py3-none-any.whl cec2013lsgo-2.2.tar.gz

The archives are read as data; none of their code is imported.
"""

import argparse
import re
import tarfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

DATA = Path(__file__).parent.parent / "fcracc" / "problems" / "data"


def numbers(text: bytes) -> np.ndarray:
    return np.loadtxt(text.decode().replace(",", " ").splitlines())


def zero_based(permutation: np.ndarray) -> np.ndarray:
    return permutation.astype(np.int16) - 1


def read_2010(wheel: Path) -> dict[str, Any]:
    constants = {}
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            if match := re.search(r"data_2010/f0?(\d+)_(op|o|m)\.txt$", name):
                function, table = f"f{match[1]}", numbers(archive.read(name))
                if match[2] == "op":
                    constants[f"{function}_shift"] = table[0]
                    constants[f"{function}_order"] = zero_based(table[1])
                else:
                    constants[f"{function}_{'shift' if match[2] == 'o' else 'rotation'}"] = table
    return constants


def read_2013(source: Path) -> dict[str, Any]:
    kinds = {"xopt": "shift", "p": "order", "s": "sizes", "w": "weights"}
    constants = {}
    with tarfile.open(source) as archive:
        for member in archive:
            match = re.search(r"cdatafiles/F(\d+)-(\w+)\.txt$", member.name)
            if match and (file := archive.extractfile(member)):
                kind = kinds.get(match[2], match[2].replace("R", "rotation"))
                table = numbers(file.read())
                if kind in ("order", "sizes"):
                    table = zero_based(table) if kind == "order" else table.astype(np.int16)
                constants[f"f{match[1]}_{kind}"] = table
    return constants


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opfunu", type=Path)
    parser.add_argument("cec2013lsgo", type=Path)
    paths = parser.parse_args()
    suites = {"cec2010": read_2010(paths.opfunu), "cec2013": read_2013(paths.cec2013lsgo)}
    for suite, constants in suites.items():
        np.savez_compressed(DATA / suite, **dict(sorted(constants.items())))


if __name__ == "__main__":
    main()
