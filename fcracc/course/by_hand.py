"""Lesson 11's game: the student allocates the budget of a real benchmark."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.experiments import Recording
from fcracc.explorers import Explorer
from fcracc.explorers.builtin.moves import Moves, played
from fcracc.explorers.builtin.series import iterations_of, of_each_run
from fcracc.explorers.framework import controls
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Work
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLACK, BLUE, FONT, GREY, ORANGE, VERMILLION, dress

FUNCTION, SUBPROBLEMS = "cec2013-f11", 20
OPENING, MOVES, TURN = (
    10,
    20,
    100,
)  # iterations for everyone at first, clicks, and iterations a click
# SHADE spends 100 evaluations on each iteration and each first population, and x* takes 1.
BUDGET = 1 + 100 * (SUBPROBLEMS * (1 + OPENING) + MOVES * TURN)
_COLOURS = {"you": BLACK, "FCRA": BLUE, "round robin": GREY}

ResultsByPlayer = Mapping[str, OptimizeResult]


def _play(recording: Recording, moves: list[int]) -> OptimizeResult:
    search = recording.start()
    for i, iterations in [*((i, OPENING) for i in range(SUBPROBLEMS)), *((i, TURN) for i in moves)]:
        for _ in range(iterations):
            search.step(i)
    return search.result()


def _signals(result: OptimizeResult) -> pd.DataFrame:
    """What the student may see of each subproblem: its latest iterations."""
    latest = result.trace.groupby("subproblem").tail(OPENING).groupby("subproblem")
    table = latest.agg(mean_gain=("contribution", "mean"), spread=("spread", "last"))
    return table.set_axis(table.index + 1).assign(iterations=result.iterations)


def _draw(
    signals: pd.DataFrame, results: ResultsByPlayer, best: float | None, seed: int
) -> Picture:
    caption = f"{FUNCTION}, seed {seed} (replayed numbers, 1 run{' each' * (len(results) > 1)})"
    figure, (left, right) = new_figure(1, 2, caption, 4.2, width_ratios=[3, 2])
    marks = {
        f"mean gain in its last {OPENING} iterations": (signals["mean_gain"], VERMILLION, "o"),
        "its latest spread δ": (signals["spread"], ORANGE, "s"),
    }
    onto = log_axis(left, [values for values, _, _ in marks.values()])
    for label, (values, colour, marker) in marks.items():
        left.plot(signals.index, onto(values), marker, color=colour, label=label)
    dress(left, "What each subproblem did last", "subproblem")
    left.set_xticks(signals.index)
    left.grid(axis="x", color=GREY, alpha=0.2)
    onto = log_axis(
        right, [*(one.trace["best"] for one in results.values()), [best] if best else []]
    )
    for name, result in results.items():
        right.plot(
            result.trace["nfev"], onto(result.trace["best"]), color=_COLOURS[name], label=name
        )
    if best:
        right.plot(BUDGET, best, "*", color=BLACK, markersize=12, label="best split", clip_on=False)
    right.set_xlim(0, BUDGET)
    dress(right, "The best f", "evaluations")
    right.legend(frameon=False, fontsize=FONT - 1, loc="upper right")
    handles, labels = left.get_legend_handles_labels()
    figure.legend(handles, labels, frameon=False, fontsize=FONT, loc="outside lower left", ncols=2)
    return figure


def _series(signals: pd.DataFrame, results: ResultsByPlayer, finals: Mapping[str, float]) -> Series:
    curves = {name: {"timeline": iterations_of(one.trace)} for name, one in results.items()}
    ends = pd.DataFrame({"run": list(finals), "best_f": list(finals.values())})
    return {"signals": signals.reset_index(), "result": ends, **of_each_run(curves)}


@reopened_with()
def benchmark_game(**values: Any) -> Explorer:
    """Allocate the budget of CEC2013 f11 by hand, in 20 turns of 100 iterations, against FCRA.

    `values` set the controls: the `seed`, and the `moves` played so far, such as "1 2 2".
    """

    def view(work: Work, seed: int, moves: str) -> View:
        recording = work.remembered(seed, lambda: Recording(FUNCTION, max_evals=BUDGET, rng=seed))
        results = {"you": _play(recording, played(moves))}
        signals, best = _signals(results["you"]), None
        note = f"{MOVES - len(played(moves))} of {MOVES} turns are left. "
        note += f"Your best f is {results['you'].fun:.3g}."
        if results["you"].success:
            for name, allocator in ("FCRA", "fcra"), ("round robin", "round-robin"):
                results[name] = recording._replay(allocator, lambda _: None)
            best = recording._best_split(BUDGET, lambda _: work.tick("Judging", 0)).fun
            multiples = (f"{name} {one.fun / best:,.2f}" for name, one in results.items())
            note = f"<b>As multiples of the best split's f: {', '.join(multiples)}.</b>"
        finals = {name: one.fun for name, one in results.items()}
        finals |= {"best split": best} if best else {}
        series = partial(_series, signals, results, finals)
        return View(_draw(signals, results, best, seed), finals, note, series)

    moves, seed = Moves(SUBPROBLEMS, MOVES), controls.seed()
    seed.observe(moves.reset, "value")
    panel = controls.put({"seed": seed, "moves": moves}, values)
    explorer = Explorer(view, (moves.buttons("{}", "34px"),), **panel)
    return explorer.in_columns(["seed"], ["moves"])
