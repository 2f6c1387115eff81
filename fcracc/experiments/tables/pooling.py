"""Decide which runs may be averaged together."""

import math
import warnings

import pandas as pd

from fcracc.evaluation.objective import FEASIBLE
from fcracc.experiments.storing.runs import ALL_COLUMNS

_CELL = ["problem", "algorithm"]


def _name(run: pd.Series) -> str:
    seed = f", seed {run['seed']}" if "seed" in run else f", row {run.name}"
    return f"{run['algorithm']} on {run['problem']}{seed}"


def without_missing(runs: pd.DataFrame) -> pd.DataFrame:
    missing = runs[runs["fun"].isna()]
    if len(missing):
        names = "; ".join(_name(run) for _, run in missing[:10].iterrows())
        more = "; …" if len(missing) > 10 else ""
        message = f"{len(missing)} missing runs, with no value, are not counted: {names}{more}"
        warnings.warn(message, stacklevel=4)
    return runs[runs["fun"].notna()].reset_index(drop=True)


def _marked(runs: pd.DataFrame, label: str, marks: pd.Series, mixed: pd.Series) -> pd.DataFrame:
    return runs.assign(**{label: runs[label].mask(mixed, runs[label].astype(str) + marks)})


def _digest_marks(digests: pd.Series) -> pd.Series:
    return " [" + digests.astype(str).str[:6] + "]"


def _swept_columns(runs: pd.DataFrame) -> list[str]:
    """α, and the columns of `vary`: those further ones that have a single value for each method."""
    further = [name for name in runs if name not in ALL_COLUMNS] if "method" in runs else []
    varied = [
        name
        for name in further
        if runs[name].map(str).groupby([runs["algorithm"], runs["method"]]).nunique().max() == 1
    ]
    return [*varied, "alpha"] if "alpha" in runs else varied


def labelled_by_sweeps(runs: pd.DataFrame, but: str | None = None) -> pd.DataFrame:
    """Add to each algorithm's label the value of every argument that varies for it, `but` one."""
    names = _swept_columns(runs)
    if but in ("allocator__alpha", "alpha") or "allocator__alpha" in names:
        names = [name for name in names if name != "alpha"]
    for name in (name for name in names if name != but):
        texts = runs[name].map(lambda one: f"{one:g}" if isinstance(one, float) else str(one))
        is_swept = (
            texts.where(runs[name].notna()).groupby(runs["algorithm"]).transform("nunique") > 1
        )
        marks = (" α=" if name == "alpha" else f" {name}=") + texts.astype(str)
        runs = _marked(runs, "algorithm", marks, is_swept)
    return runs


def _labelled_apart(runs: pd.DataFrame) -> pd.DataFrame:
    runs = labelled_by_sweeps(runs)
    if "objective" in runs:  # a run from a store of format 1 may not know its own
        objectives = runs["objective"].map(str).astype(str)
        objectives = objectives.where(objectives.str.fullmatch("[0-9a-f]{32}"), "older")
        mixed = objectives.groupby(runs["problem"]).transform("nunique") > 1
        runs = _marked(runs, "problem", _digest_marks(objectives), mixed)
    if "method" in runs:
        methods = runs["method"]
        in_cell = methods.groupby([runs[name] for name in _CELL]).transform("nunique") > 1
        mixed = in_cell.groupby(runs["algorithm"]).transform("any")
        runs = _marked(runs, "algorithm", _digest_marks(methods), mixed)
    if "max_evals" in runs:
        mixed = runs.groupby(_CELL)["max_evals"].nunique() > 1
        if mixed.any():
            raise ValueError(f"the runs of {mixed.idxmax()} differ in max_evals; select one budget")
    return runs


def _each_run_once(runs: pd.DataFrame) -> pd.DataFrame:
    if "seed" not in runs:
        return runs
    seeded = runs["seed"].notna()
    runs = runs[~(seeded & runs.duplicated([*_CELL, "seed", "fun"]))]
    twice = seeded[runs.index] & runs.duplicated([*_CELL, "seed"])
    if twice.any():
        raise ValueError(
            f"{_name(runs[twice].iloc[0])} is there twice with different results, so the runs are "
            "of different objectives, code or machines; select one of each, or label them apart"
        )
    return runs


def _infeasible_last(runs: pd.DataFrame) -> pd.DataFrame:
    """Give infeasible runs the value +inf, since breaking a constraint usually lowers f."""
    if "maxcv" not in runs or not (runs["maxcv"] > FEASIBLE).any():
        return runs
    is_infeasible = runs["maxcv"] > FEASIBLE
    first = _name(runs[is_infeasible].iloc[0])
    message = f"{is_infeasible.sum()} runs found no feasible point and count as +inf, first {first}"
    warnings.warn(message, stacklevel=5)
    return runs.assign(fun=runs["fun"].mask(is_infeasible, math.inf))


def poolable(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each run once, under a label that only runs of the same kind share."""
    return _infeasible_last(_each_run_once(_labelled_apart(runs)))
