"""The paper's figures and tables as experiments, and some that it did not run."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from fcracc._checks import look_up
from fcracc.allocation import FCRA, RoundRobin
from fcracc.experiments.hindsight import study
from fcracc.experiments.reevaluating import ReevaluatingFCRA
from fcracc.experiments.running.campaign import StoreLike, run_jobs, seeds_of
from fcracc.experiments.running.jobs import Job, plan_jobs
from fcracc.experiments.shipped import PUBLISHED_RUNS, published
from fcracc.experiments.storing.runs import best_by
from fcracc.experiments.storing.store import DEFAULT_STORE
from fcracc.experiments.tables.cells import summarize
from fcracc.experiments.tables.table import Table
from fcracc.problems import NONSEPARABLE, PROBLEMS
from fcracc.problems.cec import SOLVED
from fcracc.problems.family import UNSEEN
from fcracc.problems.overlapping import UNSEEN_OVERLAPPING
from fcracc.solver.arguments import PAPER_BUDGET
from fcracc.solver.recipes import ALGORITHMS

SEPARABLE = tuple(name for name in PROBLEMS if name not in NONSEPARABLE)
ALPHAS = 0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.98, 0.99, 1
FCRACC = tuple(name for name in ALGORITHMS if name.startswith(("fcracc-id", "fcracc-dg2")))
TABLE_II = tuple(name for name in ALGORITHMS if "-id-" in name)
TABLE_IV = "ma-sw-chains", "mos-cec2013", "fcracc-dg2-sansde", "fcracc-dg2-shade"
TABLE_III = "decc-g", "decc-d", "cc-dg2-sansde", "ccfr-dg2-sansde", *TABLE_IV

# fcracc-id-shade with nothing changed but the allocator.
_IN_SAME_GROUPS = "round-robin", "cbcc1", "cbcc2", "cbcc3", "ccaoi", "ccfr", "fcra-plus"
SAME_GROUPS = {
    f"{name}-same-groups": {"algorithm": "fcracc-id-shade", "allocator": allocator}
    for name, allocator in [("cc", RoundRobin(100)), *((name, name) for name in _IN_SAME_GROUPS)]
}
_CHANGED = {
    "fcra-turns-of-10": FCRA(activation=10),
    "fcra-turns-of-100": FCRA(activation=100),
    "fcra-no-spread": FCRA(spread="none"),
    "fcra-alpha-0": FCRA(alpha=0),
    "fcra-alpha-0.95": FCRA(alpha=0.95),
    "fcra-reevaluating": ReevaluatingFCRA(),
}
ABLATION = {
    label: {"algorithm": "fcracc-id-shade", "allocator": allocator}
    for label, allocator in _CHANGED.items()
}
RIVALS = "cbcc3", "ccaoi", "ccfr", "round-robin"  # of fcra-plus, beside FCRA itself
WITH_SANSDE = {
    f"{name}-sansde": {"algorithm": "fcracc-id-sansde", "allocator": name}
    for name in (*RIVALS, "fcra-plus")
}

# fcracc-overlap-cmaes with another allocator, with groups that it must find, and with one group.
_OVERLAP = {"algorithm": "fcracc-overlap-cmaes"}
WITH_CMAES = {
    f"{name}-cmaes": _OVERLAP | {"allocator": name}
    for name in ("round-robin", "cbcc-relative", "ccfr3", "ucb")
}
_REGROUPED = {
    "fcracc-found-cmaes": _OVERLAP | {"decomposition": "dg2-overlap"},
    "one-cmaes": _OVERLAP | {"decomposition": "ideal"},
}
VARIANTS = SAME_GROUPS | ABLATION | WITH_SANSDE | WITH_CMAES | _REGROUPED
_OVERLAPPING = "cec2013-f13", "cec2013-f14", *UNSEEN_OVERLAPPING
_GROUPED = tuple(f"cec2013-f{number}" for number in range(4, 12))
_RDG3 = "cc-rdg3-cmaes", "cbcc-rdg3-cmaes"
_WHOLE = "one-cmaes", *_RDG3, "ccfr3-erdg-cmaes", "fcracc-found-cmaes", "cbcco", "occ"


class Experiment(NamedTuple):
    title: str
    problems: Sequence[str]
    algorithms: Sequence[str]
    reference: str | None = None
    runs: int = PUBLISHED_RUNS
    alphas: Sequence[float] | None = None
    ranks_raw_means: bool = False  # as the paper does, with no ties for rounding
    test: str = "cohen"
    left_out: Collection[tuple[str, str]] = ()  # problems and algorithms, unless a user names both

    def table(self, data: pd.DataFrame) -> Table:
        """The experiment's table, judged against `reference`, or else against its last column."""
        if "fun" not in data and "source" in data and (data["source"] == "published").all():
            data = data.assign(max_evals=PAPER_BUDGET)
        table = Table(data, title=self.title, test=self.test if "fun" in data else "cohen")
        if self.reference and self.reference in table.algorithms:
            table._judge_against(self.reference)
        if self.ranks_raw_means:
            table._rank(rounding=0)
        return table


EXPERIMENTS = {
    "fig1": Experiment("Fig. 1", ["cec2010-f16", "cec2013-f8"], ["fcracc-id-shade"], alphas=ALPHAS),
    "fig2": Experiment("Fig. 2", ["cec2010-f16"], ["fcracc-id-shade"], runs=1),
    "fig3": Experiment("Fig. 3", ["cec2013-f8"], ["fcracc-id-shade"], runs=1),
    "fig4": Experiment("Fig. 4", ["cec2013-f2", "cec2013-f7"], FCRACC),
    "table2": Experiment("Table II", PROBLEMS, TABLE_II, "fcracc-id-sansde", ranks_raw_means=True),
    "table3": Experiment(
        "Table III", PROBLEMS, TABLE_III, "fcracc-dg2-sansde", ranks_raw_means=True
    ),
    "table4": Experiment("Table IV", PROBLEMS, TABLE_IV, "fcracc-dg2-shade", ranks_raw_means=True),
    "allocators": Experiment(
        "Same groups, same SHADE", SEPARABLE, [*SAME_GROUPS, "fcracc-id-shade"]
    ),
    "unseen": Experiment("Unseen problems", UNSEEN, [*SAME_GROUPS, "fcracc-id-shade"], runs=5),
    "sansde": Experiment(
        "Same groups, same SaNSDE", SEPARABLE + UNSEEN, [*WITH_SANSDE, "fcracc-id-sansde"], runs=5
    ),
    "ablation": Experiment(
        "FCRA, one change at a time", SEPARABLE, [*ABLATION, "fcracc-id-shade"], runs=10
    ),
    "plus": Experiment("fcracc-plus", PROBLEMS, ["fcracc-plus"], runs=10),
    "later-allocators": Experiment(
        "Same groups, same CMA-ES",
        _GROUPED + _OVERLAPPING,
        [*WITH_CMAES, "fcracc-overlap-cmaes"],
        reference="fcracc-overlap-cmaes",
        runs=10,
        test="ranksum",
    ),
    "later-methods": Experiment(
        "Whole methods where groups overlap",
        _OVERLAPPING,
        [*_WHOLE, "fcracc-overlap-cmaes"],
        reference="fcracc-overlap-cmaes",
        runs=10,
        test="ranksum",
        left_out=[(name, "one-cmaes") for name in _OVERLAPPING[:2]],  # They have 905 variables.
    ),
    "rdg3": Experiment("The RDG3 recipes", _GROUPED + _OVERLAPPING[:2], _RDG3, runs=3),
    "grid": Experiment("", PROBLEMS, ["fcracc-id-shade"]),
}
IN_THE_PAPER = "fig1", "fig2", "fig3", "fig4", "table2", "table3", "table4"
TARGETS = {name: (name,) for name in EXPERIMENTS} | {
    "all": IN_THE_PAPER,
    "later": ("later-allocators", "later-methods"),
}


def plan(
    target: str,
    runs: int | Iterable[int] | None = None,
    problems: Any = None,
    algorithms: Sequence[str] | None = None,
    alphas: Sequence[float] | None = None,
    max_evals: float | None = None,
) -> list[Job]:
    planned: dict[str, Job] = {}
    for experiment in (EXPERIMENTS[name] for name in look_up("target", target, TARGETS)):
        names = [algorithms] if isinstance(algorithms, str) else algorithms or experiment.algorithms
        methods = {name: VARIANTS.get(name, name) for name in map(str.lower, names)}
        if target == "all" and experiment.alphas:  # a sweep is for recipes that have an alpha
            methods = {name: name for name in methods if name.startswith("fcracc")}
        seeds = seeds_of(experiment.runs if runs is None else runs)
        sweep, chosen = alphas or experiment.alphas, problems or experiment.problems
        left_out = () if problems and algorithms else experiment.left_out
        for job in plan_jobs(chosen, methods, sweep, seeds, max_evals) if methods else ():
            if (job.labels["problem"], job.labels["algorithm"]) not in left_out:
                planned[job.key] = job
    return list(planned.values())


def reproduce(
    target: str,
    *,
    runs: int | Iterable[int] | None = None,
    problems: Any = None,
    algorithms: Sequence[str] | None = None,
    alphas: Sequence[float] | None = None,
    max_evals: float | None = None,
    store: StoreLike = DEFAULT_STORE,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Make the runs behind a figure or a table, and return a row for each.

    `target` is fig1 to fig4, table2 to table4, all for those seven, or allocators, unseen, sansde,
    ablation, plus, later, rdg3 or grid. The other arguments are those of `run_campaign`: `runs`,
    `problems`, `algorithms`, `alphas` and `max_evals` replace the paper's settings, and `store`,
    `jobs`, `scheduler` and `progress` say how the work is done.

    The target hindsight replays allocators on recordings. It returns a row per problem, seed and
    budget, with the final value of the `best` split and of each allocator.

    Examples
    --------
    >>> small = {"runs": 2, "problems": ["cec2010-f9"], "max_evals": 5000, "store": None, "jobs": 1}
    >>> runs = fcracc.experiments.reproduce("table2", **small)
    >>> fcracc.experiments.paper_table("table2", runs).means.shape
    (1, 6)
    """
    if target == "hindsight":
        members = study.members_for(algorithms, alphas)
        return study.run_study(members, problems, runs, max_evals, store, jobs, scheduler, progress)
    planned = plan(target, runs, problems, algorithms, alphas, max_evals)
    return run_jobs(planned, store, jobs, scheduler, progress)


def at_default_alpha(runs: pd.DataFrame) -> pd.DataFrame:
    """Drop the runs of a sweep of α, and keep each label at the α that it has by itself."""
    own = {label: allocator.alpha for label, allocator in _CHANGED.items()}
    default = runs["algorithm"].astype(str).map(own).fillna(FCRA().alpha)
    return runs[runs["alpha"].isna() | (runs["alpha"] == default)]


def at_budget(runs: pd.DataFrame, share: float) -> pd.DataFrame:
    """Give each run the value that it had by `share` of its budget, from its stored curve."""
    curves = zip(runs["curve_nfev"], runs["curve_best"], runs["max_evals"], strict=True)
    values = [float(best_by(nfev, best, round(share * budget))) for nfev, best, budget in curves]
    return runs.assign(fun=values)


def select(data: pd.DataFrame, problems: Sequence[str], algorithms: Sequence[str]) -> pd.DataFrame:
    """The rows of `runs` for these problems and algorithms, in their order."""
    data = data[data["problem"].isin(problems) & data["algorithm"].isin(algorithms)]
    place = {name: index for index, name in enumerate([*problems, *algorithms])}
    return data.sort_values(["problem", "algorithm"], key=lambda names: names.map(place))


def runs_for(target: str, runs: pd.DataFrame) -> pd.DataFrame:
    """The part of `runs` that the paper's version of a figure or table shows."""
    experiment = EXPERIMENTS[target]
    runs = runs if experiment.alphas else at_default_alpha(runs)
    return select(runs, experiment.problems, experiment.algorithms)


def paper_table(
    name: str, runs: pd.DataFrame | None = None, problems: Sequence[str] | None = None
) -> Table:
    """The `Table` called `name`: table2, table3, table4, or that of one of our own studies.

    Those are allocators, unseen, sansde, ablation, later-allocators and later-methods. It is made
    from `runs`, or else from the published numbers. `problems` picks its rows.

    Examples
    --------
    >>> fcracc.experiments.paper_table("table2").ranks.idxmin()
    'fcracc-id-shade'
    """
    tables = {key: value for key, value in EXPERIMENTS.items() if not key.startswith("fig")}
    experiment = look_up("table", name, tables)
    data = published() if runs is None else at_default_alpha(runs)
    return experiment.table(select(data, problems or experiment.problems, experiment.algorithms))


def agreement(runs: pd.DataFrame) -> pd.DataFrame:
    """Each cell of `runs` beside the paper's.

    `agrees`: both means are below 1e-9, or within a factor of 2, or within the larger standard
    deviation.
    `same_order`: both are below 1e-9, or within a factor of 10.
    """
    ours = summarize(at_default_alpha(runs))[["problem", "algorithm", "mean", "std", "n"]]
    theirs = published()[["problem", "algorithm", "mean", "std", "old_ackley"]]
    cells = theirs.merge(ours, on=["problem", "algorithm"], suffixes=("_published", ""))
    means = cells[["mean", "mean_published"]]
    low, high = means.min(axis=1), means.max(axis=1)
    solved = means.abs().max(axis=1) < SOLVED
    deviation = cells[["std", "std_published"]].max(axis=1)
    return cells.assign(
        agrees=solved | (high <= 2 * low) | (high - low <= deviation),
        same_order=solved | (high <= 10 * low),
    )
