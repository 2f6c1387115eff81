"""Decide which runs may be averaged together."""

import math
import warnings

import pandas as pd

from fcracc.evaluation.gate import FEASIBLE
from fcracc.experiments.storing.format1 import current_method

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


def _labelled_apart(runs: pd.DataFrame) -> pd.DataFrame:
    if "alpha" in runs:
        swept = runs.groupby("algorithm")["alpha"].transform("nunique") > 1
        runs = _marked(runs, "algorithm", runs["alpha"].map(" α={:g}".format).astype(str), swept)
    if "objective" in runs:  # a run from a store of format 1 may not know its own
        objectives = runs["objective"].map(str).astype(str)
        objectives = objectives.where(objectives.str.fullmatch("[0-9a-f]{32}"), "older")
        mixed = objectives.groupby(runs["problem"]).transform("nunique") > 1
        runs = _marked(runs, "problem", _digest_marks(objectives), mixed)
    if "method" in runs:
        methods = runs["method"].map({m: current_method(m) for m in runs["method"].unique()})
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
    """Breaking a constraint usually lowers f, so such a value must not pass for a good one."""
    if "maxcv" not in runs or not (runs["maxcv"] > FEASIBLE).any():
        return runs
    is_infeasible = runs["maxcv"] > FEASIBLE
    first = _name(runs[is_infeasible].iloc[0])
    message = f"{is_infeasible.sum()} runs found no feasible point and count as +inf, first {first}"
    warnings.warn(message, stacklevel=5)
    return runs.assign(fun=runs["fun"].mask(is_infeasible, math.inf))


def poolable(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once, under a label that only runs of its own kind have."""
    return _infeasible_last(_each_run_once(_labelled_apart(runs)))
