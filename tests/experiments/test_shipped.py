import platform

import numba
import pandas as pd
import pytest

import fcracc
from fcracc import get_problem
from fcracc.algorithms.base import Recipe
from fcracc.algorithms.recipes import LATER
from fcracc.cli import main
from fcracc.decomposition import Decomposition
from fcracc.experiments import (
    Recording,
    agreement,
    later_results,
    paper_table,
    published,
    reproduced,
    short_runs,
    verification,
)
from fcracc.experiments.paper import EXPERIMENTS, FCRACC, plan
from fcracc.experiments.running.worker import machine
from fcracc.experiments.shipped import DATA, best_published, later_records
from fcracc.experiments.verification import verify
from fcracc.plus.callable_recipe import CallablePlus
from fcracc.problems import Problem, Term
from fcracc.recognition.fingerprint import Walk
from fcracc.recognition.revisions import REVISIONS

# MOS is of the paper's order on 27 functions, one fewer than we ask of the other baselines.
# docs/reproduction-cells.md says what is known of the causes.
KNOWN_MISSES_OF_MOS = {
    "cec2010-f2",
    "cec2010-f6",
    "cec2010-f8",
    "cec2010-f12",
    "cec2010-f17",
    "cec2013-f3",
    "cec2013-f7",
    "cec2013-f10",
}
ON_ALL_BENCHMARKS = set(fcracc.ALGORITHMS) - set(LATER)


def test_every_cell_has_full_size_runs_with_seeds_from_zero():
    runs = reproduced()
    full = [
        3_000_000 if p in fcracc.PROBLEMS else 3000 * get_problem(p).dim for p in runs["problem"]
    ]
    assert runs["nfev"].tolist() == runs["max_evals"].tolist() == full
    for _, cell in runs.groupby(["problem", "algorithm", "alpha"], dropna=False):
        assert sorted(cell["seed"]) == list(range(len(cell)))
    cells = set(zip(runs["problem"], runs["algorithm"], strict=True))
    assert cells >= {(p, a) for p in fcracc.PROBLEMS for a in ON_ALL_BENCHMARKS}
    assert sum(path.stat().st_size for path in DATA.rglob("*.gz")) < 10e6


def test_all_490_cells_of_the_paper_have_25_runs():
    cells = agreement(reproduced())
    assert len(cells) == len(published()) == 490
    assert cells.query("n != 25").empty


def test_every_experiment_has_all_its_runs():
    jobs = [job for name in EXPERIMENTS for job in plan(name)]
    key = ["problem", "algorithm", "alpha", "seed"]
    wanted = pd.DataFrame([job.labels for job in jobs])[key].astype({"alpha": float})
    found = wanted.merge(reproduced()[key], how="left", indicator=True)
    assert found.query("_merge == 'left_only'").empty


@pytest.mark.parametrize("algorithm", sorted(set(published()["algorithm"])))
def test_a_shipped_column_is_close_to_the_papers(algorithm):
    cells = agreement(reproduced()).query("algorithm == @algorithm")
    if algorithm in FCRACC:
        assert cells["agrees"].sum() >= (33 if algorithm == "fcracc-id-shade" else 30)
    elif algorithm == "mos-cec2013":
        assert set(cells.query("not same_order")["problem"]) <= KNOWN_MISSES_OF_MOS
    else:
        assert cells["same_order"].sum() >= 28


def test_sources_are_labelled():
    assert set(reproduced()["source"]) == {"stored"}
    assert set(published()["source"]) == set(later_results()["source"]) == {"published"}


def test_the_rdg3_recipes_are_within_a_factor_of_10_of_their_published_means_or_lower():
    ours = paper_table("rdg3", reproduced()).cells.set_index(["problem", "algorithm"])["mean"]
    theirs = later_records(3_000_000).set_index(["problem", "algorithm"])["mean"]
    bounds = [10 * theirs[problem, name.removesuffix("-cmaes")] for problem, name in ours.index]
    misses = set(ours.index[(ours > bounds) & (ours > 1e-9)])
    assert len(ours) == 20 and misses == {("cec2013-f11", "cbcc-rdg3-cmaes")}  # See docs/later.md.


@pytest.mark.repeat
def test_the_code_still_gives_a_shipped_run_of_each_algorithm():
    runs = reproduced().query("problem == 'cec2010-f12' and seed == 0")
    report = verify(runs[runs["algorithm"].isin(fcracc.ALGORITHMS)], sample=99, rng=0, jobs=1)
    assert len(report) == 15 and report.attrs["passed"], report


@pytest.mark.parametrize(
    ("rounds_alike", "factor", "status", "words"),
    [
        (True, 1, 0, "1 of 1 runs. That is demanded of 1 on this system, and 0 of those differ"),
        (True, 1 + 1e-15, 1, "0 of 1 runs. That is demanded of 1 on this system, and 1 of those"),
        (False, 1 + 1e-15, 0, "0 of 1 runs. That is demanded of 0 "),
        (False, 1e3, 1, "do not match"),
    ],
)
def test_verify_counts_identical_runs_and_notices_a_stale_one(
    rounds_alike, factor, status, words, monkeypatch, capsys
):
    small = {"runs": 1, "max_evals": 2000, "store": None, "jobs": 1}
    runs = fcracc.experiments.run_campaign("cec2010-f14", "fcracc-id-shade", **small)
    alike = {machine()} if rounds_alike else set()
    monkeypatch.setattr(verification, "_machines_that_round_alike", lambda: alike)
    monkeypatch.setattr(short_runs, "make", short_runs.recorded)
    monkeypatch.setattr(
        fcracc.experiments, "reproduced", lambda: runs.eval(f"fun = fun * {factor}")
    )
    assert main(["verify", "--jobs", "1"]) == status and words in capsys.readouterr().out


def test_identical_values_are_demanded_only_where_no_blas_is_called(monkeypatch):
    runs = reproduced()
    cpus = {name.split(",")[0].split()[1] for name in runs["machine"].unique()}
    assert cpus == set(verification._HAS_AVX512)
    monkeypatch.setattr(verification, "_machines_that_round_alike", lambda: set(runs["machine"]))
    demanded = runs[verification.must_be_identical(runs)]
    assert set(demanded["problem"]) == set(fcracc.PROBLEMS)
    assert set(fcracc.ALGORITHMS) - set(demanded["algorithm"]) == {"fcracc-plus"}


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (platform, "system", lambda: "Windows"),
        (platform, "machine", lambda: "aarch64"),
        (numba.config, "CPU_NAME", "generic"),
    ],
)
def test_no_identical_value_is_demanded_on_other_systems(owner, name, value, monkeypatch):
    monkeypatch.setattr(owner, name, value)
    assert not verification.must_be_identical(reproduced()).any()


def test_each_algorithm_gives_its_recorded_short_run_under_its_recorded_revision():
    now, before = short_runs.make(), short_runs.recorded()
    assert not short_runs.changed(now), "raise the revision; see docs/development.md"
    identities = [{name: run["identity"] for name, run in runs.items()} for runs in (now, before)]
    assert identities[0] == identities[1], "this change invalidates users' stored runs"


@pytest.mark.slow
def test_a_slight_change_to_the_allocator_fails_verify_on_any_machine(monkeypatch):
    def update(self, outcome):
        promise = outcome.contribution + 0.5 * outcome.spread
        self.estimates[outcome.subproblem] += (promise - self.estimates[outcome.subproblem]) / 2

    monkeypatch.setattr(fcracc.allocation.FCRA, "update", update)
    runs = reproduced().query("problem == 'cec2010-f14' and algorithm == 'fcracc-id-shade'")
    report = verify(runs.assign(machine="elsewhere"), sample=1, jobs=1)
    assert report["ok"].all() and not report.attrs["passed"]
    assert "fcracc-id-shade" in report.attrs["changed"]


def built_in_parts():
    def family(base):
        return {base}.union(*map(family, base.__subclasses__()))

    bases = Recipe, fcracc.allocation.Allocator, fcracc.optimizers.Optimizer, Decomposition
    kinds = set().union(*map(family, bases))
    return {
        k
        for k in kinds
        if k.__module__.startswith("fcracc.")
        and k.__qualname__[0] != "_"
        and "<" not in k.__qualname__
    }


def test_every_built_in_part_has_a_revision():
    assert {kind.__name__ for kind in built_in_parts()} <= set(REVISIONS)


def parts_by_revision():
    """For each class with a revision, something whose key must depend on it."""
    assert fcracc.experiments.AllocationEnv  # Its allocator is defined on first use.
    found = {"Problem": Problem, "Term": Term, "Recording": Recording}
    found |= {kind.__name__: kind for kind in built_in_parts()}
    arms = {base.__name__ for kind in CallablePlus.arm_types for base in kind.__mro__}
    return found | dict.fromkeys(arms & set(REVISIONS), CallablePlus())


@pytest.mark.parametrize("name", REVISIONS)
def test_raising_a_revision_changes_a_key(name):
    part, raised = parts_by_revision()[name], REVISIONS | {name: REVISIONS[name] + 1}
    assert Walk(revisions=raised).digest(part) != Walk().digest(part)


def test_fcracc_plus_names_every_arm_that_it_uses_on_a_callable():
    own = {
        kind
        for kind in built_in_parts()
        if kind.__module__.startswith(("fcracc.plus.constrained", "fcracc.plus.noise"))
    }
    assert {kind for kind in own if not kind.__subclasses__()} == set(CallablePlus.arm_types)


def test_the_shipped_runs_are_of_todays_revisions():
    runs = reproduced().query(
        "seed == 0 and problem == 'cec2013-f8' and (alpha == 0.5 or alpha != alpha)"
    )
    jobs = plan("grid", 1, ["cec2013-f8"], list(runs["algorithm"]))
    assert [job.labels["method"] for job in jobs] == list(runs["method"])


def test_the_best_published_means_leave_out_the_older_ackley():
    best = best_published()
    assert best.loc["cec2013-f3", "mean"] > 19 and best.loc["cec2010-f5", "algorithm"] == "cso"
    assert best.loc["cec2010-f2", "mean"] == 0  # in Table III, and in none of the records


def test_settings_name_the_parts_and_no_memory_address():
    [job] = plan("plus", 1, ["cec2010-f1"])
    assert job.labels["settings"]["large"] == "(CRFMNES(size=None))"
    assert not reproduced()["settings"].astype(str).str.contains(" at 0x").any()
