"""The user's own problems, allocators and figures in the explorers."""

import os
from functools import partial
from unittest import mock

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fcracc
from fcracc import course, explorers
from fcracc.allocation import FCRA, Allocator, RoundRobin
from fcracc.explorers.framework.screen import View
from fcracc.problems import Problem, Term, teaching_problem

pytestmark = pytest.mark.slow

BOUNDS = np.array([(-5, 5)] * 4)


def pairs(x):
    return 1e4 * (x[0] - x[1] - 1) ** 2 + (x[2] + x[3]) ** 2 + x[0] ** 2 + x[2] ** 2


class Window(Allocator):
    def __init__(self, window=5):
        self.window = window

    def choose(self):
        return self.iteration // self.window % self.count


def counts(explorer):
    return explorer.view.numbers["iterations"].tolist()


def csv_of(explorer, folder):
    explorer.save(folder / "numbers.csv")
    return (folder / "numbers.csv").read_text("utf-8")


WITH_A_MENU = [
    explorers.allocation_explorer,
    explorers.side_by_side_explorer,
    explorers.race_explorer,
    explorers.arms_explorer,
    explorers.alpha_explorer,
    explorers.decomposition_explorer,
    explorers.fcra_explorer,
    course.turn_explorer,
]
OWN = {"Problem": teaching_problem(2, 1, size=2), "pair": (pairs, BOUNDS)}


@pytest.mark.parametrize("make", WITH_A_MENU, ids=lambda make: make.__name__)
@pytest.mark.parametrize("kind", OWN)
def test_every_menu_of_functions_takes_the_users_problem(make, kind, tmp_path):
    mine = OWN[kind]
    explorer = make(function=mine)
    name = getattr(mine, "name", "pairs")
    assert explorer.values["function"] is mine and explorer.controls["function"].label == name
    assert name in explorer.figure.get_suptitle() + explorer.figure.axes[0].get_title("left")
    again = eval(explorer.code(), {"explorers": explorers, "course": course, "mine": mine})
    assert csv_of(again, tmp_path) == csv_of(explorer, tmp_path)


def test_the_rerun_explorer_takes_them_too():
    explorer = explorers.rerun_explorer(functions=(pairs, BOUNDS), runs=1)
    assert "Press Run for 1 run of" in explorer.note.value
    expected = fcracc.minimize(pairs, BOUNDS, optimizer="shade", max_evals=4000, rng=0).fun
    assert explorer.set(go=True).view.numbers["mean"][0] == expected
    assert f"none<br>{expected:.2e}" in explorer.note.value


def test_runs_are_remembered_by_what_a_problem_is():
    def weighted(first, second, name):
        terms = [Term("schwefel", [0, 1], 1, first), Term("schwefel", [2, 3], 1, second)]
        return Problem(terms, BOUNDS, name)

    explorer = explorers.allocation_explorer(weighted(1e12, 1, "mine"), 2000)
    heavy_first = counts(explorer)
    assert np.argmax(heavy_first) == 0
    assert np.argmax(counts(explorer.set(function=weighted(1, 1e12, "mine")))) == 1
    assert counts(explorer.set(function="mine")) == heavy_first
    impostor = explorers.alpha_explorer(weighted(1, 1, "cec2013-f8"), runs=1)
    assert set(impostor.view.numbers["source"]) == {"live"}


def test_a_function_whose_data_changed_runs_again():
    offset = [1.0]
    explorer = explorers.race_explorer("fcra", (lambda x: x @ x + offset[0], BOUNDS))
    offset[0] = 50.0
    assert explorer.set(seed=1).set(seed=0).view.numbers["fcra"] >= 50


@pytest.mark.parametrize("error", [ZeroDivisionError, SystemExit])
def test_an_error_in_the_users_function_shows_in_place(error):
    def broken(x):
        raise error("<b>oops</b>")

    explorer = explorers.arms_explorer(budget=3000).set(function=(broken, BOUNDS))
    assert explorer.state == "failed" and isinstance(explorer.error, error)
    assert "in broken" in explorer.note.value and "<b>oops" not in explorer.note.value
    assert explorer.set(function="teaching problem").state == "finished"


def test_vary_puts_an_argument_on_a_control():
    mine = Window(20)
    explorer = explorers.allocation_explorer(
        "teaching problem", 6000, allocator=mine, vary={"window": np.array([5, 20, 100])}
    )
    assert explorer.values["window"] == 20 and explorer.controls["alpha"].disabled
    assert counts(explorer) == [20, 20, 17, 0] and counts(explorer.set(window=100)) == [59, 0, 0, 0]
    assert mine.window == 20 and "window = 100" in explorer.figure.get_suptitle()
    assert counts(eval(explorer.code(), {"explorers": explorers, "mine": mine})) == [59, 0, 0, 0]
    explorer.set(allocator="fcra")
    assert explorer.controls["window"].disabled and not explorer.controls["alpha"].disabled
    assert counts(eval(explorer.code(), {"explorers": explorers})) == counts(explorer)


def test_alpha_starts_at_the_allocators_own_and_reaches_what_is_derived_from_it():
    class Derived(FCRA):
        def __init__(self, alpha=0.5):
            super().__init__(alpha, activation=1 + round(100 * alpha))

    explorer = explorers.allocation_explorer("teaching problem", 6000, allocator=Derived(0.9))
    assert explorer.values["alpha"] == 0.9 and counts(explorer) == [59, 0, 0, 0]
    assert min(counts(explorer.set(alpha=0))) > 0


@pytest.mark.parametrize(
    ("vary", "complaint"),
    [
        ({"widow": [1]}, "no allocator here takes that argument; Forgetful takes: window, seed"),
        ({"window": []}, "one or more values"),
        ({"window": [1, 2]}, "add self.window = window"),
        ({"seed": [1, 2]}, "already a control"),
    ],
)
def test_a_bad_vary_says_what_is_wrong(vary, complaint):
    class Forgetful(RoundRobin):
        def __init__(self, window=1, seed=0):
            super().__init__(window)

    with pytest.raises(ValueError, match=complaint):
        explorers.allocation_explorer("teaching problem", allocator=Forgetful(), vary=vary)


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        ({"allocators": [Window(), "fcra"]}, ["Window", "fcra"]),
        ({"own": Window()}, ["round-robin", "fcra", "Window"]),
        ({"allocators": (), "own": [Window(1), Window(9), Window]}, ["Window", *"23"]),
        ({"allocators": "FCRA", "own": {"$mine": Window(2)}}, ["fcra", "$mine"]),
    ],
)
def test_a_race_takes_allocators_in_any_form(arguments, labels):
    explorer = explorers.race_explorer(**arguments, budget=3000)
    finals = explorer.view.numbers
    assert list(finals) == [f"Window ({one})" if one.isdigit() else one for one in labels]
    assert len({line.get_color() for line in explorer.figure.axes[0].lines}) == len(labels)
    assert eval(explorer.code(), {"explorers": explorers, "Window": Window}).view.numbers == finals


def test_the_code_of_an_unnamed_problem_is_what_was_typed():
    explorer = explorers.race_explorer(function=(lambda x: x @ x, [(-1, 1)] * 6))
    assert "function=(lambda x: x @ x, [(-1, 1)] * 6)" in explorer.code()
    explorer.set(function=teaching_problem(2, size=3))
    assert "function=teaching_problem(2, size=3)" in explorer.code()


def waves(view=2, kind="sin", scale=1.0, title=None):
    figure, axes = plt.subplots()
    axes.plot([0, 1], scale * getattr(np, kind)([0, view]), label="=wave")
    axes.bar([3], [4])
    return figure


def test_explore_takes_controls_as_interact_does(tmp_path):
    explorer = explorers.explore(waves, view=(1, 9), kind=["sin", "cos"], scale=ipywidgets.fixed(2))
    assert explorer.values == {"view": 2, "kind": "sin"}
    explorer.set(view=3, kind="cos").save(tmp_path / "waves.csv")
    saved = pd.read_csv(tmp_path / "waves.csv")
    assert saved["y"].tolist() == pytest.approx([2, 2 * np.cos(3), 4]) and not plt.get_fignums()
    assert saved["series"][0] == "'=wave"
    again = eval(
        explorer.code(), {"explorers": explorers, "ipywidgets": ipywidgets, "waves": waves}
    )
    assert again.image.value == explorer.image.value
    explorer.save(tmp_path / "waves.svg")
    assert "view = 3, kind = cos" in (tmp_path / "waves.svg").read_text("utf-8")
    assert not explorer.figure.texts


def test_explore_says_what_is_wrong():
    with pytest.raises(TypeError, match="do not match.*'speed'"):
        explorers.explore(waves, speed=(1, 2))
    with pytest.raises(TypeError, match="must return a matplotlib Figure, not None"):
        explorers.explore(lambda a: None, a=(1, 2))
    assert isinstance(explorers.explore(waves).set(kind="sine").error, AttributeError)
    assert not plt.get_fignums()


def figure_of(window):
    figure = Figure()
    figure.subplots().plot([window])
    return figure


@pytest.mark.parametrize("view", [figure_of, lambda work, window: figure_of(window)])
def test_a_view_may_return_a_figure(view):
    explorer = explorers.Explorer(view, window=ipywidgets.IntSlider()).set(window=7)
    assert explorer.figure.axes[0].lines[0].get_ydata() == [7]
    assert explorer.image.value[:4] == b"\x89PNG" and explorer.code().endswith("set(window=7)")


def test_a_released_view_still_gets_its_step():
    def view(work, seed, step):
        result = work.run(teaching_problem(), 3000, rng=seed)
        return View(None, result.trace["best"][step - 1], steps=result.nit)

    step, play = ipywidgets.IntSlider(1, min=1), ipywidgets.Play()
    explorer = explorers.Explorer(view, (play,), seed=ipywidgets.IntSlider(), step=step)
    trace = fcracc.minimize(teaching_problem(), max_evals=3000, rng=0).trace
    assert explorer.set(step=9).view.numbers == trace["best"][8]
    assert step.max == play.max == len(trace)


def test_a_refused_file_is_left_alone(tmp_path):
    (path := tmp_path / "kept.pdf").write_text("mine")
    explorer = explorers.race_explorer(budget=3000)
    with pytest.raises(ValueError, match="choose from: .pdf, .svg, .png, .csv"):
        explorer.save(tmp_path / "figure.doc")
    with pytest.raises(ValueError, match="nothing to save: pick at least one"):
        explorer.set(allocators=[]).save(path)
    assert path.read_text("utf-8") == "mine"


@pytest.mark.parametrize(
    ("explorer", "there", "back"),
    [
        (partial(explorers.allocation_explorer, budget=3000), {"seed": 1}, {"seed": 0}),
        (explorers.fcra_explorer, {"seed": 1}, {"seed": 0}),
        (explorers.decomposition_explorer, {"method": "RDG3"}, {"method": "DG2"}),
    ],
)
def test_a_remembered_run_is_shown_only_while_the_function_gives_it(
    explorer, there, back, tmp_path
):
    def coupled(x):
        os.write(log, b".")
        return x @ x + float(os.environ["COUPLING"]) * x[0] * x[1]

    def calls_for_a_return():
        before = os.fstat(log).st_size
        shown.set(**back)
        return os.fstat(log).st_size - before

    log = os.open(tmp_path / "calls", os.O_WRONLY | os.O_CREAT)
    with mock.patch.dict(os.environ, COUPLING="0"):
        shown = explorer((coupled, [(-1, 2)] * 6))
        whole, old = os.fstat(log).st_size, str(shown.view.numbers)
        shown.set(**there)
        assert (
            calls_for_a_return() <= min(2 + whole / 20, 101) + 1 and str(shown.view.numbers) == old
        )
        shown.set(**there)
        os.environ["COUPLING"] = "1.5"
        assert calls_for_a_return() > whole / 2
        assert (
            str(shown.view.numbers) == str(explorer((coupled, [(-1, 2)] * 6)).view.numbers) != old
        )
    os.close(log)
