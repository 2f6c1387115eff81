"""Notice shipped runs that the code no longer gives."""

import platform
from typing import Any

import llvmlite.binding
import numba
import numpy as np
import pandas as pd
from numpy.lib.introspect import opt_func_info

from fcracc._checks import whole_number
from fcracc.experiments import short_runs
from fcracc.experiments.paper import plan
from fcracc.experiments.running.campaign import run_jobs
from fcracc.experiments.running.worker import machine
from fcracc.problems import PROBLEMS
from fcracc.problems.cec import SOLVED

# With other rounding a run takes another path, and some functions end in one of two far-apart
# states. So a few values outside the shipped range are expected there.
_TOLERATED = 0.25

# Whether each processor that made shipped runs has AVX-512. With it, NumPy rounds the powers in
# the benchmarks' coefficients differently.
_HAS_AVX512 = {"rocketlake": True, "znver1": False, "znver3": False, "znver4": True, "znver5": True}
_CALLING_BLAS = "ccaoi", "fcracc-plus"  # how their names begin; BLAS rounds by the processor


def _machines_that_round_alike() -> set[str]:
    """The shipped runs' machines whose arithmetic has been seen to equal this one's."""
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return set()
    features = llvmlite.binding.get_host_cpu_features()
    is_overridden = numba.config.CPU_NAME or numba.config.CPU_FEATURES is not None
    if is_overridden or not (features.get("avx2") and features.get("fma")):
        return set()
    [power] = opt_func_info("^power$", "float64")["power"].values()
    uses_avx512 = power["current"] in ("AVX512_SKX", "X86_V4")
    return {machine(cpu) for cpu, has_it in _HAS_AVX512.items() if has_it == uses_avx512}


def must_be_identical(runs: pd.DataFrame) -> pd.Series:
    """Say for each run whether this machine is known to repeat it to the last bit."""
    avoids_blas = runs["problem"].isin(PROBLEMS) & ~runs["algorithm"].str.startswith(_CALLING_BLAS)
    return avoids_blas & runs["machine"].isin(_machines_that_round_alike())


def verify(runs: pd.DataFrame, sample: int = 10, rng: Any = None, **where: Any) -> pd.DataFrame:
    """Run a random sample of `runs` again; `attrs["passed"]` gives the verdict.

    The column `identical` says which repeated to the last bit, and those that `must_be_identical`
    have to. Any other must land within a factor of 10 of the range of its cell's runs. Since that
    says little, every short run must repeat too; `attrs["changed"]` names those that do not.
    """
    size = min(whole_number("sample", sample), len(runs))
    chosen = runs.sample(size, random_state=np.random.default_rng(rng)).reset_index(drop=True)
    jobs, ranges = [], []
    for run in chosen.itertuples():
        alphas = None if pd.isna(run.alpha) else [run.alpha]
        jobs += plan("grid", [run.seed], [run.problem], [run.algorithm], alphas, run.max_evals)
        peers = runs[(runs["problem"] == run.problem) & (runs["algorithm"] == run.algorithm)]
        values = peers["fun"] if alphas is None else peers.loc[peers["alpha"] == run.alpha, "fun"]
        ranges.append((max(values.min(), SOLVED) / 10, max(values.max(), SOLVED) * 10))
    again = run_jobs(jobs, store=None, **where)
    if again.attrs["failures"]:
        raise RuntimeError(again.attrs["failures"][0]["error"])
    exact, (low, high) = must_be_identical(chosen), np.transpose(ranges)
    near = again["fun"].clip(lower=SOLVED).between(low, high)
    identical = again["fun"] == chosen["fun"]
    report = chosen[["problem", "algorithm", "alpha", "seed", "fun"]].assign(
        again=again["fun"],
        identical=identical,
        check=np.where(exact, "exact", "statistical"),
        ok=np.where(exact, identical, near),
    )
    missed = ~report["ok"]
    report.attrs["changed"] = changed = short_runs.changed(short_runs.make())
    report.attrs["passed"] = not (changed or (missed & exact).any() or missed.mean() > _TOLERATED)
    return report
