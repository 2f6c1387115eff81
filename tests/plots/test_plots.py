import numpy as np
import pandas as pd
import pytest

import fcracc
from fcracc import plots
from fcracc.plots.curves import mean_curve
from fcracc.plots.line_styles import colour
from fcracc.plots.panels import new_figure
from fcracc.plots.rankings import cliques
from fcracc.plots.scales import log_axis
from fcracc.problems import teaching_problem


def test_zeros_stay_visible_on_a_log_axis():
    _, axes = new_figure(1, 1, "")
    placed = log_axis(axes, [[0, 1e-3, 10]])(np.array([0, 1e-3]))
    labels = dict(zip(axes.get_yticks(), axes.get_yticklabels(), strict=True))
    assert (
        axes.get_ylim()[0] < placed[0] < placed[1] == 1e-3 and labels[placed[0]].get_text() == "0"
    )


@pytest.mark.parametrize("algorithm", ["fcracc-id-shade", "fcracc-plus", "mos-cec2013", "decc-g"])
def test_any_trace_can_be_drawn_and_says_where_it_is_from(algorithm):
    problem = teaching_problem()
    result = fcracc.minimize(problem, algorithm=algorithm, max_evals=30_000, rng=0)
    race = plots.plot_race({"$mine^": result})
    for figure in plots.plot_allocation(result, problem), plots.plot_arms(result), race:
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert "live numbers, 1 run" in figure.get_suptitle()
    assert plots.per_subproblem(result).index[0] == 1


@pytest.mark.parametrize("nfev", [None, 8_000])
def test_side_by_side_counts_the_iterations_so_far(nfev):
    options = {"max_evals": 20_000, "rng": 0}
    names = "fcra", "round-robin"
    runs = {name: fcracc.minimize(teaching_problem(), allocator=name, **options) for name in names}
    bars = plots.plot_side_by_side(runs, nfev=nfev).axes[-1].patches
    for result, patch in zip(runs.values(), bars, strict=True):
        so_far = result.trace[result.trace["nfev"] <= (nfev or result.nfev)]
        expected = np.bincount(so_far["subproblem"])
        assert patch.get_data().values[::2].tolist() == expected.tolist()


def test_negative_values_can_be_drawn():
    result = fcracc.minimize(lambda x: x @ x - 5, [(-1, 1)] * 3, max_evals=500, rng=0)
    assert plots.plot_race({"mine": result}).axes[0].get_ylim()[0] < -4.99


def test_the_mean_curve():
    runs = pd.DataFrame(
        {"nfev": 9, "fun": [1, 3], "curve_nfev": [[1, 9], [3, 9]], "curve_best": [[16, 1], [4, 3]]}
    )
    nfev, best = mean_curve(runs)
    assert [nfev[0], best[0], best[-1]] == pytest.approx([3, (16 + 4) / 2, 2])


def test_a_collapse_at_the_last_alpha_does_not_flatten_the_rest():
    runs = fcracc.experiments.reproduced()
    runs = runs.query("problem == 'cec2013-f8' and algorithm == 'fcracc-id-shade'")
    [axes] = plots.plot_alpha(runs).axes
    assert axes.get_ylim()[1] < 2 * 10 * runs.query("alpha < 1")["fun"].max()
    assert f"{runs.query('alpha == 1')['fun'].mean():.1e}" in axes.texts[-1].get_text()


def test_cliques():
    assert cliques(pd.Series([1.0, 1.5, 1.9, 2.6, 5.0]), 1.0) == [(0, 2), (2, 3)]


def test_an_allocator_keeps_its_colour():
    assert colour("ccfr") == colour("ccfr-id-sansde") != colour("cc-id-sansde")
    assert len({colour(name) for name in fcracc.experiments.paper_table("table3").algorithms}) == 8


def test_a_plain_function_is_drawn_without_weights():
    result = fcracc.minimize(np.sum, [(0, 1)] * 4, max_evals=500, rng=0)
    figure = plots.plot_allocation(result, np.sum)
    assert figure.get_suptitle().startswith("sum: f =")
    assert figure.axes[3].get_title("left") == "(d) Real gain"


def test_a_sweep_needs_runs_with_an_alpha():
    with pytest.raises(ValueError, match="none of these runs has an α"):
        plots.plot_alpha(fcracc.experiments.reproduced().query("algorithm == 'decc-g'"))
