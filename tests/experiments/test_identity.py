"""An edited objective never gets an old run back, and workers run the caller's code."""

import importlib
import subprocess
import sys
import uuid

import numpy as np
import pytest

from fcracc.experiments import FailedRunWarning, Store, Table, run_campaign

pytestmark = pytest.mark.slow

BOX = [(-1, 1)] * 2
MODEL = "OFFSET = {}\ndef cost(x):\n    return OFFSET + {} + float(x @ x)\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes the module `model` into a folder on the path, and imports it anew if asked to."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def write(source, folder="code", load=True):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "model.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path / folder)
        if load:
            known = sys.modules.get("model")
            return importlib.reload(known) if known else importlib.import_module("model")

    yield write
    sys.modules.pop("model", None)


@pytest.fixture
def least(tmp_path):
    def least(fun, jobs=1, runs=1, **problem):
        options = {"runs": runs, "max_evals": 200, "store": tmp_path / "store", "jobs": jobs}
        found = run_campaign(
            {"mine": {"fun": fun, "bounds": BOX} | problem}, "fcracc-plus", **options
        )
        least.source, least.runs = set(found["source"]), found
        return round(found["fun"].min(), 3)

    return least


def test_workers_follow_a_reload_and_the_callers_own_settings(write, least):
    assert least(write(MODEL.format(0, 0)).cost, jobs=2) == 0
    model = write(MODEL.format(0, 1000))
    assert least(model.cost, jobs=2) == 1000
    model.OFFSET = 50
    assert least(model.cost, jobs=2) == 1050
    assert least(model.cost) == 1050 and least.source == {"stored"}


def imports_late(x):
    from model import cost

    return cost(x)


def test_an_import_in_the_body_is_followed(write, least):
    write(MODEL.format(0, 0), load=False)
    assert least(imports_late, jobs=2) == 0
    write(MODEL.format(0, 7), load=False)
    assert least(imports_late, jobs=2) == 7
    importlib.import_module("model").OFFSET = 50
    assert least(imports_late, jobs=2) == 57


@pytest.mark.parametrize("folder", ["my-packages", "site-packages"])
def test_an_edit_is_seen_wherever_the_code_lies(write, least, folder):
    only_near_the_optimum = "def cost(x):\n    return float(x @ x) - {} * (x @ x < 1e-6)\n"
    for bonus in 0, 5:
        assert least(write(only_near_the_optimum.format(bonus), folder).cost) == -bonus


def test_a_worker_that_cannot_have_the_callers_state_refuses(write, least):
    library = write("__version__ = '1'\n" + MODEL.format(0, 0), "site-packages")
    library.OFFSET = 50
    with pytest.warns(FailedRunWarning, match="does not hold here.*now gives 50"):
        least(library.cost, jobs=2)
    assert least.runs["failure"].notna().all() and least(library.cost) == 50


def test_two_objectives_under_one_label_are_kept_apart_with_their_points(tmp_path, least):
    for offset in 0, 1000:
        least(lambda x, offset=offset: offset + (x[0] - 0.5) ** 2 + x[1] ** 2, runs=2)
    runs = Store(tmp_path / "store").runs()
    cells = Table(runs).cells
    assert cells["n"].tolist() == [2, 2] and sorted(cells["mean"].round()) == [0, 1000]
    np.testing.assert_allclose(list(runs["x"]), [[0.5, 0]] * 4, atol=1e-3)


def test_a_noisy_objective_runs_again_unless_it_states_a_version(least):
    def noisy(x):
        return x @ x + 1e-9 * np.random.default_rng().random()

    for _ in range(2):
        least(noisy)
        assert least.source == {"live"}
    for version, source in ("1", "live"), ("1", "stored"), ("2", "live"):
        least(noisy, version=version)
        assert least.source == {source}


def test_a_change_that_only_the_stored_point_shows_makes_the_runs_due_and_keeps_the_old(
    least, tmp_path
):
    def rewarding(x):
        return x @ x - float((tmp_path / "bonus").read_text()) * (x @ x < 1e-6)

    for bonus, source in (1, "live"), (1, "stored"), (5, "live"), (5, "stored"), (1, "stored"):
        (tmp_path / "bonus").write_text(str(bonus))
        assert least(rewarding, runs=2) == -bonus and least.source == {source}
    assert Table(Store(tmp_path / "store").runs()).cells["n"].tolist() == [2, 2]


def test_a_version_outlasts_changing_state_but_not_a_visible_edit(least):
    def make(offset):
        token = uuid.uuid4()
        return lambda x: offset + x @ x + 0 * len(token.hex)

    for offset, source in (0, "live"), (0, "stored"), (7, "live"), (7, "stored"):
        assert least(make(offset), version="1") == offset and least.source == {source}


IN_A_NEW_PROCESS = """
import sys, scipy.stats, fcracc
law = scipy.stats.norm(0.5)
problem = {"fun": lambda x: -law.logpdf(x).sum(), "bounds": [(-1, 1)]}
for stated in {}, {"version": 1}:
    options = {"runs": 1, "max_evals": 30, "store": sys.argv[1], "jobs": 1}
    print(*fcracc.experiments.run_campaign([problem | stated], "fcracc-plus", **options)["source"])
"""


def test_a_frozen_distribution_is_recognised_in_a_new_process(tmp_path):
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, tmp_path]
    said = [subprocess.check_output(command, text=True).split() for _ in range(2)]
    assert said == [["live", "live"], ["stored", "stored"]]


EDITABLE = """
import functools, os, pathlib, sys
import numpy as np
GLOBAL, TABLE = {0}, {{"deep": [np.array([{1}])]}}
def helper(): return {2}
@functools.cache
def cached(): return {3}
class Base:
    level = {4}
    @property
    def shift(self): return {5}
class Model(Base):
    def __init__(self): self.own = {6}
    def __call__(self, x, extra, default={7}):
        from_file = float(pathlib.Path(__file__).with_name("data.txt").read_text())
        by_name = getattr(sys.modules[__name__], "HID" + "DEN") + eval("EVAL" + "ED")
        parts = GLOBAL + TABLE["deep"][0][0] + helper() + cached() + self.level + self.shift
        outside = from_file + float(os.environ["MODEL_LEVEL"])
        return x @ x + parts + self.own + default + closure() + by_name + outside + extra
closure = (lambda inner: lambda: inner)({8})
HIDDEN, EVALED = {9}, {10}
"""


def test_no_edit_gets_an_old_run_back(write, least, tmp_path, monkeypatch):
    rng, levels = np.random.default_rng(0), np.zeros(14, dtype=int)
    for place in [*rng.permutation(14), *rng.integers(14, size=30)]:
        levels[place] += rng.choice([-2, -1, 1, 2])
        model = write(EDITABLE.format(*levels))
        (tmp_path / "code" / "data.txt").write_text(str(levels[11]))
        monkeypatch.setenv("MODEL_LEVEL", str(levels[12]))
        assert least(model.Model(), args=(int(levels[13]),)) == levels.sum(), place
    least(model.Model(), args=(int(levels[13]),))
    assert least.source == {"stored"}
