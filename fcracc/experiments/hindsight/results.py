"""The rows of the study `hindsight`: the shipped ones, and what is read from them."""

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from fcracc.experiments.hindsight.recording import multiple
from fcracc.experiments.shipped import DATA, reproduced
from fcracc.problems import PROBLEMS
from fcracc.problems.cec import SOLVED

SHIPPED = DATA / "hindsight.csv"


def shipped() -> pd.DataFrame:
    """The rows of the study that come with the package."""
    return pd.read_csv(SHIPPED)


def multiples(rows: pd.DataFrame) -> pd.DataFrame:
    """Each allocator's multiple of the best, by problem and budget: the geometric mean of seeds."""
    finals = rows.set_index(["problem", "budget"]).drop(columns=["seed", "max_evals", "source"])
    logs = np.log(finals.drop(columns="best").apply(multiple, best=finals["best"]))
    return np.exp(logs.groupby(["problem", "budget"], sort=False).mean())


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Sum up the study: each allocator's median and geometric mean multiple of the best split.

    It has a row per allocator, and columns for each set of problems and each budget.
    """
    found, columns = multiples(rows), {}
    kinds = np.where(found.index.isin(PROBLEMS, "problem"), "benchmarks", "random problems")
    for (kind, budget), part in found.groupby([kinds, found.index.get_level_values(1)], sort=False):
        columns[f"{len(part)} {kind}", budget, "median"] = part.median()
        columns[f"{len(part)} {kind}", budget, "geometric mean"] = np.exp(np.log(part).mean())
    table = pd.DataFrame(columns).rename_axis("allocator")
    return table.rename_axis(columns=["problems", "budget", "replayed multiple"])


def against_stored_runs(rows: pd.DataFrame) -> pd.DataFrame:
    """Compare each allocator's replays with its shipped runs, by a Mann–Whitney test."""
    runs, cells = reproduced().query("alpha == 0.5 or alpha != alpha"), []
    names = runs["algorithm"].replace("fcracc-id-shade", "fcra-same-groups")
    runs = runs.assign(allocator=names.str.removesuffix("-same-groups"))[
        names.str.endswith("groups")
    ]
    whole = rows[(rows["budget"] == "whole") & rows["problem"].isin(PROBLEMS)]
    for (problem, allocator), stored in runs.groupby(["problem", "allocator"])["fun"]:
        replayed = whole.loc[whole["problem"] == problem, allocator].clip(lower=SOLVED)
        if len(replayed):
            stored = stored.clip(lower=SOLVED)
            is_constant = pd.concat([replayed, stored]).nunique() == 1
            p = 1.0 if is_constant else mannwhitneyu(replayed, stored).pvalue
            cells.append((problem, allocator, replayed.median(), stored.median(), p))
    return pd.DataFrame(cells, columns=["problem", "allocator", "replayed", "stored", "p"])
