"""Rewrite the tables that the docs derive from the shipped runs, between their marker comments."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fcracc
from fcracc.experiments import (
    Table,
    agreement,
    paper_table,
    published,
    reproduced,
    summarize,
)
from fcracc.experiments.ablation import effects
from fcracc.experiments.paper import ABLATION, SEPARABLE, at_default_alpha, runs_for
from fcracc.experiments.shipped import MILESTONES, best_published
from fcracc.experiments.tables.statistics import SOLVED

DOCS = Path(__file__).parent.parent / "docs"
RUNS = reproduced()
CELLS = summarize(at_default_alpha(RUNS))
JUDGED = agreement(RUNS)


def markdown(header: list[str], rows: list[list]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def short(problem: str) -> str:
    return problem.removeprefix("cec").replace("-", " ")


def span(counts: pd.Series) -> str:
    return f"{counts.min()}" if counts.nunique() == 1 else f"{counts.min()}–{counts.max()}"


def columns() -> str:
    rows = [
        [f"`{name}`", span(cells["n"]), cells["agrees"].sum(), cells["same_order"].sum()]
        for name, cells in JUDGED.groupby("algorithm", sort=False)
    ]
    return markdown(["Column", "Runs per cell", "Agree, of 35", "Same order, of 35"], rows)


def listing(cells: pd.DataFrame, far_in_bold: bool) -> str:
    def entry(cell: Any) -> str:
        name = short(cell.problem) + "†" * cell.old_ackley
        text = f"{name}: {cell.mean:.1e} / {cell.mean_published:.1e}"
        return f"**{text}**" if far_in_bold and not cell.same_order else text

    rows = [
        [f"`{name}`", "; ".join(map(entry, column.itertuples()))]
        for name, column in cells.groupby("algorithm", sort=False)
    ]
    return markdown(["Column", "Ours / published"], rows)


def misses() -> str:
    return listing(JUDGED.query("not agrees"), far_in_bold=True)


def loose() -> str:
    return listing(JUDGED.query("agrees and not same_order"), far_in_bold=False)


def ranks() -> str:
    rows = []
    tables = [("II", "table2", None), ("III", "table3", None), ("IV", "table4", None)]
    for label, name, problems in [*tables, ("IV, 29 separable", "table4", SEPARABLE)]:
        theirs, ours = (paper_table(name, runs, problems).ranks for runs in (None, RUNS))
        listed = [f"`{a}` {ours[a]:.2f} / {theirs[a]:.2f}" for a in ours.sort_values().index]
        rows.append([label, ", ".join(listed)])
    return markdown(["Table", "Mean rank, ours / published, best first"], rows)


def alphas() -> str:
    sweep = RUNS[RUNS["algorithm"] == "fcracc-id-shade"]
    rows = []
    for problem in "cec2010-f16", "cec2013-f8":
        values = sweep[sweep["problem"] == problem].groupby("alpha")["fun"]
        for statistic in "median", "mean":
            rows.append(
                [f"{short(problem)}, {statistic}", *values.agg(statistic).map("{:.1e}".format)]
            )
    return markdown(["α", *(f"{alpha:g}" for alpha in values.groups)], rows)


def figure4() -> str:
    cells = JUDGED.query("problem in ['cec2013-f2', 'cec2013-f7']")
    rows = [
        [
            f"`{name}`",
            *(f"{c.mean:.1e} / {c.mean_published:.1e} (n={c.n})" for c in pair.itertuples()),
        ]
        for name, pair in cells[cells["algorithm"].str.startswith("fcracc")].groupby("algorithm")
    ]
    return markdown(["Ours / published", "2013 f2", "2013 f7"], rows)


def orders_behind(table: Table) -> pd.Series:
    logs = np.log10(table.means.clip(lower=SOLVED))
    return logs.sub(logs[table.reference], axis=0).mean().map("{:+.1f}".format)


def allocators() -> str:
    table = paper_table("allocators", RUNS)
    here, there = orders_behind(table), orders_behind(paper_table("table2", RUNS, SEPARABLE))
    against_plus = Table(table.cells, "fcra-plus-same-groups").ranking()

    def versus(row: pd.Series) -> str:
        return "" if pd.isna(row["holm_p"]) else f"{row['+/≈/−']} ({row['holm_p']:.2g})"

    rows = [
        [f"`{name}`", f"{row['rank']:.2f}", versus(row), versus(against_plus.loc[name]), here[name]]
        + [there.get(name.removesuffix("-same-groups") + "-id-sansde", "")]
        for name, row in table.ranking().iterrows()
    ]
    header = ["Allocator", "Rank", "Against FCRA", "Against `fcra-plus`", "Orders behind"]
    return markdown([*header, "In Table II"], rows)


def ablation() -> str:
    found = effects(runs_for("ablation", RUNS))
    found["text"] = found["effect"].map("{:+.2f}".format) + found["margin"].map(" ± {:.2f}".format)
    kinds = list(found["kind"].unique())
    cells = found.pivot(index=["change", "budget"], columns="kind", values="text")[kinds]
    rows = [
        [f"`{change}`" * (budget == MILESTONES[0]), f"{budget:,}", *cells.loc[change, budget]]
        for change in ABLATION
        for budget in MILESTONES
    ]
    return markdown(["Change", "Evaluations", *map(str.capitalize, kinds)], rows)


def plus() -> str:
    ours = CELLS.query("algorithm == 'fcracc-plus'").set_index("problem").loc[list(fcracc.PROBLEMS)]
    best, theirs = best_published().loc[ours.index], published().query("table == 'III'")
    held = ours["mean"] <= (1.01 * best["mean"]).clip(lower=SOLVED)
    ranks = Table(pd.concat([theirs, ours.reset_index()])).ranks.sort_values()
    seconds = RUNS.loc[RUNS["algorithm"] == "fcracc-plus", "seconds"].mean()
    first_two = "; ".join(f"`{name}` {rank:.2f}" for name, rank in ranks[:2].items())
    summary = [
        ["Runs per function", span(ours["n"])],
        ["Within 1% of the best published mean, or below 1e-9", f"{held.sum()} of 35"],
        ["The two best mean ranks, with Table III's eight columns", first_two],
        ["Mean time of a run", f"{seconds:.0f} s"],
    ]
    rows = [
        [short(p), f"{ours['mean'][p]:.2e} ± {ours['std'][p]:.1e}"]
        + [f"{best['mean'][p]:.2e}", f"`{best['algorithm'][p]}`", "" if held[p] else "**behind**"]
        for p in ours.index
    ]
    header = ["Function", "`fcracc-plus`", "Best published", "By", ""]
    return markdown(["", "Result"], summary) + "\n\n" + markdown(header, rows)


TABLES = {
    make.__name__: make
    for make in (columns, misses, loose, ranks, alphas, figure4, allocators, ablation, plus)
}

if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        text = re.sub(
            r"<!-- (\w+) -->.*?<!-- end -->",
            lambda match: f"<!-- {match[1]} -->\n{TABLES[match[1]]()}\n<!-- end -->",
            page.read_text("utf-8"),
            flags=re.DOTALL,
        )
        page.write_text(text, "utf-8")
