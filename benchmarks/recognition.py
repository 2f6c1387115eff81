"""How well, and how fast, an objective is recognised."""

import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from timing import header, report, seconds

import fcracc
from fcracc.recognition.fingerprint import fingerprint

TRIES = 200
_RNG = np.random.default_rng(0)
NOISES: dict[str, Callable[[float], float]] = {
    "5% of the value": lambda value: value * _RNG.normal(1, 0.05),
    "0 or 1": lambda value: value + _RNG.integers(2),
    "normal, deviation 1": lambda value: value + _RNG.normal(),
}


class Node:
    def __init__(self) -> None:
        self.neighbours: list[Node] = []


def mesh(rows: int, columns: int) -> Node:
    nodes = {(row, column): Node() for row in range(rows) for column in range(columns)}
    for (row, column), node in nodes.items():
        places = (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)
        node.neighbours = [nodes[place] for place in places if place in nodes]
    return nodes[0, 0]


def is_accepted(noise: Callable[[float], float], seed: int, centre: float) -> bool:
    """Stop a run on Σ(x − 1)² half way, and try to go on with Σ(x − centre)²."""

    def cost(x: np.ndarray, centre: float) -> float:
        return noise(((x - centre) ** 2).sum())

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        run = partial(fcracc.minimize, cost, [(-5, 5)] * 6, max_evals=600, rng=seed)
        run(args=(1.0,), checkpoint=Path(folder, "run"), callback=lambda state: state.nfev > 300)
        try:
            run(args=(centre,), checkpoint=Path(folder, "run"))
        except ValueError:
            return False
    return True


def main() -> None:
    header()
    for count in 1000, 10_000:
        first = mesh(count // 100, 100)
        times = [seconds(partial(fingerprint, first)) for _ in range(5)]
        report(f"a digest of {count:,} linked objects", times, " s")
    print(
        "\n| Noise | Same, refused | Centre 1.2, accepted | Centre 2, accepted |\n|---|---|---|---|"
    )
    for name, noise in NOISES.items():
        same, near, far = (
            sum(is_accepted(noise, seed, centre) for seed in range(TRIES))
            for centre in (1.0, 1.2, 2.0)
        )
        print(f"| {name} | {TRIES - same} | {near} | {far} |", flush=True)


if __name__ == "__main__":
    main()
