"""Allocators against FCRA: function by function, and one change at a time."""

import numpy as np
import pandas as pd
from matplotlib.colors import SymLogNorm

from fcracc.experiments import Table, reproduced
from fcracc.experiments.ablation import REFERENCE, by_kind, effects
from fcracc.experiments.paper import runs_for
from fcracc.experiments.tables.captions import provenance
from fcracc.plots import style
from fcracc.plots.curves import provenance_of
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import BLACK, FONT, dress, plain

_LETTERS_ACROSS = 58  # that fit above all the panels together


@fitted
def plot_by_function(table: Table) -> Picture:
    """A cell per algorithm and benchmark of `table`: its mean ÷ that of the reference."""
    kinds = by_kind(table.problems)
    ranks = table.ranks.sort_values()
    powers = table._log_ratios()[ranks.index]
    caption = f"Each mean ÷ that of {table.reference} ({provenance(table.cells)})"
    widths = [float(len(names)) for names in kinds.values()]
    for _ in range(10):  # A panel is widened until its title fits, which narrows the others.
        cells_per_letter = sum(widths) / _LETTERS_ACROSS
        widths = [
            max(len(names), (len(kind) + 1) * cells_per_letter) for kind, names in kinds.items()
        ]
    figure, [panels] = new_figure(
        1, len(kinds), caption, 2.4 + 0.3 * len(ranks), squeeze=False, width_ratios=widths
    )
    scale = SymLogNorm(0.3, linscale=0.7, vmin=-6, vmax=6)  # a factor of 2 must show beside 1e6
    for axes, (kind, problems) in zip(panels, kinds.items(), strict=True):
        image = axes.imshow(powers.loc[problems].T, cmap="RdBu_r", norm=scale, aspect="auto")
        short = (name.removeprefix("cec").removeprefix("random-") for name in problems)
        labels = [plain(name.replace("-", " ")) for name in short]
        dress(axes, kind)
        axes.set_xticks(range(len(problems)), labels, rotation=90)
        axes.set_yticks([])
    names = [f"{name.removesuffix('-same-groups')}  {rank:.2f}" for name, rank in ranks.items()]
    for axes in panels:
        if axes.get_subplotspec().is_first_col():  # In print the panels may be stacked.
            axes.set_yticks(range(len(ranks)), map(plain, names))
    panels[0].set_ylabel("by mean rank", fontsize=FONT)
    bar = figure.colorbar(image, ax=panels, pad=0.02)
    marks = {
        -6: "1e-6, better",
        -2: "0.01",
        -0.3: "0.5",
        0: "1",
        0.3: "2",
        2: "100",
        6: "1e6, worse",
    }
    bar.set_ticks(list(marks), labels=list(marks.values()))
    bar.minorticks_off()
    return figure


@fitted
def plot_ablation(runs: pd.DataFrame | None = None) -> Picture:
    """What each change to FCRA does to the best value, with 95% intervals over the seeds.

    `runs` are those of `fcracc.experiments.reproduce("ablation")`; by default, the stored ones.
    """
    runs = runs_for("ablation", reproduced()) if runs is None else runs
    found = effects(runs).query("kind != 'all'")
    changes, kinds = list(found["change"].unique()), found["kind"].unique()
    changed = runs[runs["algorithm"] != REFERENCE]  # its runs beyond their seeds go unused
    caption = f"FCRA with one change ({provenance_of(changed)})"
    figure, [panels] = new_figure(1, len(kinds), caption, 5, squeeze=False, sharey=True)
    line_styles = (-0.25, "^", style.SKY), (0, "s", style.ORANGE), (0.25, "o", BLACK)
    for axes, kind in zip(panels, kinds, strict=True):
        budgets = found[found["kind"] == kind].groupby("budget")
        for (budget, rows), (offset, mark, shade) in zip(budgets, line_styles, strict=False):
            places = rows["change"].map(changes.index) + offset
            appearance = {"fmt": mark, "color": shade, "label": f"after {budget:,} evaluations"}
            axes.errorbar(rows["effect"], places, xerr=rows["margin"].fillna(0), **appearance)
        axes.axvline(0, color=style.GREY, linewidth=1)
        reach = max(0.3, *np.abs(axes.get_xlim()))
        axes.set_xlim(-reach, reach)
        dress(axes, kind, "log₁₀ of f ÷ FCRA's f\n← better    worse →")
    panels[0].set_yticks(range(len(changes)), [plain(one.removeprefix("fcra-")) for one in changes])
    panels[0].invert_yaxis()
    style.legend_below(figure, panels[0])
    return figure
