"""The Python side of the trace viewer. tests/browser has what it draws."""

import pytest

import fcracc
from fcracc import explorers
from fcracc.allocation import FCRA, FCRAPlus
from fcracc.explorers.framework.timeline import alpha_of
from fcracc.problems import teaching_problem

pytestmark = pytest.mark.slow


def run(**options):
    return fcracc.minimize(teaching_problem(), max_evals=6000, rng=0, **options)


@pytest.mark.parametrize(
    ("options", "alpha"),
    [
        ({"allocator": FCRA(0.37)}, 0.37),
        ({"allocator": FCRA(0), "optimizer": "cmaes"}, 0),
        ({"allocator": FCRA(1)}, 1),
        ({"optimizer": lambda group: "cmaes" if 0 in group else "shade"}, 0.5),
        ({"allocator": FCRAPlus(0.9)}, 0.9),
        ({"allocator": "round-robin"}, None),
        ({"allocator": fcracc.allocation.CCFR(2)}, None),
        ({"algorithm": "fcracc-plus"}, None),
        ({"algorithm": "mos-cec2013"}, None),
    ],
)
def test_the_viewer_takes_alpha_from_the_allocator(options, alpha):
    assert alpha_of(run(**options)) == alpha


def test_the_numbers_and_the_figure_follow_the_zoom():
    result = run()
    viewer = explorers.trace_viewer(result, teaching_problem()).set(zoom=(2000, 3000))
    inside = result.trace.query("2000 < nfev <= 3000")["subproblem"]
    assert viewer.view.numbers["iterations"].tolist() == [(inside == i).sum() for i in range(4)]
    assert "evaluations 2,000 to 3,000" in viewer.figure.get_suptitle()
    assert viewer.set(zoom=None).view.numbers["iterations"].sum() == result.nit


def test_a_pinned_run_stays_while_the_values_move():
    explorer = explorers.allocation_explorer("teaching problem", 6000, vary={"activation": [5, 1]})
    explorer.controls["pinned"].click()
    explorer.set(allocator="round-robin", activation=1, seed=1)
    pinned, _ = (part for _, part in explorer.view.numbers.groupby("run", sort=False))
    expected = fcracc.plots.per_subproblem(run(allocator=FCRA(activation=5)))
    assert pinned["iterations"].equals(expected["iterations"])
    again = eval(explorer.code(), {"explorers": explorers, "FCRA": FCRA})
    assert again.view.numbers.equals(explorer.view.numbers)
    explorer.controls["pinned"].click()
    assert "run" not in explorer.wait().view.numbers


def test_bad_input_is_named(tmp_path):
    with pytest.raises(TypeError, match=r"results\['a'\] must come from minimize"):
        explorers.trace_viewer({"a": 3})
    with pytest.raises(ValueError, match="1000 variables, but a run has 40"):
        explorers.trace_viewer(run(), "cec2013-f8")
    with pytest.raises(ValueError, match=r"zoom must be \(start, stop\)"):
        explorers.trace_viewer(run()).set(zoom=(5, 2))
    with pytest.raises(ValueError, match="only the trace viewer"):
        explorers.theorem_explorer().save(tmp_path / "view.html")
    with pytest.raises(ValueError, match="pinned must be a dict"):
        explorers.allocation_explorer(pinned={"alfa": 1})


def test_the_main_explorer_runs_the_chosen_decomposition():
    explorer = explorers.allocation_explorer("overlapping problem", 9000, seed=1015)
    assert len(explorer.view.numbers) == 1
    explorer.controls["pinned"].click()
    numbers = explorer.set(decomposition="dg2-overlap", pinned=None).view.numbers
    problem = fcracc.get_problem("overlap-1015")
    expected = fcracc.minimize(problem, decomposition="dg2-overlap", max_evals=9000, rng=1015)
    assert numbers.equals(fcracc.plots.per_subproblem(expected, problem)) and len(numbers) >= 5
    both = explorer.set(pinned={"decomposition": "automatic"}).view.numbers
    assert both["run"].value_counts().tolist() == [len(numbers), 1]
    groups = [range(50), range(40, 77)]
    explorer.set(pinned=None, decomposition=groups, optimizer=lambda variables: "cmaes")
    assert len(explorer.view.numbers) == 2


def test_a_decomposition_replaces_the_teaching_problems_grouping():
    explorer = explorers.allocation_explorer("teaching problem", 6000, grouping="wrong groups")
    assert not explorer.controls["grouping"].disabled
    numbers = explorer.set(decomposition="ideal").view.numbers
    assert explorer.controls["grouping"].disabled
    assert numbers.equals(fcracc.plots.per_subproblem(run(), teaching_problem()))
