"""Two explorers that belong to one lesson each: a quiz, and the length of a turn."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.allocation import FCRA
from fcracc.course.runs import plot_logs
from fcracc.explorers import Explorer
from fcracc.explorers.builtin.problems import TEACHING, chosen_problem, problem_controls
from fcracc.explorers.builtin.series import one_row, series_of_runs
from fcracc.explorers.builtin.snapshots import record_steps
from fcracc.explorers.builtin.viewer import groups_of
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Work
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import FONT, SUBPROBLEM_COLOURS, dress
from fcracc.problems import teaching_problem

QUESTIONS = 8


class Question(NamedTuple):
    """An iteration of a real run, in a unit that makes its numbers small and whole."""

    iteration: int
    ran: int
    estimates: np.ndarray  # before it
    contribution: int
    spread: int

    @property
    def after(self) -> np.ndarray:
        estimates = self.estimates.astype(float)
        estimates[self.ran] = (estimates[self.ran] + self.contribution + self.spread) / 2
        return estimates


def _clear_cases() -> Iterator[Question]:
    """Iterations whose next choice survives rounding, and has no near tie."""
    steps = record_steps(teaching_problem(4, 1), 200, size=20, rng=0)
    for number, (now, following) in enumerate(pairwise(steps), start=1):
        if number > len(now.before):
            scale = 10 ** np.floor(np.log10(now.before.max())) / 10
            *before, gain, spread = np.rint([*now.before, now.contribution, now.spread] / scale)
            case = Question(number, now.subproblem, np.array(before, int), int(gain), int(spread))
            second, first = np.sort(case.after)[-2:]
            if first >= second + 2 and case.after.argmax() == following.subproblem:
                yield case


def questions() -> list[Question]:
    """The first clear cases in which the lead is kept, and as many in which it is lost."""
    cases = list(_clear_cases())
    kept = [case for case in cases if case.after.argmax() == case.ran]
    lost = [case for case in cases if case.after.argmax() != case.ran]
    return sorted(kept[: QUESTIONS // 2] + lost[: QUESTIONS // 2], key=lambda case: case.iteration)


def _draw_question(case: Question, answered: bool) -> Picture:
    when = "after" if answered else "before"
    caption = f"The estimates {when} iteration {case.iteration} (live numbers, scaled and rounded)"
    figure, axes = new_figure(1, 1, caption, 3.4)
    news = f"\njust ran: ΔC = {case.contribution}, δ = {case.spread}"
    names = [f"subproblem {i + 1}" + (news if i == case.ran else "") for i in range(4)]
    bars = axes.bar(names, case.after if answered else case.estimates, color=SUBPROBLEM_COLOURS)
    axes.bar_label(bars, fmt="%g", size=FONT + 5)
    if answered:
        axes.bar(names[case.ran], case.estimates[case.ran], fill=False, linestyle="--", ec="grey")
    axes.set_ylim(0, 1.2 * max(case.estimates.max(), case.after.max() if answered else 0))
    dress(axes, y="estimate")
    return figure


def _question_series(case: Question, answered: bool) -> Series:
    bars = pd.DataFrame({"subproblem": range(1, 5), "estimate_before": case.estimates})
    news = one_row(subproblem=case.ran + 1, contribution=case.contribution, spread=case.spread)
    return {
        "estimates": bars.assign(estimate_after=case.after) if answered else bars,
        "just ran": news.assign(iteration=case.iteration),
    }


@reopened_with()
def quiz(**values: Any) -> Explorer:
    """Who runs next? Apply equation (8) in your head.

    `values` set the controls: the number of the `question`, and the `answer`.
    """

    def view(work: Work, question: int, answer: int | None) -> View:
        case = cases[question - 1]
        winner, i = int(case.after.argmax()) + 1, case.ran
        text = (
            f"Subproblem {i + 1} has just run, with <b>ΔC = {case.contribution}</b> and "
            f"<b>δ = {case.spread}</b>. With α = 0.5, who runs next?<br>"
        )
        if answer is not None:
            first_answers.setdefault(question, answer == winner)
            text += (
                f"<b>{'Yes' if answer == winner else 'No'}, subproblem {winner}.</b> Estimate "
                f"{i + 1} became 0.5 × {case.estimates[i]} + 0.5 × ({case.contribution} + "
                f"{case.spread}) = {case.after[i]:g}; the others stay."
            )
        if first_answers:
            right = sum(first_answers.values())
            text += f"<br>Score: {right} of {len(first_answers)} right at the first try."
        note = f"<div style='font-size:1.3em;min-height:4.5em'>{text}</div>"
        is_answered = answer is not None
        series = partial(_question_series, case, is_answered)
        return View(_draw_question(case, is_answered), case, note, series)

    def go_on(_: Any) -> None:
        if question.value == len(cases):
            first_answers.clear()
        question.value = question.value % len(cases) + 1

    def begin_question(_: Any) -> None:
        answer.value = None
        onward.description = "Start again" if question.value == len(cases) else "Next"

    cases = questions()
    first_answers: dict[int, bool] = {}  # by question, whether it was right
    onward = widgets.Button(description="Next", button_style="primary")
    onward.on_click(go_on)
    question = controls.slider("question", 1, 1, len(cases))
    answer = widgets.ToggleButtons(
        options=[1, 2, 3, 4], value=None, description="next is", style={"button_width": "60px"}
    )
    question.observe(begin_question, "value")
    explorer = Explorer(
        view, [onward], **controls.put({"question": question, "answer": answer}, values)
    )
    return explorer.in_columns(["question"], ["answer"])


@reopened_with()
def turn_explorer(turn: int = 50, function: Any = TEACHING, **values: Any) -> Explorer:
    """FCRA that chooses every iteration, against FCRA that chooses once in `turn` iterations.

    `function` is a benchmark's name, a `Problem` or (fun, bounds). `values` set the other controls:
    `seed`, `budget`, and those of the teaching problem.
    """

    def view(work: Work, turn: int, seed: int, budget: int | str, **chosen: Any) -> View:
        problem = chosen_problem(**chosen)
        title = f"{problem.name}, seed {seed}, budget {problem.budget(budget):,}"

        def draw(runs: Mapping[str, OptimizeResult]) -> View:
            logs = {name: run.trace[["nfev", "subproblem", "best"]] for name, run in runs.items()}
            ending = ", partial" if any("partial" in run for run in runs.values()) else ""
            finals = {name: run.fun for name, run in runs.items()}
            note = "; ".join(f"{name} reach f = <b>{fun:.3g}</b>" for name, fun in finals.items())
            series = partial(series_of_runs, runs, "subproblem")
            return View(plot_logs(logs, title + ending), finals, note, series, groups_of(runs))

        orders = {
            f"turns of {length}": problem.order(budget, seed, allocator=FCRA(activation=length))
            for length in (1, turn)
        }
        return draw(work.runs(orders, draw))

    panel = {
        "turn": controls.slider("turn", 50, 1, 100, can_grow=True),
        "seed": controls.seed(),
        "budget": menus.budget(),
        **problem_controls(function),
    }
    return Explorer(view, **controls.put(panel, values | {"turn": turn}))
