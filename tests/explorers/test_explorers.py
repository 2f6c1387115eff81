import gc

import ipywidgets
import numpy as np
import pytest
from matplotlib.figure import Figure

import fcracc
from fcracc import course, explorers
from fcracc.experiments import paper_table, reproduced
from fcracc.explorers.builtin.beside import Beside
from fcracc.explorers.builtin.model import game_gains
from fcracc.explorers.builtin.problems import TEACHING
from fcracc.explorers.framework import work
from fcracc.problems import random_problem, teaching_problem

pytestmark = pytest.mark.slow

SHAPE = {"base": "elliptic", "groups": 3, "size": 5, "imbalance": 2}
WRONG = SHAPE | {"grouping": "wrong groups"}
QUICK = {"function": TEACHING, "budget": 30_000}
SIDES = {"alpha_a": 0.9, "optimizer_a": "sansde", "allocator_a": "ccfr", "allocator_b": "fcra"}
LAST = {"seed": 1, "budget": 10_000, "function": "cec2010-f4"}

# Each explorer, with a move of every one of its controls.
MOVES = [
    (
        lambda **values: explorers.allocation_explorer(**QUICK | values),
        {"alpha": 0.9, "allocator": "cbcc3", "optimizer": "sansde", **WRONG}
        | {"decomposition": "random", **LAST, "pinned": {"seed": 2}},
    ),
    (
        lambda **values: explorers.side_by_side_explorer(**QUICK | values),
        SIDES | {"alpha_b": 0.0, "optimizer_b": "sansde", "step": 50, **WRONG, **LAST},
    ),
    (explorers.context_explorer, {"step": 5, "coupling": 0.9, "seed": 2}),
    (
        explorers.fcra_explorer,
        {"step": 9, "alpha": 0.1, "spread": "none", "seed": 1, **WRONG, "function": "cec2010-f16"},
    ),
    (
        explorers.theorem_explorer,
        {"first1": 3, "first2": 9, "first3": 7, "decay1": 0.9, "decay2": 0.5, "decay3": 0.4}
        | {"iterations": 25, "burst": 20},
    ),
    (explorers.allocation_game, {"round": 2, "moves": "1 2"}),
    (explorers.race_explorer, {**WRONG, "optimizer": "sansde", "allocators": ("ccfr",), **LAST}),
    (explorers.arms_explorer, {**SHAPE, "algorithm": "fcracc-id-shade", **LAST}),
    (
        lambda **values: explorers.decomposition_explorer(**{"function": TEACHING} | values),
        {**SHAPE, "method": "RDG3", "function": "cec2010-f9"},
    ),
    (
        explorers.alpha_explorer,
        {"function": TEACHING, "runs": 1, **WRONG, "budget": 3000, "source": "live"},
    ),
    (
        explorers.ranking_explorer,
        {"table": "table4", "source": "published", "functions": "nonseparable"},
    ),
    (
        explorers.table_explorer,
        {"table": "table3", "source": "published", "functions": "CEC2013"}
        | {"algorithms": ("decc-g",)},
    ),
    (
        explorers.rerun_explorer,
        {"runs": 1, "functions": ("cec2010-f7",), "table": "table4"}
        | {"algorithms": ("fcracc-dg2-sansde",), "go": True},
    ),
    (
        lambda **values: explorers.hindsight_explorer(**QUICK | values),
        {"alpha": 0.9, "allocator": "cbcc3", "optimizer": "sansde", **SHAPE, **LAST},
    ),
    (course.turn_explorer, {"turn": 7, **WRONG, **LAST}),
    (
        course.sharing_explorer,
        {"budget": 3000, "ways": ("merged", "to both"), "allocator": "ucb", "optimizer": "shade"}
        | {"seed": 1, "base": "elliptic", "neighbours": "conflicting"}
        | {"size": 5, "overlap": 2, "imbalance": 1},
    ),
    (course.benchmark_game, {"seed": 1, "moves": " ".join("34" * 10)}),
    (course.quiz, {"question": 3, "answer": 2}),
]


@pytest.mark.parametrize(("make", "moves"), MOVES, ids=["-".join(moves)[:30] for _, moves in MOVES])
def test_every_control_redraws_and_opens_by_keyword_and_by_code(make, moves, tmp_path):
    explorer = make()
    assert set(moves) == set(explorer.controls)
    for name, value in moves.items():
        draws, shown = explorer.draws, (explorer.image.value, explorer.note.value)
        explorer.set(**{name: value})
        assert explorer.error is None and explorer.draws > draws
        if name not in ("source", "round"):  # A new round shows nothing before its first move.
            assert (explorer.image.value, explorer.note.value) != shown, name
    assert explorer.values == {name: value for name, value in moves.items() if name != "step"}
    assert explorer.code().startswith(("explorers.", "course."))
    explorer.save(tmp_path / "set.csv")
    for other in make(**moves), eval(explorer.code(), {"explorers": explorers, "course": course}):
        other.save(tmp_path / "other.csv")
        assert other.values == explorer.values and other.image.value == explorer.image.value
        assert (tmp_path / "other.csv").read_text("utf-8") == (tmp_path / "set.csv").read_text(
            "utf-8"
        )
        other.close()
    explorer.save(tmp_path / "figure.pdf")
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert isinstance(explorer.figure, Figure)
    explorer.close()


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"alpha": 2}, "α must be from 0 to 1"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"budget": 0.5}, "budget must be a whole number"),
        ({"optimiser": "shade"}, "unknown control 'optimiser'; choose from: allocator"),
        ({"optimizer": "adam"}, "unknown optimizer 'adam'; choose from: shade"),
        ({"function": "cec2013-f99"}, "unknown problem"),
        ({"function": np.sum}, "needs its bounds"),
        ({"function": (np.sum, [(1, 0)])}, "reversed"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(values, complaint):
    with pytest.raises(ValueError, match=complaint):
        explorers.allocation_explorer(**QUICK | values)
    explorer = explorers.allocation_explorer(**QUICK)
    before = explorer.values
    with pytest.raises(ValueError, match=complaint):
        explorer.set(**values)
    assert explorer.values == before and explorer.state == "finished"


def test_a_value_beyond_those_on_offer_joins_its_control():
    explorer = explorers.allocation_explorer("Random 7", 1234, seed=99, alpha=0.999)
    expected = fcracc.minimize(fcracc.get_problem("random-7"), alpha=0.999, max_evals=1234, rng=99)
    assert explorer.view.numbers.equals(fcracc.plots.per_subproblem(expected, random_problem(7)))
    assert "α = 0.999, shade, seed 99, budget 1,234" in explorer.figure.get_suptitle()


@pytest.mark.parametrize(
    ("grouping", "groups"),
    [
        ("true groups", [[0, 1, 2, 3], [4, 5, 6, 7]]),
        ("partly wrong groups", [[4, 1, 2, 3], [0, 5, 6, 7]]),
        ("wrong groups", [[0, 2, 4, 6], [1, 3, 5, 7]]),
    ],
)
def test_the_problem_built_by_hand_is_the_one_that_runs(grouping, groups):
    built = {"base": "rastrigin", "groups": 2, "size": 4, "imbalance": 1}
    finals = explorers.race_explorer(**built, grouping=grouping, budget=3000).view.numbers
    options = {"decomposition": groups, "max_evals": 3000, "rng": 0}
    assert finals["fcra"] == fcracc.minimize(teaching_problem(**built), **options).fun


def test_a_control_without_effect_is_disabled():
    sides = explorers.side_by_side_explorer(**QUICK, allocator_a="fcra-plus")
    assert sides.controls["alpha_b"].disabled and not sides.controls["groups"].disabled
    before = sides.view.numbers["A: fcra-plus, shade, α = 0.5"]
    assert (sides.set(alpha_a=1).view.numbers["A: fcra-plus, shade, α = 1"] != before).any()
    assert sides.set(function="random-1").controls["groups"].disabled
    sweep = explorers.alpha_explorer()
    assert sweep.controls["runs"].disabled and not sweep.controls["source"].disabled


def test_the_rerun_explorer_draws_every_function():
    figure = explorers.rerun_explorer(functions=["cec2010-f1", "cec2013-f8"]).figure
    assert [axes.get_title("left") for axes in figure.axes] == ["cec2010-f1", "cec2013-f8"]


def test_stills_reach_any_step():
    figure = explorers.fcra_figure(teaching_problem(), 201)
    assert figure.axes[0].lines[-1].get_xdata() == [201]
    assert len(explorers.context_figure(0.9, 30).axes[1].lines[-1].get_xdata()) == 31
    with pytest.raises(ValueError, match="step must be a whole number of at least 1"):
        explorers.fcra_figure(teaching_problem(), 0)


def test_notes_fit_a_single_group():
    one = teaching_problem(groups=1)
    assert "found 1 group and 0 separable" in explorers.decomposition_explorer(one).note.value
    assert "as it is the only one" in explorers.fcra_explorer(one).note.value


def test_the_allocation_shown_is_the_run_asked_for():
    explorer = explorers.allocation_explorer(**QUICK).set(alpha=0.2, optimizer="sansde", seed=3)
    options = {"alpha": 0.2, "optimizer": "sansde", "rng": 3, "max_evals": 30_000}
    trace = fcracc.minimize(teaching_problem(), **options).trace
    assert explorer.view.numbers["iterations"].tolist() == np.bincount(trace["subproblem"]).tolist()
    assert explorer.view.numbers["weight"].tolist() == pytest.approx([1e6, 1e4, 1e2, 1])


def test_the_seed_picks_a_random_problem():
    explorer = explorers.allocation_explorer("random problem", 30_000).set(seed=3)
    weights = [term.weight for term in fcracc.problems.random_problem(3).terms]
    assert explorer.view.numbers["weight"].unique().tolist() == weights


def test_a_cell_whose_means_are_far_apart_is_not_green():
    shown = Beside(reproduced(), ["cec2010-f6"], ["fcracc-id-sansde"]).html().partition("<table")[2]
    assert "7.87e-01<br>?&nbsp;3.52e+04" in shown and "✓" not in shown


def test_scrubbing_and_runs_already_seen_evaluate_nothing(monkeypatch):
    explorer = explorers.side_by_side_explorer(**QUICK).set(seed=1)
    monkeypatch.setattr(work, "minimize", lambda *_, **__: 1 / 0)
    fine, even = explorer.set(seed=0).set(step=41).view.numbers.values()
    assert explorer.error is None and even.tolist() == [11, 10, 10, 10]
    assert fine.sum() == 41 and fine.argmax() == 0


def test_the_stepper_shows_equation_8():
    explorer = explorers.fcra_explorer().set(alpha=0.25).set(step=30)
    now = explorer.view.numbers
    assert now.subproblem == now.before.argmax()
    assert now.spread == pytest.approx(now.improvements.std(ddof=1))
    expected = 0.25 * now.before[now.subproblem] + 0.75 * (now.contribution + now.spread)
    assert now.after[now.subproblem] == pytest.approx(expected)
    assert f"{expected:.3g}" in explorer.note.value
    explorer.extras[0].value += 1  # the play button
    assert "Iteration 31" in explorer.wait().note.value


def test_the_context_vector_moves_in_one_variable():
    explorer = explorers.context_explorer()
    first, second = (explorer.set(step=step).view.numbers.x for step in (1, 2))
    assert first[1] == 3.5 and second[0] == first[0] and abs(second[1]) < 3.5


def test_theorem_1_is_optimal_until_a_gain_rises():
    explorer = explorers.theorem_explorer()
    totals = explorer.view.numbers
    assert totals["Theorem 1"] == pytest.approx(totals["best in hindsight"])
    totals = explorer.set(burst=20).view.numbers
    assert totals["Theorem 1"] < totals["best in hindsight"] - 1


def test_the_game_is_scored_once_the_budget_is_spent():
    game = explorers.allocation_game()
    *runs, start_over = game.extras[0].children
    for button in runs * 5:  # four clicks too many
        button.click()
    totals = game.wait().view.numbers
    assert totals["you"] == totals["round robin"] == pytest.approx(game_gains(1)[:, :4].sum())
    start_over.click()
    assert game.wait().view.numbers == {"you": 0}


def test_the_numbers_of_races_decompositions_and_tables():
    finals = explorers.race_explorer().view.numbers
    assert finals["fcra"] == fcracc.minimize(teaching_problem(), max_evals=40_000, rng=0).fun
    found = explorers.decomposition_explorer(TEACHING).view.numbers
    assert found == {"evaluations": 821, "groups": 4, "separable": 0, "accuracy": 1}
    assert explorers.ranking_explorer().view.numbers.equals(
        paper_table("table3", reproduced()).ranks
    )
    table = explorers.table_explorer().set(source="published").view.numbers
    assert table.ranks["fcracc-id-shade"] == pytest.approx(1.6)
    sweep = explorers.alpha_explorer().view.numbers
    assert sweep["alpha"].nunique() == 10 and set(sweep["source"]) == {"stored"}
    again = explorers.rerun_explorer().set(runs=1).set(go=True).view.numbers
    [cell] = again.itertuples()
    assert (cell.algorithm, cell.source, cell.n) == ("fcracc-id-shade", "live", 1)
    assert 4e6 < cell.mean < 9e6


def test_nothing_piles_up_over_changes_and_reruns(monkeypatch):
    def census():
        gc.collect()
        kinds = [type(thing) for thing in gc.get_objects()]
        figures = sum(issubclass(kind, Figure) for kind in kinds)
        observers = len(explorer.controls["burst"]._trait_notifiers["value"]["change"])
        return figures, len(ipywidgets.widgets.widget._instances), observers

    executions = iter([("cell", "first"), ("cell", "second")])
    monkeypatch.setattr("fcracc.explorers.framework.kernel.running_cell", lambda: next(executions))
    explorer = explorers.theorem_explorer()
    before = census()
    for change in range(50):
        explorer.set(burst=1 + change % 7)
    assert explorer.draws == 51 and census() == before
    explorer = explorers.theorem_explorer()
    assert census() == before


def test_every_cell_of_the_three_tables_opens_to_its_runs():
    explorer = explorers.table_explorer(source="both")
    for table, columns in ("table2", 6), ("table3", 8), ("table4", 4):
        explorer.controls["table"].value = table
        note = explorer.wait().note.value
        assert note.count("<details>") == 35 * columns and note.count("seed 24:") == 35 * columns
    run = reproduced().query("problem == 'cec2013-f8' and algorithm == 'mos-cec2013'").iloc[3]
    assert f"seed {run['seed']}: {run['fun']:.2e}" in note


def test_a_figure_can_be_run_again_after_its_cost_is_told():
    explorer = explorers.rerun_explorer("fig1", runs=1)
    assert "20 runs of your own: about" in explorer.note.value
    live = explorer.set(functions=teaching_problem(2, size=2), go=True).view.numbers
    assert live["alpha"].nunique() == 10 and set(live["source"]) == {"live"}
