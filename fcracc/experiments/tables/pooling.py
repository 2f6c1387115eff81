"""Decide which runs may be averaged together, and what each of them counts as."""

import math

import pandas as pd

from fcracc.evaluation.objective import FEASIBLE
from fcracc.experiments.storing.runs import ALL_COLUMNS, with_sweeps_filled_in
from fcracc.problems.cec import PROBLEMS, SOLVED

_CELL = ["problem", "algorithm"]


def with_text_labels(data: pd.DataFrame) -> pd.DataFrame:
    """Number the rows anew, make their labels text, and settle each problem's `solved_below`."""
    data = data.reset_index(drop=True)
    data = data.astype(dict.fromkeys(data.select_dtypes("category"), object))
    for name in _CELL:
        if name not in data or data[name].isna().any():
            raise ValueError(f"every row needs a label in a column {name!r}")
        data[name] = data[name].astype(object).map(str).astype(str)
    by_name = data["problem"].isin(PROBLEMS) * SOLVED
    stated = data["solved_below"].astype(float) if "solved_below" in data else by_name
    return data.assign(
        solved_below=stated.fillna(by_name).groupby(data["problem"]).transform("max")
    )


def is_infeasible(runs: pd.DataFrame) -> pd.Series:
    return runs.get("maxcv", pd.Series(0.0, runs.index)).astype(float) > FEASIBLE


def with_failures_last(runs: pd.DataFrame) -> pd.DataFrame:
    """Give +inf to runs without a value, and to infeasible ones, whose f is usually too low."""
    values = runs["fun"].astype(float)
    return runs.assign(fun=values.mask(values.isna() | is_infeasible(runs), math.inf))


def _marked(runs: pd.DataFrame, label: str, marks: pd.Series, mixed: pd.Series) -> pd.DataFrame:
    return runs.assign(**{label: runs[label].mask(mixed, runs[label].astype(str) + marks)})


def _digest_marks(digests: pd.Series) -> pd.Series:
    return " [" + digests.astype(str).str[:6] + "]"


def _swept_columns(runs: pd.DataFrame) -> list[str]:
    """α, and the columns of `vary`: those further ones that have a single value for each method."""
    further = [name for name in runs if name not in ALL_COLUMNS] if "method" in runs else []
    methods = [runs["algorithm"], runs["method"]] if further else []
    varied = [name for name in further if _texts(runs[name]).groupby(methods).nunique().max() == 1]
    return [*varied, "alpha"] if "alpha" in runs else varied


def _texts(values: pd.Series) -> pd.Series:
    texts = [f"{one:.15g}" if isinstance(one, float) else str(one) for one in values]
    return pd.Series(texts, values.index, dtype=object).where(values.notna())


def labelled_by_sweeps(runs: pd.DataFrame, but: str | None = None) -> pd.DataFrame:
    """Add to each algorithm's label the value of every argument that varies for it, `but` one."""
    runs = with_text_labels(runs)
    names = _swept_columns(runs)
    runs = with_sweeps_filled_in(runs, [name for name in names if name != "alpha"])
    if but in ("allocator__alpha", "alpha") or "allocator__alpha" in names:
        names = [name for name in names if name != "alpha"]
    for name in (name for name in names if name != but):
        texts = _texts(runs[name])
        is_swept = texts.notna() & (texts.groupby(runs["algorithm"]).transform("nunique") > 1)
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
    run = [*_CELL, "seed"]
    if "failure" in runs:  # As in a store, a run that was tried again counts as it ended then.
        has_failed = runs["failure"].notna()
        always = has_failed.groupby([runs[name] for name in run], dropna=False).transform("all")
        runs = runs[~has_failed | always]
    seeded = runs["seed"].notna()
    runs = runs[~(seeded & runs.duplicated([*run, "fun"]))]
    twice = runs[seeded[runs.index] & runs.duplicated(run)]
    if len(twice):
        problem, algorithm, seed = twice[run].iloc[0]
        raise ValueError(
            f"{algorithm} on {problem}, seed {seed} is there twice with different results, so the "
            "runs are of different objectives, code or machines; select one of each, or label them "
            "apart"
        )
    return runs


def poolable(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each run once, under a label that only runs of the same kind share."""
    if "fun" not in runs:
        raise ValueError("runs need their final values, in a column 'fun'")
    return with_failures_last(_each_run_once(_labelled_apart(runs)))
