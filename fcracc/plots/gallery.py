"""Write the paper's figures and tables to files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from fcracc.experiments import Table
from fcracc.experiments.ablation import is_ablation
from fcracc.experiments.paper import EXPERIMENTS, SEPARABLE
from fcracc.plots.allocation import plot_allocation
from fcracc.plots.allocators import plot_ablation
from fcracc.plots.curves import plot_convergence
from fcracc.plots.picture import Picture
from fcracc.plots.sensitivity import plot_alpha
from fcracc.problems import get_problem
from fcracc.solver.minimization import minimize

_FIRST_ITERATIONS = {"fig2": 5000, "fig3": None}


def make(target: str, runs: pd.DataFrame) -> Iterator[tuple[str, Picture | Table]]:
    """The named figures or tables of a target, from just these runs."""
    experiment = EXPERIMENTS[target]
    if target == "fig1":
        yield target, plot_alpha(runs, "Fig. 1. The influence of α")
    elif target == "fig4":
        yield target, plot_convergence(runs, "Fig. 4. Mean convergence")
    elif target in _FIRST_ITERATIONS:  # a store keeps no trace, so the lowest seed runs again
        finished = runs[runs["failure"].isna()]
        if finished.empty:
            return
        run = finished.loc[finished["seed"].idxmin()]
        problem = get_problem(run["problem"])
        alpha = None if pd.isna(run["alpha"]) else run["alpha"]
        settings = {
            "algorithm": run["algorithm"],
            "max_evals": run["max_evals"],
            "rng": run["seed"],
        }
        result = minimize(problem, alpha=alpha, progress=False, **settings)
        title = f"{experiment.title}. {run['algorithm']} on {problem.name}, seed {run['seed']}"
        yield target, plot_allocation(result, problem, title, _FIRST_ITERATIONS[target])
    else:
        yield target, experiment.table(runs)
        if target == "ablation" and is_ablation(runs):
            yield "ablation-effects", plot_ablation(runs)
        separable = runs[runs["problem"].isin(SEPARABLE)]
        if target == "table4" and 0 < len(separable) < len(runs):
            part = experiment._replace(title="Table IV, separable functions")
            yield "table4-separable", part.table(separable)


def save(name: str, item: Picture | Table, folder: Path) -> Sequence[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    endings = ("csv", "tex") if isinstance(item, Table) else ("png", "pdf")
    paths = [folder / f"{name}.{ending}" for ending in endings]
    for path in paths:
        if isinstance(item, Table):
            item.save(path)
        else:  # without a date, an unchanged figure is an unchanged file
            item.savefig(path, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)
    return paths
