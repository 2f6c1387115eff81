"""A figure shows no more than the runs do, and shows all of it."""

import io
import itertools
import math
import re

import matplotlib
import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

import fcracc
from fcracc import plots
from fcracc.allocation import FCRA
from fcracc.experiments import paper_table, run_campaign
from fcracc.problems import teaching_problem

QUICK = {"runs": 2, "max_evals": 1000, "jobs": 1, "store": None}


def curves(ends, start=1e9):
    rows = [
        {"algorithm": name, "fun": end, "curve_best": [start, end, end]}
        for name, end in ends.items()
    ]
    return pd.DataFrame(rows).assign(problem="f", nfev=99, curve_nfev=[[1, 9, 99]] * len(rows))


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def late(fun, bounds, max_evals, rng):
    for call in range(max_evals):
        fun([1.0 if call < 570 else 1e-6])


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_a_curve_stays_level_until_a_gain(statistic):
    runs = run_campaign([(lambda x: x @ x, [(0, 1)])], [late], **QUICK)
    nfev, best = plots.plot_convergence(runs, statistic=statistic).axes[0].lines[0].get_data()
    assert np.interp([1, 300, 570, 572, 1000], nfev, best).tolist() == [1, 1, 1, 1e-12, 1e-12]


def test_a_race_never_shows_a_value_before_it_was_found():
    result = fcracc.minimize(teaching_problem(), max_evals=3000, rng=0)
    nfev, best = plots.plot_race({"mine": result}).axes[0].lines[0].get_data()
    just_before = result.trace["nfev"][1:] - 0.5
    assert np.interp(just_before, nfev, best).tolist() == result.trace["best"][:-1].tolist()


@pytest.mark.parametrize(
    "ends",
    [(-450, 9e4), (-449.98, -449.7, -440), (-450, 1e-5, 1e-2), (1e-40, 1e-60, 0), (-1e-9, 0, 1e-3)],
)
@pytest.mark.parametrize("start", [1e9, 1e5])
def test_results_that_are_negative_or_near_zero_are_told_apart(ends, start):
    [axes] = plots.plot_convergence(curves(dict(enumerate(ends)), start)).axes
    lines = [line for line in axes.lines if line.get_label().isdigit()]
    onto = axes.transScale + axes.transLimits
    heights = [onto.transform(line.get_xydata()[-1])[1] for line in lines]
    assert np.argsort(heights).tolist() == np.argsort(ends).tolist()
    assert np.diff(sorted(heights)).min() > 0.035 and 0 < min(heights) < max(heights) < 1
    for tick, label in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True):
        if min(ends) < 0:
            assert float(label.get_text().replace("−", "-")) == tick


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_a_failed_run_counts_in_a_curve_and_is_named(statistic):
    runs = pd.concat([curves({"a": end, "b": 5}) for end in (1, 2, math.inf)])
    runs = pd.concat([runs, curves({"c": math.inf})])
    [axes] = plots.plot_convergence(runs, statistic=statistic).axes
    assert axes.lines[0].get_ydata()[-1:].tolist() == {"mean": [], "median": [2]}[statistic]
    assert axes.texts[0].get_text() == "a: 1 of 3 failed\nc: 1 of 1 failed"
    sweep = runs.assign(alpha=[0.1, None, 0.1, None, 0.5, None, None])
    assert "a: 1 of 3 failed" in plots.plot_alpha(sweep).axes[0].texts[0].get_text()


def test_a_label_with_an_underscore_is_in_the_legend():
    result = fcracc.minimize(teaching_problem(), max_evals=1000, rng=0)
    assert legend_of(plots.plot_race({"_mine": result, 2: result})) == ["_mine", "2"]
    with plots.for_print():
        assert legend_of(plots.plot_convergence(curves({"_mine": 1}))) == ["_mine"]


def test_the_markers_of_equal_curves_take_turns():
    lines = plots.plot_convergence(curves(dict.fromkeys("abcd", 1))).axes[0].lines
    places = [line.get_xdata()[line.get_markevery()] for line in lines]
    for first, second in itertools.combinations(places, 2):
        assert np.abs(np.subtract.outer(first, second)).min() > 3


def test_a_swept_allocator_and_its_rival_differ_in_colour():
    class Own(FCRA):
        def __init__(self, power=1):
            super().__init__()
            self.power = power

    rivals = {"own": Own(), "FCRA": FCRA(), "cbcc1": {"allocator": "cbcc1"}}
    runs = run_campaign([teaching_problem()], rivals, vary={"power": [1, 2]}, **QUICK)
    lines = plots.plot_sweep(runs, "power").axes[0].lines
    assert len({to_hex(line.get_color()) for line in lines}) == len(lines) == 5


def test_a_dark_style_hides_nothing():
    names = "cc", "fcracc-dg2-shade", "mos-cec2013", *"abcdefghij"
    with matplotlib.style.context("dark_background"):
        figures = [
            plots.plot_convergence(curves(dict.fromkeys(names, 1))),
            plots.plot_critical_difference(paper_table("table3")),
        ]
    lines = [line for figure in figures for axes in figure.axes for line in axes.lines]
    for line in [*lines, *figures[0].legends[0].legend_handles]:
        for colour in line.get_color(), line.get_markerfacecolor():
            assert np.dot(to_rgb(colour), [0.299, 0.587, 0.114]) >= 0.3
    assert to_hex(figures[0].get_facecolor()) == "#000000"


@pytest.mark.parametrize("order", ["ours", "ours theirs ours", "theirs ours"])
def test_a_file_of_many_pages_has_one_kind_of_font(order):
    with plots.for_print():
        figures = {"ours": plots.plot_convergence(curves({"a": 1})), "theirs": Figure()}
    figures["theirs"].text(0.5, 0.5, "xxx")
    with matplotlib.rc_context({"pdf.compression": 0}):
        with PdfPages(pdf := io.BytesIO()) as pages:
            for name in order.split():
                pages.savefig(figures[name])
        assert matplotlib.rcParams["pdf.fonttype"] == 3
    is_true_type = order.startswith("ours")
    assert (b"/FontFile2" in pdf.getvalue()) == is_true_type != (b"/Type3" in pdf.getvalue())
    # The text of a page has two bytes a letter for TrueType, and one for Type 3.
    texts = re.findall(rb"\[ \((.)", pdf.getvalue(), re.DOTALL)
    assert texts and {first == b"\0" for first in texts} == {is_true_type}
