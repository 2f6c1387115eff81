"""Keep the marks in nbgrader's gradebook, where Formgrader adds those that are given by hand."""

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nbgrader import utils
from nbgrader.api import Comment, Grade, Gradebook
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import NbGraderPreprocessor
from traitlets.config import Config, PyFileConfigLoader

from fcracc_homework.key import ASSIGNMENT, Key, Task

_NOTEBOOK = ASSIGNMENT, ASSIGNMENT


class Refusal(NbGraderPreprocessor):
    """A course's settings put this into nbgrader's own marking and feedback."""

    def preprocess(self, nb: Any, resources: Any) -> Any:
        raise ValueError("use 'fcracc mark'; this would have no sandbox, and would show the key")


@contextlib.contextmanager
def opened(course: Path, key: Key) -> Iterator["Book"]:
    settings = course.resolve() / "nbgrader_config.py"
    config = PyFileConfigLoader(str(settings)).load_config() if settings.is_file() else Config()
    folders = CourseDirectory(config=config, root=str(course.resolve()))
    # nbgrader calls the program alembic, which stands beside this Python.
    os.environ["PATH"] = f"{os.environ.get('PATH', '')}{os.pathsep}{Path(sys.executable).parent}"
    with (
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),  # of nbgrader's queries
        Gradebook(folders.db_url, folders.course_id or "default_course") as gradebook,
    ):
        yield Book(gradebook, course / folders.autograded_directory, key)


class Book:
    """A gradebook that has the cells of today's `key`. A *row* is a student to nbgrader."""

    def __init__(self, gradebook: Any, autograded: Path, key: Key) -> None:
        self._book, self.autograded = gradebook, autograded
        gradebook.update_or_create_assignment(ASSIGNMENT)
        kernel = json.dumps(key.notebook.metadata.get("kernelspec", {}))
        self._notebook = gradebook.update_or_create_notebook(*_NOTEBOOK, kernelspec=kernel)
        self._drop(self._notebook.grade_cells, key.points, "grades")
        self._drop(self._notebook.solution_cells, key.answers, "comments")
        named = {name: key.cells[name] for name in [*key.points, *key.answers]}
        named |= {name: cell for name, cell in key.cells.items() if utils.is_locked(cell)}
        self._drop(self._notebook.source_cells, named, "")
        for name, cell in named.items():
            kind = {"cell_type": cell.cell_type}
            gradebook.update_or_create_source_cell(name, *_NOTEBOOK, **kind)
            if (most := key.points.get(name)) is not None:
                gradebook.update_or_create_grade_cell(name, *_NOTEBOOK, **kind, max_score=most)
            if name in key.answers:
                gradebook.update_or_create_solution_cell(name, *_NOTEBOOK)
        for work in self._notebook.submissions:
            for cell in set(self._notebook.grade_cells) - {one.cell for one in work.grades}:
                gradebook.db.add(Grade(cell=cell, notebook=work))
            for cell in set(self._notebook.solution_cells) - {one.cell for one in work.comments}:
                gradebook.db.add(Comment(cell=cell, notebook=work))
        gradebook.db.commit()

    def _drop(self, cells: list[Any], kept: Any, entries: str) -> None:
        for cell in [cell for cell in cells if cell.name not in kept]:
            if any(map(_by_hand, found := getattr(cell, entries, []))):
                raise ValueError(
                    f"the key no longer has the cell {cell.name!r}, which you have marked by hand; "
                    "put it back, if need be with 0 points"
                )
            for entry in [*found, cell]:
                self._book.db.delete(entry)

    @property
    def rows(self) -> list[str]:
        return [work.student.id for work in self._notebook.submissions]

    def entries(self, row: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """A row's grades and its comments, each by the name of the cell."""
        work = self._book.find_submission_notebook(*_NOTEBOOK, row)
        return {one.name: one for one in work.grades}, {one.name: one for one in work.comments}

    def _of(self, row: str, task: Task) -> list[Any]:
        grades, comments = self.entries(row)
        return [*(grades[name] for name in task.points), comments[task.name]]

    def by_hand(self, row: str, task: Task) -> str:
        """All that the lecturer has typed for this task."""
        return "; ".join(filter(None, map(_by_hand, self._of(row, task))))

    def enter(self, row: str, scores: Mapping[str, float], cleared: list[Task]) -> None:
        """Set the automatic `scores`. The marks by hand of the `cleared` tasks wait again."""
        self._book.update_or_create_student(row)
        self._book.update_or_create_submission(ASSIGNMENT, row)
        for name, grade in self.entries(row)[0].items():
            grade.auto_score = scores.get(name)
            grade.needs_manual_grade = grade.auto_score is None and grade.manual_score is None
        for task in cleared:
            *grades, comment = self._of(row, task)
            comment.manual_comment = None
            for grade in filter(_by_hand, grades):
                grade.manual_score, grade.extra_credit, grade.needs_manual_grade = None, None, True
        self._book.db.commit()


def _by_hand(entry: Any) -> str:
    if isinstance(entry, Comment):
        return f"the comment: {entry.manual_comment}" if entry.manual_comment else ""
    if entry.manual_score is None and not entry.extra_credit:
        return ""
    return f"{entry.score:g} marks for {entry.name}"
