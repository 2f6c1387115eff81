"""The lecturer's notebook, read as tasks with their tests. It holds the solutions too."""

import ast
import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from fcracc.course.grading.statements import parse

ASSIGNMENT = "homework"  # the name of nbgrader's assignment, and of its one notebook
_HIDDEN = re.compile(r"^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?", re.M | re.S)
_DEFAULT_SECONDS = 30.0


class Test(NamedTuple):
    name: str
    source: str
    points: float
    seconds: float


class Task(NamedTuple):
    name: str  # the `grade_id` of its answer cell
    title: str  # such as "Task 1"
    statement: str  # the text that sets it
    solution: str  # for a written task, the model answer and the rubric
    is_written: bool
    points: float
    tests: list[Test]

    @property
    def defines(self) -> set[str]:
        """The functions and classes that a coding task asks for."""
        body = [] if self.is_written else parse(self.solution).body
        return {one.name for one in body if isinstance(one, ast.FunctionDef | ast.ClassDef)}


def grade_id(cell: Any) -> str | None:
    found = cell.get("metadata", {}).get("nbgrader", {})
    return found.get("grade_id") if isinstance(found, dict) else None


def without_hidden_tests(source: str) -> str:
    return _HIDDEN.sub("", source).rstrip()


class Key:
    def __init__(self, course: Path) -> None:
        self.path = course / "source" / ASSIGNMENT / f"{ASSIGNMENT}.ipynb"
        if not self.path.is_file():
            raise ValueError(
                f"{course} is no course, since it lacks {self.path.relative_to(course)}"
            )
        self.notebook = nbformat.read(self.path, as_version=4)
        self.tasks: list[Task] = []
        self.support: list[str] = []  # the given code that is no test, such as the imports
        self.texts: list[str] = []
        for cell in self.notebook.cells:
            self._add(cell, cell.metadata.get("nbgrader", {}))

    def _add(self, cell: Any, marks: dict[str, Any]) -> None:
        points = float(marks.get("points", 0)) if marks.get("grade") else 0.0
        if marks.get("solution"):
            statement = self.texts[-1] if self.texts else ""
            heading = re.search(r"^#+ *(Task \d+)", statement, re.M)
            is_new = heading and all(task.title != heading[1] for task in self.tasks)
            title = heading[1] if heading and is_new else marks["grade_id"]
            is_written = bool(marks.get("grade")) or cell.cell_type != "code"
            task = Task(marks["grade_id"], title, statement, cell.source, is_written, points, [])
            self.tasks.append(task)
        elif marks.get("grade") and self.tasks:
            limit = re.search(r"@within\(([\d.]+)\)", cell.source)
            seconds = float(limit[1]) if limit else _DEFAULT_SECONDS
            self.tasks[-1].tests.append(Test(marks["grade_id"], cell.source, points, seconds))
        elif cell.cell_type == "code":
            self.support.append(cell.source)
        else:
            self.texts.append(cell.source)

    @property
    def tests(self) -> list[Test]:
        return [test for task in self.tasks for test in task.tests]
