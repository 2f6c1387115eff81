"""Rewrite the tables that the docs derive from the shipped runs, between their marker comments."""

import re
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import fcracc
from fcracc.decomposition import ERDG, decompose
from fcracc.experiments import (
    Table,
    agreement,
    paper_table,
    published,
    reproduced,
    summarize,
)
from fcracc.experiments.ablation import effects
from fcracc.experiments.cost import shipped_seconds
from fcracc.experiments.hindsight import results
from fcracc.experiments.paper import (
    ABLATION,
    EXPERIMENTS,
    RIVALS,
    SEPARABLE,
    at_budget,
    at_default_alpha,
    plan,
    runs_for,
    select,
)
from fcracc.experiments.shipped import DATA, best_published, later_records
from fcracc.problems.cec import SOLVED
from fcracc.problems.family import UNSEEN

DOCS = Path(__file__).parent.parent / "docs"
RUNS = reproduced()
CELLS = summarize(at_default_alpha(RUNS))
JUDGED = agreement(RUNS)
RESAMPLES, NEAR_TIE = 2000, 0.25


def markdown(header: list[str], rows: list[list]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def short(problem: str) -> str:
    return problem.removeprefix("cec").replace("-", " ")


def span(counts: pd.Series) -> str:
    return f"{counts.min()}" if counts.nunique() == 1 else f"{counts.min()}–{counts.max()}"


def columns() -> str:
    rows = [
        [f"`{name}`", cells["agrees"].sum(), cells["same_order"].sum()]
        for name, cells in JUDGED.groupby("algorithm", sort=False)
    ]
    return markdown(["Column", "Agree, of 35", "Same order, of 35"], rows)


def listing(cells: pd.DataFrame, far_in_bold: bool) -> str:
    def entry(cell: Any) -> str:
        name = short(cell.problem) + ("†" if cell.old_ackley else "")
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
            *(f"{c.mean:.1e} / {c.mean_published:.1e}" for c in pair.itertuples()),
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


def repairs() -> str:
    """fcra-plus against each of its rivals, in every setting that was run."""
    rivals = {"FCRA": "fcracc-id-{}"} | {f"`{name}`": name + "-{}" for name in RIVALS}
    rows = []
    for optimizer, problems, share in product(("SHADE", "SaNSDE"), (UNSEEN, SEPARABLE), (1, 0.1)):
        ending = "same-groups" if optimizer == "SHADE" else "sansde"
        labels = [
            label.format(optimizer.lower() if name == "FCRA" else ending)
            for name, label in rivals.items()
        ]
        runs = select(at_default_alpha(RUNS), problems, [*labels, f"fcra-plus-{ending}"])
        if optimizer == "SaNSDE":
            runs = runs[runs["seed"] < EXPERIMENTS["sansde"].runs]
        table = Table(at_budget(runs, share) if share < 1 else runs)
        logs = np.log10(table.means.clip(lower=SOLVED))
        gaps, ranking = logs.sub(logs[table.reference], axis=0).round(12), table.ranking()
        wins, losses, chance = (gaps > 0).sum(), (gaps < 0).sum(), ranking["holm_p"]
        scores = [f"{wins[label]} : {losses[label]} ({chance[label]:.1g})" for label in labels]
        place = 1 + list(ranking.index).index(table.reference)
        setting = f"{len(problems)} {'unseen' if problems is UNSEEN else 'benchmarks'}, {optimizer}"
        budget = "whole" if share == 1 else "a tenth"
        rows.append([setting, budget, f"{table.ranks[table.reference]:.2f} ({place})", *scores])
    return markdown(["Problems", "Budget", "Mean rank (place of 6)", *rivals], rows)


def solved() -> str:
    columns = {"FCRA": "fcracc-id-shade"}
    columns |= {f"`{name}`": f"{name}-same-groups" for name in ("cbcc3", "fcra-plus")}
    runs = at_default_alpha(RUNS)
    counts = (runs["fun"] < 1e-6).groupby([runs["problem"], runs["algorithm"]]).sum()
    rows = [
        [short(problem), *(counts[problem, label] for label in columns.values())]
        for problem in ("cec2010-f3", "cec2010-f6")
    ]
    return markdown(["Runs below 1e-6, of 25", *columns], rows)


def ties() -> str:
    """How often one neighbour in a ranking is ahead of the next, when the runs are redrawn."""
    rng, rows = np.random.default_rng(0), []
    for label, name in ("III", "table3"), ("IV", "table4"):
        table, runs = paper_table(name, RUNS), runs_for(name, RUNS)
        means = np.empty((RESAMPLES, len(table.problems), len(table.algorithms)))
        for (problem, algorithm), values in runs.groupby(["problem", "algorithm"])["fun"]:
            place = table.problems.index(problem), table.algorithms.index(algorithm)
            means[:, *place] = rng.choice(values, (RESAMPLES, len(values))).mean(axis=1)
        ranks = pd.DataFrame(stats.rankdata(means, axis=2).mean(axis=1), columns=table.algorithms)
        for first, second in pairwise(table.ranks.sort_values().index):
            gap = table.ranks[second] - table.ranks[first]
            if gap < NEAR_TIE:
                ahead = (ranks[first] < ranks[second]).mean()
                rows.append([label, f"`{first}`", f"`{second}`", f"{gap:.2f}", f"{ahead:.0%}"])
    return markdown(["Table", "A", "B", "A's lead in mean rank", "Draws with A ahead"], rows)


def costs() -> str:
    targets = [name for name in EXPERIMENTS if name not in ("fig2", "fig3", "grid")]
    targets = [name for name in targets if not name.startswith("later")] + ["later", "all"]
    plans = {target: plan(target) for target in targets}
    rows = [
        [f"`{target}`", f"{len(jobs):,}", f"{shipped_seconds(jobs) / 3600:.1f}"]
        for target, jobs in plans.items()
    ]
    return markdown(["Target", "Runs", "CPU-hours"], rows)


def ablation() -> str:
    found = effects(runs_for("ablation", RUNS))
    found["text"] = found["effect"].map("{:+.2f}".format) + found["margin"].map(" ± {:.2f}".format)
    kinds, budgets = list(found["kind"].unique()), found["budget"].unique()
    cells = found.pivot(index=["change", "budget"], columns="kind", values="text")[kinds]
    rows = [
        [f"`{change}`" if budget == budgets[0] else "", f"{budget:,}", *cells.loc[change, budget]]
        for change in ABLATION
        for budget in budgets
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


def hindsight() -> str:
    table = results.summary(results.shipped())
    cells = table.map("{:.3g}".format).T.groupby(level=[0, 1], sort=False).agg(" / ".join).T
    header = [f"{problems}, {budget}" for problems, budget in cells.columns]
    return markdown(["Allocator", *header], [[f"`{name}`", *row] for name, row in cells.iterrows()])


def hindsight_by_function() -> str:
    found = (
        results.multiples(results.shipped()).xs("whole", level="budget").filter(like="cec", axis=0)
    )
    names = ["fcra", "fcra-plus", "cbcc3", "round-robin", "greedy"]
    rows = [[short(name), *row[names].map("{:.3g}".format)] for name, row in found.iterrows()]
    return markdown(["Function", *(f"`{name}`" for name in names)], rows)


def hindsight_exceptions() -> str:
    cells = results.against_stored_runs(results.shipped())
    rows = [
        [short(c.problem), f"`{c.allocator}`", f"{c.replayed:.2e}", f"{c.stored:.2e}", f"{c.p:.1g}"]
        for c in cells[cells["p"] < 0.01].itertuples()
    ]
    header = ["Function", "Allocator", "Median of the replays", "Median of the runs", "p"]
    return f"Of {len(cells)} cells, {len(rows)} have p < 0.01:\n\n{markdown(header, rows)}"


def _with_signs(name: str) -> str:
    """A study's means, each with its sign by the rank-sum test; then the counts and mean ranks."""
    table, names = paper_table(name, RUNS), list(EXPERIMENTS[name].algorithms)
    cells, rows = table.cells.set_index(["problem", "algorithm"]), []
    for problem, means in table.means[names].iterrows():
        own = cells.loc[problem].reindex(names)
        texts = (means.map("{:.2e} ".format) + own["sign"]).str.strip().fillna("")
        base = fcracc.get_problem(problem).terms[0].base
        rows.append([f"{short(problem)}, {base}", span(own["n"].dropna().astype(int)), *texts])
    for label, prefix in ("CEC2013", "cec"), ("the twenty", "overlap"):
        part = paper_table(name, RUNS, [one for one in table.problems if one.startswith(prefix)])
        counts, ranks = (one.reindex(names) for one in (part.counts(), part.ranks))
        rows.append([f"**+/≈/−, {label}**", "", *counts.fillna("")])
        ranks = ranks.map("{:.2f}".format, na_action="ignore").fillna("")
        rows.append([f"**Mean rank, {label}**", "", *ranks])
    return markdown(["Problem", "Runs", *(f"`{name}`" for name in names)], rows)


def later_allocators() -> str:
    return _with_signs("later-allocators")


def later_methods() -> str:
    return _with_signs("later-methods")


def rdg3() -> str:
    theirs = later_records(3_000_000).set_index(["problem", "algorithm"])["mean"]
    table, rows = paper_table("rdg3", RUNS), []
    for problem, means in table.means.iterrows():
        rows.append([short(problem), span(table.cells.query("problem == @problem")["n"])])
        for name, ours in means.items():
            other = theirs[problem, name.removesuffix("-cmaes")]
            text = f"{ours:.1e} / {other:.1e}"
            rows[-1].append(text if ours <= max(10 * other, SOLVED) else f"**{text}**")
    return markdown(["Ours / published", "Runs", *(f"`{name}`" for name in table.algorithms)], rows)


def erdg() -> str:
    authors, rows = pd.read_csv(DATA / "erdg.csv", index_col="problem"), []
    for problem, theirs in authors.iterrows():
        structure, spent = decompose(fcracc.get_problem(problem), ERDG())
        pairs = zip([spent, *map(len, structure)], theirs, strict=True)
        rows.append([short(problem), *(f"{ours:,} / {other:,}" for ours, other in pairs)])
    return markdown(["Ours / the authors'", "Evaluations", "Groups", "Separable variables"], rows)


OF_LATER = later_allocators, later_methods, rdg3, erdg
OF_HINDSIGHT = hindsight, hindsight_by_function, hindsight_exceptions
OF_THE_PAPER = columns, misses, loose, ranks, ties, alphas, figure4, costs
TABLES = {
    make.__name__: make
    for make in (
        *OF_THE_PAPER,
        *OF_HINDSIGHT,
        *OF_LATER,
        allocators,
        repairs,
        solved,
        ablation,
        plus,
    )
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
