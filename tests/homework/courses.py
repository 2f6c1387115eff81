"""Courses to mark: a small one of a lecturer's own, and the commands around it."""

import contextlib
import csv
import json
import os
import shutil
import subprocess
import sys

import nbformat
from nbgrader.api import Gradebook

from fcracc.cli import main

from .submissions import cell_named, hand_in

HAS_SANDBOX = bool(shutil.which("bwrap") or os.environ.get("FCRACC_REQUIRE_SANDBOX"))
SEEDS = [str(seed) for seed in range(7001, 7009)]
KEY = "source/homework/homework.ipynb"
RIGHT, WRONG = "def double(x):\n    return 2 * x", "def double(x):\n    return 2"
HIDDEN = """assert double(1) == 2
### BEGIN HIDDEN TESTS
assert double(7654321) == 15308642, f"a large case is off by {double(7654321) % 10}"
### END HIDDEN TESTS"""


def nbgrader(folder, *arguments, fails=False):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # for alembic
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(folder / "no settings"), "PATH": path}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert bool(done.returncode) == fails, done.stderr
    return done.stderr


def key_cell(name, source, kind="code", **marks):
    marks = {"grade": "points" in marks, "solution": False, "task": False} | marks
    marks |= {"grade_id": name, "locked": not marks["solution"], "schema_version": 3}
    return getattr(nbformat.v4, f"new_{kind}_cell")(source, id=name, metadata={"nbgrader": marks})


def write_small_key(course):
    """Task 1 has a test of 3 marks and a hidden one of 7. Task 2 is written, and worth 5."""
    cells = [
        key_cell("first", "## Task 1\n\nDouble a number.", "markdown"),
        key_cell("double", f"### BEGIN SOLUTION\n{RIGHT}\n### END SOLUTION", solution=True),
        key_cell("shown", "assert double(1) == 2", points=3),
        key_cell("hidden", HIDDEN, points=7),
        key_cell("second", "## Task 2\n\nSay why.", "markdown"),
        key_cell("why", "**Rubric.** Because.", "markdown", solution=True, points=5),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), course / KEY
    )


@contextlib.contextmanager
def edited_key(course):
    yield (key := json.loads((course / KEY).read_bytes()))
    hand_in(course, KEY, key)


def solved(course, double=RIGHT, why="It is so."):
    notebook = json.loads((course / "release/homework/homework.ipynb").read_bytes())
    cell_named(notebook, "double")["source"], cell_named(notebook, "why")["source"] = double, why
    return notebook


def rows_of(course):
    with (course / "marks.csv").open(encoding="utf-8-sig") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def mark(course, *arguments):
    unprotected = [] if HAS_SANDBOX else ["--no-sandbox"]
    assert main(["mark", str(course), *map(str, arguments), *unprotected]) == 0
    return rows_of(course)


def totals(rows):
    return {name: row["total"] for name, row in rows.items()}


def by_hand(course, row, comment=None, **marks):
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "fcracc") as book:
        for name, score in marks.items():
            book.find_grade(name, "homework", "homework", row).manual_score = score
        if comment:
            book.find_comment("why", "homework", "homework", row).manual_comment = comment
        book.db.commit()


def page_of(course, row):
    return (course / f"feedback/{row}/homework/homework.html").read_text("utf-8")


def copy_of(course, row):
    return (course / f"autograded/{row}/homework/homework.ipynb").read_text("utf-8")
