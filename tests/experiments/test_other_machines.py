"""A store of runs on built-in problems is reused where the CPU rounds differently."""

import copy

import numpy as np
import pytest

import fcracc
from fcracc.experiments import Store, Table, reproduce, reproduced, run_campaign
from fcracc.experiments.paper import plan
from fcracc.problems import Problem, family, teaching_problem

SMALL = {"runs": 2, "max_evals": 500, "jobs": 1}


@pytest.fixture
def change_machine(monkeypatch):
    """From this call on, the last bit of each drawn rotation is another."""

    def change():
        qr = np.linalg.qr
        monkeypatch.setattr(np.linalg, "qr", lambda a: [np.nextafter(part, 2) for part in qr(a)])
        family._build.cache_clear()

    yield change
    family._build.cache_clear()


def source(problem, store, algorithm="fcracc-id-shade"):
    [found] = set(run_campaign({"it": problem}, algorithm, **SMALL, store=store)["source"])
    return found


@pytest.mark.parametrize("make", [lambda: fcracc.get_problem("random-7"), teaching_problem])
def test_a_drawn_problem_is_known_by_its_arguments(make, change_machine, tmp_path):
    first = make()
    assert source(first, tmp_path) == "live"
    change_machine()
    assert (make().terms[0].rotation != first.terms[0].rotation).all()
    assert source(make(), tmp_path) == "stored"


def test_a_name_is_the_same_problem_as_its_object(change_machine, tmp_path):
    source(fcracc.get_problem("random-7"), tmp_path)
    change_machine()
    assert [source(name, tmp_path) for name in ("random-7", "random-8")] == ["stored", "live"]


def test_other_arguments_terms_or_bounds_are_another_problem(tmp_path):
    edited = copy.copy(teaching_problem())
    edited.terms = edited.terms[1:]
    changes = {"rng": 1}, {"imbalance": 5}, {"groups": 5, "size": 8}, {"base": "elliptic"}
    others = [edited, (teaching_problem(), [(-1, 1)] * 40)]
    for problem in teaching_problem(), *(teaching_problem(**one) for one in changes), *others:
        assert source(problem, tmp_path) == "live"


def test_runs_that_a_release_kept_by_the_exact_terms_are_reused_and_join_new_ones(tmp_path):
    drawn = fcracc.get_problem("random-7")
    source(Problem(drawn.terms, drawn.bounds), tmp_path)  # It has the key that all had before.
    assert source(drawn, tmp_path) == "stored"
    assert source(drawn, tmp_path, "cc-id-sansde") == "live"
    assert Table(Store(tmp_path).runs()).problems == ["it"]


def test_the_hindsight_study_is_reused_too(change_machine, tmp_path):
    options = SMALL | {"problems": ["random-0"], "max_evals": 5000, "store": tmp_path}
    first, files = reproduce("hindsight", **options), set(tmp_path.rglob("*.json"))
    change_machine()
    assert reproduce("hindsight", **options).equals(first)
    assert set(tmp_path.rglob("*.json")) == files and len(files) == 2


def test_every_named_problem_has_the_digest_of_its_shipped_runs():
    shipped = reproduced().groupby("problem")["objective"].unique().map(list).to_dict()
    jobs = plan("grid", 1, list(shipped), ["fcracc-id-shade"])
    assert {job.labels["problem"]: [job.labels["objective"]] for job in jobs} == shipped
