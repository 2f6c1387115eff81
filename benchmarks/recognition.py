"""How often noise is missed, and how well and how fast an objective is recognised."""

import contextlib
import shutil
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import rosen
from timing import header, report, seconds

import fcracc
from fcracc.recognition.fingerprint import fingerprint

TRIES = 200
_RNG = np.random.default_rng(0)
NOISES: dict[str, Callable[[float], float]] = {
    "5% of the value": lambda value: value * _RNG.normal(1, 0.05),
    "standard normal": lambda value: value + _RNG.normal(),
    "0 or 1, with 1 in 2% at the optimum": lambda value: _RNG.random() < 0.02 + 0.3 * min(value, 1),
    "spikes of 10 in 2% of the calls": lambda value: value + 10 * (_RNG.random() < 0.02),
    "lognormal, σ = 2": lambda value: value + _RNG.lognormal(0, 2),
    "Cauchy": lambda value: value + _RNG.standard_cauchy(),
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


def faults(noise: Callable[[float], float], seed: int, algorithm: str) -> list[bool]:
    """Stop a run on Σ(x − 1)² half way. Go on with other centres, then twice with its own."""
    data = {"centre": 1.0}  # No digest sees it, so the stored values alone decide.

    def cost(x: np.ndarray) -> float:
        return float(noise(((x - data["centre"]) ** 2).sum()))

    def is_accepted(centre: float, file: Path, **options: Any) -> bool:
        data["centre"] = centre
        with contextlib.suppress(ValueError):
            return bool(run(checkpoint=file, **options))
        return False

    run = partial(
        fcracc.minimize, cost, [(-2, 2)] * 4, algorithm=algorithm, max_evals=2000, rng=seed
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        file = Path(folder, "run")
        run(checkpoint=file, callback=lambda state: state.nfev > 1000)
        others = [
            is_accepted(centre, shutil.copy(file, f"{file}{centre}"), callback=bool)
            for centre in (1.3, 2.0)
        ]
        is_refused = not (is_accepted(1.0, file) and is_accepted(1.0, file))
    return [run().fun_error == 0, is_refused, *others]


def cost_of_resuming() -> None:
    """Resume a finished campaign of two cells with 25 runs each, without and with a version."""
    algorithms = ["fcracc-plus", "fcracc-dg2-shade"]
    for stated in {}, {"version": 1}:
        problem = {"fun": rosen, "bounds": [(-2, 2)] * 20} | stated
        with tempfile.TemporaryDirectory() as folder:
            options = {"runs": 25, "max_evals": 20_000, "store": folder, "jobs": 1}
            campaign = partial(fcracc.experiments.run_campaign, [problem], algorithms, **options)
            whole = seconds(campaign)
            shares = [100 * seconds(campaign) / whole for _ in range(5)]
        report(f"resuming {'with' if stated else 'without'} a version, of the whole", shares, "%")


def main() -> None:
    header()
    for count in 1000, 10_000:
        first = mesh(count // 100, 100)
        times = [seconds(partial(fingerprint, first)) for _ in range(5)]
        report(f"a digest of {count:,} linked objects", times, " s")
    cost_of_resuming()
    print("\n| Noise | Missed | Own file refused | Centre 1.3 accepted | Centre 2 accepted |")
    print("|---|---|---|---|---|")
    for name, noise in NOISES.items():
        counts = [
            np.sum([faults(noise, seed, algorithm) for seed in range(TRIES)], axis=0)
            for algorithm in ("fcracc-plus", "fcracc-dg2-shade")
        ]
        cells = [f"{plus}; {paper}" for plus, paper in zip(*counts, strict=True)]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
