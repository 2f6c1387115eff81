"""What an explorer shows while it works, once it is stopped, and when it fails."""

import base64
import threading

import numba
import numpy as np
import pytest

import fcracc
from fcracc import explorers
from fcracc.allocation import Allocator
from fcracc.explorers import controls, work
from fcracc.explorers.explorer import Explorer
from fcracc.explorers.problems import TEACHING
from fcracc.explorers.saving import keep_pictures
from fcracc.explorers.screen import View
from fcracc.explorers.work import Order, Work
from fcracc.problems import teaching_problem

# Where a Stop lands in a run depends on the machine's load.
pytestmark = [pytest.mark.repeat, pytest.mark.flaky(reruns=2)]


def history(widget):
    values = []
    widget.observe(lambda change: values.append(change.new), "value")
    return values


def dimmed(explorer):
    return "fcracc-stale" in explorer.image._dom_classes


def stop_at_first_frame(explorer, **values):
    def press(_):
        explorer.image.unobserve(press, "value")
        explorer.stop_button.click()

    explorer.image.observe(press, "value")
    return explorer.set(**values)


def test_a_stopped_run_keeps_its_picture_and_can_run_again():
    explorer = explorers.allocation_explorer(TEACHING, 3_000_000).set(budget=1_000_000)
    stop_at_first_frame(explorer, function="cec2013-f15")
    assert "Stopped" in explorer.status.value and "partial" in explorer.status.value
    assert "cec2013-f15" in (title := explorer.view.picture.get_suptitle()) and "partial" in title
    assert 0 < explorer.view.numbers["iterations"].sum() < 9999 and not dimmed(explorer)
    explorer.stop_button.click()
    assert explorer.wait().view.numbers["iterations"].sum() == 9999
    assert "partial" not in explorer.view.picture.get_suptitle() and not explorer.status.value


@pytest.mark.parametrize(
    ("make", "change"),
    [
        (lambda: explorers.side_by_side_explorer(TEACHING), {"function": "cec2013-f15"}),
        (explorers.race_explorer, {"function": "cec2013-f15"}),
        (explorers.alpha_explorer, {"function": "cec2013-f15"}),
        (lambda: explorers.decomposition_explorer(TEACHING), {"function": "cec2013-f15"}),
        (
            lambda: explorers.arms_explorer().set(algorithm="fcracc-dg2-shade"),
            {"function": "cec2013-f14"},
        ),
        (lambda: explorers.rerun_explorer().set(functions=["cec2013-f15"]), {"go": True}),
    ],
)
def test_every_long_view_has_a_partial_one(make, change):
    explorer = stop_at_first_frame(make(), **change)
    figure = getattr(explorer.view.picture, "figure", None)
    assert explorer.error is None and "partial result" in explorer.status.value
    assert "partial" in figure.get_suptitle() + explorer.note.value.lower()
    assert explorer.state == "stopped"


def test_scrubbing_replays_a_stopped_run_and_changes_no_value(monkeypatch):
    explorer = explorers.side_by_side_explorer(TEACHING, 30_000)
    explorer.extras[0].playing = True
    stop_at_first_frame(explorer, function="cec2013-f15", budget=10**8, step=10**6)
    step, values = explorer.controls["step"], explorer.values
    [counts] = explorer.view.numbers.values()
    assert step.value == step.max == counts.sum() and not explorer.extras[0].playing
    monkeypatch.setattr(work, "minimize", lambda *_, **__: 1 / 0)
    assert [counts.sum() for counts in explorer.set(step=1).view.numbers.values()] == [1]
    assert explorer.state == "stopped" and explorer.values == values


def test_the_rerun_explorer_runs_again_after_a_stop():
    explorer = explorers.rerun_explorer(functions=["cec2010-f14"], runs=1)
    run = explorer.controls["go"]
    for press in run.click, explorer.stop_button.click:
        explorer.set(runs=explorer.values["runs"] % 2 + 1)
        stop_at_first_frame(explorer, go=True)
        assert explorer.state == "stopped" and explorer.values["go"] and not run.disabled
        press()
        live = explorer.wait().view.numbers.cells.query("source == 'live'")
        assert live["n"].tolist() == [explorer.values["runs"]] and run.disabled
        explorer.set(functions=["cec2010-f9"])


def test_an_unfinished_run_of_a_sweep_is_no_final_value():
    explorer = explorers.alpha_explorer(TEACHING, runs=1)
    stop_at_first_frame(explorer, function="cec2013-f15")
    lines = {line.get_label(): line.get_ydata() for line in explorer.figure.axes[0].lines}
    assert np.isnan(lines["mean"]).all() and len(lines["an unfinished run"]) == 1


def test_a_slow_function_stops_after_the_evaluation_in_progress():
    calls = []

    def stubborn(x):
        calls.append(x)
        if len(calls) == 3:
            explorer.stop_button.click()
        return x @ x

    explorer = explorers.allocation_explorer(TEACHING, 3000)
    explorer.set(function=(stubborn, [(-1, 1)] * 5))
    assert len(calls) == 3 and explorer.state == "stopped" and not explorer.image.value


def test_watching_changes_no_run():
    frames, problem = [], fcracc.get_problem("cec2013-f8")
    watched = Work(show=frames.append)
    found = watched.runs({"run": Order(problem, 10**6, 4, {})}, lambda runs: runs["run"])["run"]
    assert found.trace.equals(fcracc.minimize(problem, max_evals=10**6, rng=4).trace)
    assert frames and all(frame.partial and frame.nfev < 10**6 for frame in frames)


def test_long_work_is_announced_and_the_old_figure_dimmed():
    def view(work, seed):
        work.runs({k: Order(teaching_problem(), 10**12, k, {}) for k in range(20 * seed)})
        return View(None, seed)

    explorer, said = Explorer(view, seed=controls.seed()), threading.Event()
    explorer.status.observe(lambda change: "about" in change.new and said.set(), "value")
    explorer.controls["seed"].value = 1
    said.wait(60)
    assert "This will take about" in explorer.status.value and "1 of 20" in explorer.status.value
    assert dimmed(explorer) and explorer.view.numbers == 0 and explorer.state == "running"
    explorer.stop_button.click()
    assert "nothing to show" in explorer.wait().status.value
    assert not dimmed(explorer) and explorer.view.numbers is None


def test_compiling_is_announced():
    explorer = Explorer(
        lambda work, seed: View(None, seed and numba.njit(lambda: 7)()), seed=controls.seed()
    )
    said = history(explorer.status)
    assert explorer.set(seed=1).view.numbers == 7 and any("Compiling" in text for text in said)


def test_a_failure_shows_in_place_and_passes():
    explorer = explorers.race_explorer().set(allocators=())
    assert isinstance(explorer.error, ValueError) and "pick at least one" in explorer.note.value
    assert "Traceback" not in explorer.note.value
    assert explorer.set(allocators=("fcra",)).error is None


class Typo(Allocator):
    def choose(self):
        return self.itertion if self.count > 4 else 0


def test_a_failing_first_view_raises_and_a_later_one_shows_the_students_line():
    with pytest.raises(AttributeError, match="itertion"):
        explorers.race_explorer(function="cec2010-f1", own={"mine": Typo()})
    note = explorers.race_explorer(own={"mine": Typo()}).set(groups=5).note.value
    assert "in choose" in note and "return self.itertion" in note


def test_the_output_carries_the_first_view_and_is_saved_as_that():
    outputs = [
        dict(zip(["data", "metadata"], make()._repr_mimebundle_(), strict=True))
        for make in (explorers.theorem_explorer, explorers.table_explorer)
    ]
    other = {"data": controls.seed()._repr_mimebundle_(), "metadata": {}}
    assert all(any("widget" in kind for kind in output["data"]) for output in outputs)
    keep_pictures({"cells": [{"outputs": [*outputs, other]}, {"cell_type": "markdown"}]})
    picture, table = (output["data"] for output in outputs)
    assert base64.b64decode(picture["image/png"]).startswith(b"\x89PNG")
    assert "2013-f15" in table["text/html"]
    assert len(picture) == len(table) == len(other["data"]) == 2


def test_the_table_beside_the_paper_marks_each_cell():
    note = explorers.table_explorer(source="both").note.value
    cells = fcracc.experiments.agreement(fcracc.experiments.reproduced())
    cells = cells[cells["algorithm"].str.contains("-id-")]
    assert note.count("✓&nbsp;") == (cells["agrees"] & cells["same_order"]).sum()
    assert note.count("?&nbsp;") == (cells["agrees"] & ~cells["same_order"]).sum() > 0
    assert note.count("✗&nbsp;") == (~cells["agrees"] & ~cells["same_order"]).sum()
