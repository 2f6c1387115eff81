"""Figures for a page: their size, type, fonts and line styles."""

import io
import itertools
from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import fcracc
from fcracc import plots
from fcracc.course.contest import QUICK
from fcracc.experiments import agreement, paper_table, reproduced
from fcracc.experiments.paper import runs_for
from fcracc.plots.line_styles import colour, line_styles
from fcracc.problems import teaching_problem
from fcracc.problems.practical import CurveFits
from fcracc.problems.wind import WindFarm

pytestmark = pytest.mark.slow


@cache
def run(allocator="fcra"):
    return fcracc.minimize(
        fcracc.get_problem("cec2013-f8"), allocator=allocator, max_evals=1e5, rng=0
    )


def both():
    return {"fcra": run(), "round-robin": run("round-robin")}


def stored(target):
    return runs_for(target, reproduced())


def many_problems(count):
    runs = stored("table2")
    return runs[runs["problem"].isin(fcracc.PROBLEMS[:count])]


def many_sweeps(count):
    runs = stored("fig1").query("problem == 'cec2010-f16' and alpha in [0, 0.1, 0.5, 0.95]")
    return pd.concat([runs.assign(problem=f"random-{3000 + k}") for k in range(count)])


FIGURES = {
    "allocation": lambda: plots.plot_allocation(run(), fcracc.get_problem("cec2013-f8")),
    "arms": lambda: plots.plot_arms(run()),
    "race": lambda: plots.plot_race(both()),
    "side by side": lambda: plots.plot_side_by_side(both()),
    "alpha": lambda: plots.plot_alpha(stored("fig1")),
    "convergence": lambda: plots.plot_convergence(stored("fig4"), statistic="median"),
    "24 curves": lambda: plots.plot_convergence(many_problems(24), statistic="median"),
    "35 curves": lambda: plots.plot_convergence(many_problems(35)),
    "24 sweeps": lambda: plots.plot_alpha(many_sweeps(24)),
    "ranks": lambda: plots.plot_critical_difference(paper_table("table3")),
    "by function": lambda: plots.plot_by_function(paper_table("allocators", reproduced())),
    "agreement": lambda: plots.plot_agreement(agreement(stored("table2"))),
    "ablation": plots.plot_ablation,
    "model": lambda: plots.plot_model([[3, 2, 1], [2, 2, 2]], {"best": [1, 2], "FCRA": [2, 1]}),
    "interactions": lambda: plots.plot_interactions(teaching_problem(), np.eye(40, dtype=bool)),
    "fits": lambda: plots.plot_fits(CurveFits(6), CurveFits(6).truth),
    "wakes": lambda: plots.plot_wakes(WindFarm(16), {"grid": WindFarm(16).grid()}),
}


def drawn_texts(figure):
    """Each text that is really drawn, with its box in pixels."""
    found, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            found[text] = text.get_window_extent(renderer)
        draw(text, renderer)

    figure.canvas.draw()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        figure.canvas.draw()
    return found


def overlaps(texts):
    pairs = itertools.combinations(texts.items(), 2)
    return [
        (a.get_text(), b.get_text())
        for (a, p), (b, q) in pairs
        if p.padded(-2).overlaps(q.padded(-2))
    ]


@pytest.mark.parametrize("width", [3.5, 7])
@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.repeat
def test_a_printed_figure_is_legible(name, width, tmp_path):
    with plots.for_print(width):
        figure = FIGURES[name]()
    figure.savefig(tmp_path / "figure.png", dpi=130)
    texts = drawn_texts(figure)
    assert figure.get_figwidth() == width and figure.get_figheight() < 9.5
    assert not figure.get_suptitle() and min(text.get_fontsize() for text in texts) >= 7
    page = figure.bbox.padded(2)
    assert not [t.get_text() for t, box in texts.items() if page.count_contains(box.corners()) < 4]
    assert not overlaps(texts)


def test_the_panels_titles_do_not_run_together_in_a_contest():
    problems = [*QUICK, *(f"random-{k}" for k in range(8))]
    table = paper_table("allocators", reproduced(), problems)
    assert not overlaps(drawn_texts(plots.plot_by_function(table)))


def test_titles_and_fonts_are_the_users():
    with matplotlib.rc_context(
        {"font.family": "serif", "font.serif": ["STIXGeneral"], "font.size": 9}
    ):
        on_screen = plots.plot_convergence(stored("fig4"), title="")
        with plots.for_print():
            figure = plots.plot_race(both(), "Mine")
    assert figure.get_suptitle() == "Mine" and not on_screen.get_suptitle()
    assert {one.axes[0].xaxis.label.get_fontsize() for one in (figure, on_screen)} == {9}
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"STIXGeneral" in pdf.getvalue() and b"DejaVu" not in pdf.getvalue()
    assert b"/FontFile2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()
    assert plots.plot_race(both()).get_figwidth() == 10
    with pytest.raises(ValueError, match="inches"):
        plots.for_print(89)


@pytest.mark.parametrize(
    "labels",
    [
        [f"mine {k}" for k in range(10)],
        ["ccfr2", "fcra-a", "fcra", "fcra-b", "fcracc-id-shade", "x"],
    ],
)
def test_algorithms_differ_in_colour_and_without_it_and_keep_their_look(labels):
    found = line_styles(labels)
    assert len({each.colour for each in found.values()}) == len(labels)
    assert len({(each.dashes, each.marker) for each in found.values()}) == len(labels)
    assert line_styles(labels[3::-1]) == {label: found[label] for label in labels[:4]}
    assert colour("ccfr2") != colour("ccfr") and colour("FCRA") == colour("fcracc-id-shade")


def test_the_median_has_a_band_of_quartiles():
    runs = stored("fig4").query("problem == 'cec2013-f7' and algorithm == 'fcracc-id-shade'")
    [axes] = plots.plot_convergence(runs, statistic="median").axes
    band = axes.collections[0].get_paths()[0].vertices
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(runs["fun"].median(), rel=1e-3)
    ends = np.unique(band[band[:, 0] == 3e6, 1])
    for quartile in runs["fun"].quantile([0.25, 0.75]):  # The last step is vertical.
        assert np.isclose(ends, quartile, rtol=1e-3).any()
    assert ends[0] == pytest.approx(runs["fun"].quantile(0.25), rel=1e-3)
