import numpy as np
import pytest

import fcracc
from fcracc import explorers
from fcracc.allocation import FCRA, RoundRobin
from fcracc.experiments import Recording
from fcracc.experiments.hindsight.records import LiveSubproblem
from fcracc.problems import teaching_problem

pytestmark = pytest.mark.slow


def test_it_shows_the_replay_that_its_controls_name(monkeypatch):
    problem = teaching_problem(3, 4, size=5)
    explorer = explorers.hindsight_explorer(problem, seed=2, alpha=0.9)
    recording = Recording(problem, max_evals=15_000, rng=2)
    best, replay, curve = (
        recording.best_split(),
        recording.replay(FCRA(0.9)),
        recording.replay("fcra"),
    )
    numbers, figure = explorer.view.numbers, explorer.figure
    assert numbers["iterations"].tolist() == replay.iterations.tolist()
    assert numbers["best_iterations"].tolist() == best.iterations.tolist()
    assert 1 + numbers["loss"].sum() == pytest.approx(replay.fun / best.fun)
    assert f"{replay.fun / best.fun:.3g} times the best" in figure.get_suptitle()
    assert "replayed numbers" in figure.get_suptitle() and "live" not in figure.get_suptitle()
    line, _, dot = figure.axes[2].lines
    assert dict(line.get_xydata().tolist())[0.5] == curve.fun / best.fun
    assert dot.get_xydata().tolist() == [[0.9, replay.fun / best.fun]]
    monkeypatch.setattr(LiveSubproblem, "next_row", lambda _: 1 / 0)
    assert explorer.set(alpha=0.3).error is None


def test_it_takes_the_users_allocator_and_saves_its_caption(tmp_path):
    explorer = explorers.hindsight_explorer(
        "teaching problem", allocator=RoundRobin(reevaluate=False), vary={"activation": [1, 300]}
    )
    assert explorer.set(activation=300).view.numbers["iterations"].tolist() == [300, 97, 0, 0]
    explorer.save(tmp_path / "view.svg")
    assert "times the best" in (tmp_path / "view.svg").read_text("utf-8")


def test_it_offers_only_sums_and_says_why_it_refuses_others():
    explorer = explorers.hindsight_explorer("teaching problem", budget=3000)
    offered = [name for name in explorer.controls["function"].entries if name in fcracc.PROBLEMS]
    assert len(offered) == 24 and "cec2010-f3" not in offered
    assert "is no sum" in explorer.set(function="cec2010-f3").note.value
    assert "plain function" in explorer.set(function=(np.sum, [(0, 1)] * 3)).note.value
