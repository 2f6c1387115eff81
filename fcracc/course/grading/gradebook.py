"""Keep the marks in nbgrader's gradebook, where Formgrader adds those of the written tasks."""

import contextlib
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config, PyFileConfigLoader

from fcracc.course.grading.answers import StudentAnswer
from fcracc.course.grading.copies import clean_copy, with_outcomes
from fcracc.course.grading.key import ASSIGNMENT, Key
from fcracc.course.grading.testing import TestOutcome


class Mark(NamedTuple):
    score: float | None  # None while a written answer waits
    comment: str


def _nbgrader(course: Path, *arguments: str) -> None:
    # nbgrader calls the program alembic, which stands beside this Python.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(
        command, cwd=course, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    if done.returncode:
        raise ValueError(f"nbgrader {' '.join(arguments)} failed:\n{done.stderr[-2000:]}")


@contextlib.contextmanager
def opened(course: Path, key: Key) -> Iterator["Book"]:
    settings = course / "nbgrader_config.py"
    config = (
        PyFileConfigLoader(str(settings.resolve())).load_config()
        if settings.is_file()
        else Config()
    )
    folders = CourseDirectory(config=config, root=str(course.resolve()))
    if folders.db_url.startswith("sqlite:///") and not Path(folders.db_url[10:]).exists():
        _nbgrader(course, "generate_assignment", ASSIGNMENT, "--force")
    with (
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),  # of nbgrader's queries
        Gradebook(folders.db_url, folders.course_id or "default_course") as gradebook,
    ):
        graded = [test.name for test in key.tests] + [t.name for t in key.tasks if t.points]
        try:
            for name in graded:
                gradebook.find_grade_cell(name, ASSIGNMENT, ASSIGNMENT)
        except MissingEntry:
            raise ValueError(
                f"the gradebook does not know all the tasks of {key.path}; run "
                f"'nbgrader generate_assignment {ASSIGNMENT} --force' in {course}"
            ) from None
        yield Book(gradebook, course / folders.autograded_directory, key)


class Book:
    def __init__(self, gradebook: Any, autograded: Path, key: Key) -> None:
        self._gradebook, self._autograded, self._key = gradebook, autograded, key

    def has(self, student: str) -> bool:
        with contextlib.suppress(MissingEntry):
            return bool(self._gradebook.find_submission(ASSIGNMENT, student))
        return False

    def enter(
        self,
        student: str,
        answers: Mapping[str, StudentAnswer],
        outcomes: Mapping[str, TestOutcome],
    ) -> None:
        """Set the automatic marks. Those that the lecturer gave stay."""
        path = self._autograded / student / ASSIGNMENT / f"{ASSIGNMENT}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)  # nbgrader leaves its own copy read-only.
        notebook = with_outcomes(clean_copy(self._key, answers), outcomes)
        path.write_text(nbformat.writes(notebook), "utf-8", errors="replace")
        self._gradebook.update_or_create_student(student)
        self._gradebook.update_or_create_submission(ASSIGNMENT, student)
        scores: dict[str, float | None] = {
            task.name: None if answers[task.name].is_given else 0.0
            for task in self._key.tasks
            if task.points
        }
        for test in self._key.tests:
            passed = outcomes[test.name].passed
            scores[test.name] = None if passed is None else passed * test.points
        for name, score in scores.items():
            grade = self._gradebook.find_grade(name, ASSIGNMENT, ASSIGNMENT, student)
            grade.auto_score = score
            grade.needs_manual_grade = score is None and grade.manual_score is None
        self._gradebook.db.commit()

    def marks(self, student: str) -> dict[str, Mark]:
        """A student's marks in the gradebook, by the name of each test and each task."""
        notebook = self._gradebook.find_submission_notebook(ASSIGNMENT, ASSIGNMENT, student)
        comments = {one.name: one.manual_comment or "" for one in notebook.comments}
        marks = {name: Mark(None, comment) for name, comment in comments.items()}
        for grade in notebook.grades:
            is_waiting = grade.auto_score is None and grade.manual_score is None
            marks[grade.name] = Mark(
                None if is_waiting else grade.score, comments.get(grade.name, "")
            )
        return marks
