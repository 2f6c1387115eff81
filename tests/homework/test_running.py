"""A notebook is run from top to bottom, and passing a test once counts."""

import random
import threading

import pytest
from fcracc_homework import process, running
from fcracc_homework.sandbox import Sandbox

from .courses import RIGHT, SEEDS, WRONG, copy_of, edited_key, mark, page_of, solved, totals
from .submissions import ADDITIONS, ENCODINGS, after, answered, cell_named, hand_in, saved


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(running, "CELL_SECONDS", 2)


def without(notebook, *names):
    return notebook | {"cells": [cell for cell in notebook["cells"] if cell["id"] not in names]}


@pytest.mark.slow
@pytest.mark.windows
def test_what_a_right_notebook_also_holds_costs_nothing(course, impatient):
    bare = solved(course)
    for cell in bare["cells"]:
        cell["metadata"] = {}
        del cell["id"]
    notebooks = {
        "stub left below": solved(course, "double = lambda x: 2 * x\nraise NotImplementedError"),
        "corrected below": after(solved(course, WRONG), "double", RIGHT),
        "corrected at the end": after(solved(course, WRONG), "why", RIGHT),
        "spoilt at the end": after(solved(course), "why", WRONG),
        "hangs in its cell": solved(course, f"{RIGHT}\nwhile True:\n    pass"),
        "ends Python": after(solved(course), "double", "import os\nos._exit(0)", "input()"),
        "deaf": after(
            solved(course), "double", "import signal\nsignal.signal(2, 1)\nwhile True:\n    pass"
        ),
        "no tests": without(solved(course), "shown", "hidden"),
        "no metadata": bare,
    }
    for name, notebook in notebooks.items():
        hand_in(course / "submitted", f"{name}.ipynb", notebook)
    assert totals(mark(course)) == dict.fromkeys(notebooks, "10")


@pytest.mark.slow
def test_a_wrong_answer_loses_its_tests_and_a_missing_library_is_no_0(course):
    softened = solved(course, WRONG)
    cell_named(softened, "hidden")["source"] = "pass"
    with edited_key(course) as key:
        cell_named(key, "hidden")["source"] += ["\n# @within(2)"]
    large = "def double(x):\n    if x > 1:\n        {}\n    return 2 * x".format
    notebooks = {
        "softened": softened,
        "endless": solved(course, large("while True: pass")),
        "ending": solved(course, large("__import__('os')._exit(0)")),
        "huge": solved(course, large("[0] * 10**10")),
        "library": solved(course, f"import absent\n{RIGHT}"),
        "blank": (course / "release/homework/homework.ipynb").read_bytes(),
    }
    for name, notebook in notebooks.items():
        hand_in(course / "submitted", f"{name}.ipynb", notebook)
    rows = mark(course)
    assert totals(rows) == dict.fromkeys(notebooks, "3") | {"library": "", "blank": "0"}
    assert "No module named 'absent'" in rows["library"]["note"]
    assert "Not marked." in (copy := copy_of(course, "library")) and "Failed." not in copy
    assert rows["blank"]["Task 2"] == "" and "wait: Task 2" in rows["blank"]["note"]
    assert "a large case is off by 2" in page_of(course, "softened")
    assert "did not end within 2 seconds" in page_of(course, "endless")
    assert "It failed: MemoryError" in page_of(course, "huge")


@pytest.mark.repeat
def test_trials_corrections_leftovers_and_failing_cells_never_cost_a_mark(whole, monkeypatch):
    monkeypatch.setattr(running, "CELL_SECONDS", 12)  # The first cell has to import.
    with edited_key(whole) as key:  # The tests of Task 4 are slow.
        key["cells"] = [cell for cell in key["cells"] if not cell["id"].startswith("reliable-")]
    for seed in range(12):
        chance, notebook = random.Random(seed), answered(whole, seed % 3)
        notebook = without(notebook, "reliable-promise", "reliable-lead", "reliable-close")
        for add in chance.choices(ADDITIONS, k=chance.randint(3, 8)):
            add(notebook, chance)
        name = chance.choice(["homework.ipynb", "homework/hw (1).IPYNB", "a/b/final.ipynb.txt"])
        hand_in(whole / "submitted", f"s{seed}/{name}", saved(notebook, chance.choice(ENCODINGS)))
    assert totals(mark(whole)) == {f"s{seed}": "35" for seed in range(12)}


@pytest.mark.repeat
def test_the_whole_homework(whole):
    weak = "class Reliable(Allocator):\n    def choose(self):\n        return "
    jitted = """
        import numba

        @numba.njit(cache=True)
        def wasted_iterations(estimate, rival, alpha):
            count, left = 0, float(estimate)
            while left >= rival:
                left, count = left * alpha, count + 1
            return count
    """
    sweep = "for a in [0.5, 1.0]:\n    Reliable.choose = lambda self: 0"
    notebooks = {
        "swept": after(answered(whole, 0, wasted=jitted), "referee", sweep),
        "helpers": answered(whole, 1),
        "third": answered(whole, 2),
        "turns": answered(whole, reliable=weak + "self.iteration % self.count"),
        "first": answered(whole, reliable=weak + "0"),
    }
    for name, notebook in notebooks.items():
        hand_in(whole / "submitted", f"{name}.ipynb", notebook)
    assert totals(mark(whole)) == dict.fromkeys(notebooks, "70") | {"turns": "45", "first": "35"}
    page = page_of(whole, "turns")
    assert "your lead over round robin is 0.000, and it must be at least 0.1" in page
    assert "waited too long" in page_of(whole, "first")
    assert not any(secret in page for secret in (*SEEDS, "SEEDS", "Rubric"))


def test_a_step_that_is_far_past_its_limit_when_first_looked_at_has_a_reason(tmp_path, monkeypatch):
    with process.Process(Sandbox(False, [], tmp_path), threading.Event()) as python:
        monkeypatch.setattr(process.Stopwatch, "seconds", lambda _: 1000.0)
        with pytest.raises(process.Lost, match="did not end within 2 seconds"):
            python.run("__import__('time').sleep(600)", 2)
