"""A saved figure and a CSV file hold what is on the screen."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import fcracc
from fcracc import course, explorers
from fcracc.experiments import agreement, reproduced
from fcracc.problems import teaching_problem

pytestmark = pytest.mark.slow


def csv_of(explorer):
    """The file's tables by kind, without the columns of the other kinds."""
    whole = pd.read_csv(io.BytesIO(explorer.wait()._presenter.shown.file("csv")))
    assert all(re.fullmatch(r"[a-z][a-z0-9_]*", name) for name in whole)
    return {kind: part.dropna(axis=1, how="all") for kind, part in whole.groupby("shown_as")}


def run(**options):
    return fcracc.minimize(teaching_problem(), max_evals=6000, rng=0, **options)


@pytest.mark.parametrize(("step", "until"), [(2, 4000), (58, 4000), (26, 3001)])
def test_a_replay_saves_its_zoom_wherever_the_cursor_is(step, until):
    explorer = explorers.side_by_side_explorer("teaching problem", 6000, step=step)
    found = csv_of(explorer.set(zoom=(2000, 4000)))
    trace = run().trace.query(f"2000 < nfev <= {until}")
    totals = found["totals"].query("run.str.startswith('A')")
    assert totals["subproblem"].tolist() == [1, 2, 3, 4]
    assert totals["iterations"].tolist() == np.bincount(trace["subproblem"], minlength=4).tolist()
    *_, curves, bars = explorer.figure.axes
    assert bars.patches[0].get_data().values[::2].tolist() == totals["iterations"].tolist()
    assert curves.texts[0].get_text() == f"f = {trace['best'].iloc[-1]:.3g}"
    assert found["best f"]["best_f"].iloc[0] == pytest.approx(trace["best"].iloc[-1])


def test_a_zoomed_figure_has_its_own_value_and_the_screens_numbers():
    explorer = explorers.allocation_explorer("cec2013-f8", 100_000).set(zoom=(8333, 10_317))
    trace = fcracc.minimize(fcracc.get_problem("cec2013-f8"), max_evals=1e5, rng=0).trace
    rows, timeline = trace.query("8333 < nfev <= 10317"), csv_of(explorer)["timeline"]
    assert f"f = {rows['best'].iloc[-1]:.3g} " in " ".join(explorer.figure.get_suptitle().split())
    assert timeline["iteration"].tolist() == (rows.index + 1).tolist()
    assert timeline["subproblem"].tolist() == (rows["subproblem"] + 1).tolist()
    for panel in explorer.figure.axes[:2]:
        assert list(panel.lines[-1].get_xdata()) == timeline["iteration"].tolist()
    explorer.set(cursor=int(rows["nfev"].iloc[4]))
    title = " ".join(explorer.figure.get_suptitle().split())
    assert f"up to iteration {rows.index[4] + 1}: f = {rows['best'].iloc[4]:.3g} " in title
    assert csv_of(explorer)["totals"]["iterations"].sum() == 5


def test_a_zoom_holds_an_iteration_and_ends_with_its_problem():
    explorer = explorers.allocation_explorer("teaching problem", 6000).set(zoom=(2010, 2020))
    assert csv_of(explorer)["timeline"]["evaluations"].tolist() == [2101]
    assert explorer.set(alpha=0.9).code().endswith("zoom=(2001, 2101))")
    assert "zoom" not in explorer.set(function="cec2010-f4").code()
    assert "zoom=(1" in explorer.set(function="cec2010-f9", zoom=(1000, 3000)).code()


@pytest.mark.parametrize("make", [explorers.allocation_explorer, explorers.side_by_side_explorer])
def test_the_code_restores_the_whole_view(make):
    explorer = make("teaching problem", 6000)
    explorer.set(zoom=(1000, 5000), cursor=2950, follow=2, explain=2)
    again = eval(explorer.code())
    assert again._presenter.link.place == ((1000, 5000), 2950, 2, 2)
    assert again._presenter.shown.file("csv") == explorer._presenter.shown.file("csv")


def test_a_download_is_for_the_place_at_the_click():
    explorer = explorers.allocation_explorer("teaching problem", 6000)
    link, place = explorer._presenter.link, explorer._presenter.link.place._asdict()
    link.wanted = {"a": ["csv", place | {"zoom": [1000.0, 2000.0]}], "b": ["png", place]}
    (name, content), (_, picture) = link.files.values()
    assert content == explorer.set(zoom=(1000, 2000))._presenter.shown.file("csv")
    assert name.endswith(".csv") and picture.startswith(b"\x89PNG")
    link.wanted = {}
    assert link.files == {}


def test_the_table_beside_the_papers_saves_as_itself():
    explorer = explorers.table_explorer("table2", source="both", functions="CEC2013")
    found = csv_of(explorer)
    expected = agreement(reproduced()).merge(found["cells"], on=["problem", "algorithm"])
    assert len(found["cells"]) == len(expected) == 90 and len(found["runs"]) == 90 * 25
    assert np.allclose(expected["mean_published_x"], expected["mean_published_y"], atol=0)
    assert not {"rank", "cohens_d", "sign"} & set(found["cells"])
    on_screen = re.findall(r"<summary.*?>(.*?)</summary>", explorer.note.value)
    drawn = explorer.figure.axes[0].tables[0].get_celld()
    texts = [
        cell.get_text().get_text() for (row, column), cell in drawn.items() if row and column > 1
    ]
    assert texts == [one.replace("<br>", "\n").replace("&nbsp;", " ") for one in on_screen]


def test_a_race_saves_its_curves_and_shares():
    explorer = explorers.race_explorer(budget=6000)
    found = {
        kind: part.query("run == 'fcra'")
        for kind, part in csv_of(explorer).items()
        if "run" in part
    }
    assert found["timeline"]["best_f"].tolist() == pytest.approx(run().trace["best"].tolist())
    line = explorer.figure.axes[1].lines[1]
    assert np.allclose(found["shares"][["subproblem", "percent_of_evaluations"]], line.get_xydata())


def test_hindsight_saves_its_multiple_and_its_curve():
    explorer = explorers.hindsight_explorer("teaching problem", budget=6000, alpha=0.9)
    found = csv_of(explorer)
    assert f"is {found['result']['multiple'].item():.3g} times" in explorer.figure.get_suptitle()
    curve = found["other values of alpha"][["alpha", "multiple"]]
    assert np.allclose(curve, explorer.figure.axes[2].lines[0].get_xydata())


def test_a_game_and_a_quiz_save_nothing_that_is_still_hidden():
    assert len(csv_of(explorers.allocation_game(moves="1 2 2"))["gains"]) == 3
    assert "estimate_after" not in csv_of(course.quiz())["estimates"]
    assert "estimate_after" in csv_of(course.quiz(answer=1))["estimates"]


@pytest.mark.parametrize(
    "make", [explorers.allocation_explorer, explorers.race_explorer, explorers.fcra_explorer]
)
def test_a_subproblems_variables_can_be_seen(make):
    def mine(x):
        return (x[0] - x[5]) ** 2 + (x[1] + x[2] + x[3] + x[4]) ** 2

    explorer = make(function=(mine, [(-1, 2)] * 6))
    expected = [[1, 2, "x[0], x[5]"], [2, 4, "x[1:5]"]]
    assert (
        csv_of(explorer)["variables"][["subproblem", "size", "variables"]].values.tolist()
        == expected
    )
    assert "2</b>, of size 4: x[1:5]" in explorer._presenter.screen.variables.value
