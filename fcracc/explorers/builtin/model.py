"""Explorers of the allocation model: Theorem 1, and a game."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fcracc._types import Floats
from fcracc.allocation import (
    FCRA,
    RoundRobin,
    best_allocation,
    greedy_allocation,
    replay,
    total_gain,
)
from fcracc.explorers.builtin.moves import Moves, played
from fcracc.explorers.framework import controls
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Work
from fcracc.plots import plot_model

GAME_MOVES, GAME_SUBPROBLEMS = 16, 4


def rival_allocations(gains: Floats, iterations: int) -> dict[str, Any]:
    """The splits of round robin, of FCRA, and the best in hindsight."""
    splits = {
        name: np.bincount(replay(allocator, gains, iterations), minlength=len(gains))
        for name, allocator in {"round robin": RoundRobin(), "FCRA": FCRA()}.items()
    }
    return splits | {"best in hindsight": best_allocation(gains, iterations)}


def _totals(gains: Floats, allocations: dict[str, Any]) -> dict[str, float]:
    return {name: total_gain(gains, split) for name, split in allocations.items()}


def _series(gains: Floats, splits: dict[str, Any], reveal: bool) -> Series:
    """Without `reveal`, the gains that the first split has not taken stay hidden."""
    taken = next(iter(splits.values()))
    points = [(i + 1, k + 1, gain, k < taken[i]) for (i, k), gain in np.ndenumerate(gains)]
    curves = pd.DataFrame(points, columns=["subproblem", "iteration", "gain", "taken"])
    counts = [(name, i + 1, n) for name, split in splits.items() for i, n in enumerate(split)]
    return {
        "totals": pd.DataFrame(
            _totals(gains, splits).items(), columns=["allocation", "total_gain"]
        ),
        "splits": pd.DataFrame(counts, columns=["allocation", "subproblem", "iterations"]),
        "gains": curves[curves["taken"] | reveal],
    }


@reopened_with()
def theorem_explorer(**values: Any) -> Explorer:
    """Three subproblems whose gains fall geometrically, unless the third has a late burst.

    `values` set the controls: `first1` to `first3`, `decay1` to `decay3`, `iterations` and `burst`.
    """

    def view(work: Work, iterations: int, burst: int, **curves: float) -> View:
        steps = np.arange(30)
        gains = np.array([curves[f"first{i}"] * curves[f"decay{i}"] ** steps for i in (1, 2, 3)])
        gains[2, 6:9] += burst
        splits = {"Theorem 1": greedy_allocation(gains, iterations)}
        splits |= rival_allocations(gains, iterations)
        totals = _totals(gains, splits)
        lost = totals["best in hindsight"] - totals["Theorem 1"]
        note = (
            f"Theorem 1 loses {lost:.1f}: a gain rises." if lost > 1e-9 else "Theorem 1 is optimal."
        )
        return View(plot_model(gains, splits), totals, note, partial(_series, gains, splits, True))

    firsts, decays = {}, {}
    for number, first, decay in (1, 16, 0.6), (2, 6, 0.9), (3, 1, 0.8):
        firsts[f"first{number}"] = controls.slider(f"first gain {number}", first, 1, 20)
        decays[f"decay{number}"] = controls.slider(f"decay {number}", decay, 0.1, 1, 0.05)
    others = {
        "iterations": controls.slider("budget", 15, 3, 30),
        "burst": controls.slider("late burst", 0, 0, 20),
    }
    explorer = Explorer(view, **controls.put(firsts | decays | others, values))
    return explorer.in_columns(list(firsts), list(decays), list(others))


def game_gains(round_: int) -> Floats:
    rng = np.random.default_rng(round_)
    first = rng.permutation([20, 9, 4, 1]) * rng.uniform(0.7, 1.3, GAME_SUBPROBLEMS)
    trend = first[:, None] * rng.uniform(0.55, 0.97, (GAME_SUBPROBLEMS, 1)) ** np.arange(GAME_MOVES)
    return trend * rng.lognormal(0, 0.3, trend.shape)


@reopened_with()
def allocation_game(**values: Any) -> Explorer:
    """Hand out iterations by clicking, and see each gain only once it is paid for.

    `values` set the controls: the `round`, and the `moves` played so far, such as "1 2 2".
    """

    def view(work: Work, round: int, moves: str) -> View:
        gains, chosen = game_gains(round), played(moves)
        splits = {"you": np.bincount(np.array(chosen, dtype=int), minlength=GAME_SUBPROBLEMS)}
        over = len(chosen) == GAME_MOVES
        splits |= rival_allocations(gains, GAME_MOVES) if over else {}
        totals = _totals(gains, splits)
        note = f"{GAME_MOVES - len(chosen)} iterations left."
        if over:
            best = totals["best in hindsight"]
            shares = (
                f"{name} {totals[name] / best:.0%}" for name in ("you", "round robin", "FCRA")
            )
            note = f"<b>Of the best in hindsight: {', '.join(shares)}.</b>"
        series = partial(_series, gains, splits, over)
        return View(plot_model(gains, splits, reveal=over), totals, note, series)

    moves, round_ = Moves(GAME_SUBPROBLEMS, GAME_MOVES), controls.slider("round", 1, 1, 20)
    round_.observe(moves.reset, "value")
    panel = controls.put({"round": round_, "moves": moves}, values)
    return Explorer(view, (moves.buttons("Run {}", "110px"),), **panel)
