"""What an explorer shows while it works, once it is stopped, and when it fails."""

import base64
import itertools
from functools import partial

import numba
import numpy as np
import pytest

import fcracc
from fcracc import explorers
from fcracc.allocation import Allocator
from fcracc.explorers.builtin.problems import TEACHING
from fcracc.explorers.framework import clock, controls, work
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.screen import View
from fcracc.explorers.framework.work import Order, Work
from fcracc_jupyter import keep_pictures

pytestmark = pytest.mark.slow


def history(widget):
    values = []
    widget.observe(lambda change: values.append(change.new), "value")
    return values


def dimmed(explorer):
    return "fcracc-stale" in explorer.image._dom_classes


def stop_at_the_gate(explorer, gate, **values):
    """Move controls without waiting for the view, and press Stop once the gate holds its run."""
    controls.put(explorer.controls, values)
    gate.wait_until_held(explorer)
    assert explorer.state == "running" and "partial" in explorer._presenter.screen.caption.value
    explorer.stop_button.click()
    explorer.wait()
    gate.open()
    return explorer


def test_a_stopped_run_keeps_its_picture_and_can_run_again(gate):
    explorer = explorers.allocation_explorer(TEACHING, 10_000)
    stop_at_the_gate(explorer, gate.close(at=1500), function=gate)
    assert "Stopped" in explorer.status.value and "partial" in explorer.status.value
    assert "gate" in (title := explorer.view.picture.get_suptitle()) and "partial" in title
    whole = fcracc.minimize(gate, gate.bounds, optimizer="shade", max_evals=10_000, rng=0)
    so_far = ((whole.trace["nfev"] <= 1500) & (whole.trace["subproblem"] >= 0)).sum()
    assert explorer.view.numbers["iterations"].sum() == so_far > 0 and not dimmed(explorer)
    explorer.stop_button.click()
    assert (
        explorer.wait().view.numbers["iterations"].sum() == (whole.trace["subproblem"] >= 0).sum()
    )
    assert "partial" not in explorer.view.picture.get_suptitle() and not explorer.status.value


LONG_VIEWS = {
    "side by side": lambda: explorers.side_by_side_explorer(TEACHING, 10_000),
    "race": explorers.race_explorer,
    "alpha": explorers.alpha_explorer,
    "decomposition": lambda: explorers.decomposition_explorer(TEACHING),
    "arms": lambda: explorers.arms_explorer(algorithm="fcracc-dg2-shade"),
    "rerun": explorers.rerun_explorer,
}


@pytest.mark.parametrize("is_compiled", [False, True], ids=["callable", "benchmark"])
@pytest.mark.parametrize("name", LONG_VIEWS)
def test_every_long_view_has_a_partial_one(name, is_compiled, gate):
    explorer, function = LONG_VIEWS[name](), "cec2013-f15" if is_compiled else gate
    change = {"functions": [function], "go": True} if name == "rerun" else {"function": function}
    gate.close(at=40 if is_compiled or name == "decomposition" else 1500, counts_ticks=is_compiled)
    stop_at_the_gate(explorer, gate, **change)
    figure = explorer.view.figure
    assert explorer.error is None and "partial result" in explorer.status.value
    assert "partial" in figure.get_suptitle() + explorer.note.value.lower()
    assert explorer.state == "stopped"


def test_scrubbing_replays_a_stopped_run_and_changes_no_value(gate, monkeypatch):
    explorer = explorers.side_by_side_explorer(TEACHING, 30_000)
    explorer.extras[0].playing = True
    stop_at_the_gate(explorer, gate.close(), function=gate, step=10**6)
    step, values = explorer.controls["step"], explorer.values
    [counts] = explorer.view.numbers.values()
    assert step.value == step.max == counts.sum() and not explorer.extras[0].playing
    monkeypatch.setattr(work, "minimize", lambda *_, **__: 1 / 0)
    assert [counts.sum() for counts in explorer.set(step=2).view.numbers.values()] == [2]
    assert explorer.state == "stopped" and explorer.values == values


def test_the_rerun_explorer_runs_again_after_a_stop(gate):
    explorer = explorers.rerun_explorer(functions=[gate], runs=1)
    run = explorer.controls["go"]
    for runs, press in enumerate([run.click, explorer.stop_button.click], start=1):
        explorer.set(runs=runs)
        stop_at_the_gate(explorer, gate.close(), go=True)
        assert explorer.state == "stopped" and explorer.values["go"] and not run.disabled
        press()
        live = explorer.wait().view.numbers.query("source == 'live'")
        assert live["n"].tolist() == [runs] and run.disabled


def test_an_unfinished_run_of_a_sweep_is_no_final_value(gate):
    explorer = stop_at_the_gate(explorers.alpha_explorer(runs=1), gate.close(), function=gate)
    lines = {line.get_label(): line.get_ydata() for line in explorer.figure.axes[0].lines}
    assert np.isnan(lines["mean"]).all() and len(lines["an unfinished run"]) == 1


def test_a_slow_function_stops_after_the_evaluation_in_progress(gate):
    explorer = explorers.allocation_explorer(TEACHING, 3000)
    controls.put(explorer.controls, {"function": gate.close(at=3)})
    gate.wait_until_held(explorer)
    explorer.stop_button.click()
    assert explorer.wait().state == "stopped" and gate.calls == 3 and not explorer.image.value


def test_the_check_of_a_remembered_run_can_be_stopped_and_the_run_stays_remembered(gate):
    explorer = explorers.allocation_explorer(gate, 3000)
    numbers = str(explorer.view.numbers)
    explorer.set(seed=1)
    gate.close(at=3)
    controls.put(explorer.controls, {"seed": 0})
    gate.wait_until_held(explorer)
    explorer.stop_button.click()
    assert explorer.wait().state == "stopped" and gate.calls == 3
    gate.open()
    explorer.stop_button.click()  # It now reads "Run again".
    assert explorer.wait().state == "finished" and str(explorer.view.numbers) == numbers
    assert 3 < gate.calls <= 102


def test_watching_changes_no_run(monkeypatch):
    monkeypatch.setattr(clock, "now", partial(next, itertools.count(1, 0.01)))
    frames, problem = [], fcracc.get_problem("cec2013-f8")
    watched = Work(show=frames.append)
    found = watched.runs({"run": Order(problem, 10**5, 4, {})}, lambda runs: runs["run"])["run"]
    assert found.trace.equals(fcracc.minimize(problem, max_evals=10**5, rng=4).trace)
    assert len(frames) > 50 and all(frame.partial for frame in frames)
    assert frames[0].nfev < frames[50].nfev < 10**5


def test_long_work_is_announced_and_the_old_figure_dimmed(gate):
    def view(work, seed):
        work.runs({k: Order(gate, 10**12, k, {}) for k in range(20 * seed)})
        return View(None, seed)

    explorer = Explorer(view, seed=controls.seed())
    gate.close()
    explorer.controls["seed"].value = 1
    gate.wait_until_held(explorer)
    gate.go_on()  # The pace is that between the last two reports.
    gate.wait_until_held(explorer)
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
