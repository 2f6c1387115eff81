"""Mark a course. A mark depends only on the answer, and a failure to mark never becomes a 0."""

import hashlib
import json
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from fcracc._version import __version__
from fcracc.course.grading import gradebook
from fcracc.course.grading.answers import StudentAnswer, answers_in
from fcracc.course.grading.key import ASSIGNMENT, Key
from fcracc.course.grading.reports import Report, feedback_html, marks_csv
from fcracc.course.grading.submissions import Student, notebook_in, students_in
from fcracc.course.grading.testing import TestOutcome, run_tests
from fcracc.experiments.storing.store import write_whole
from fcracc.solver.progress import progress_bar
from fcracc.solver.workers.pool import process_count

_STATE = "marking.json"  # what was marked, so that the same files are not marked again
_SLOWEST = 10  # An answer may always take so many times as long as the key's does on this machine.
_KEY_SECONDS = 900.0  # for a test of the key's own answers, which may have to compile

StudentState = dict[str, Any]  # one student's part of the state


class Marked(NamedTuple):
    entry: StudentState
    answers: dict[str, StudentAnswer] | None  # None if nothing could be marked


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(one).digest() for one in contents)).hexdigest()


def _time_limits(key: Key, cancelled: threading.Event) -> dict[str, float]:
    """Set each test's time limit from the key's own answers, which also compiles what is needed."""
    ample = {test.name: _KEY_SECONDS for test in key.tests}
    outcomes = run_tests(key, answers_in(key, key.notebook.cells), ample, cancelled)
    for name, outcome in outcomes.items():
        if not outcome.passed:
            raise ValueError(f"the key's own answer fails the test {name}: {outcome.message}")
    return {t.name: max(t.seconds, _SLOWEST * outcomes[t.name].seconds) for t in key.tests}


def _chosen_answers(key: Key, student: Student) -> tuple[dict[str, StudentAnswer] | None, str]:
    """The answers of the latest notebook that has any, and a remark; or None and the reason."""
    notebooks = [(file, notebook_in(file.content)) for file in student.files]
    candidates = []
    for file, cells in notebooks:
        answers = answers_in(key, cells or [])
        if any(answer.is_found for answer in answers.values()):
            given = sum(answer.is_given for answer in answers.values())
            candidates.append(((given > 0, file.attempt, given, file.modified), file, answers))
    if not candidates:
        names = ", ".join(file.parts[-1] for file in student.files[:5])
        is_notebook = any(cells is not None for _, cells in notebooks)
        return (
            None,
            f"{'no answer to this homework' if is_notebook else 'no readable notebook'} in {names}",
        )
    _, file, answers = max(candidates, key=lambda candidate: candidate[0])
    damaged = [
        f.parts[-1] for f, cells in notebooks if cells is None and f.parts[-1].endswith(".ipynb")
    ]
    if damaged:
        return (
            None,
            f"{damaged[0]} is no readable notebook; remove it to have {file.parts[-1]} marked",
        )
    if len(candidates) > 1:
        return answers, f"of {len(candidates)} notebooks, {file.parts[-1]} was marked"
    return answers, ""


def _mark(
    key: Key, student: Student, limits: dict[str, float], cancelled: threading.Event
) -> Marked:
    try:
        answers, remark = _chosen_answers(key, student)
        if answers is None:
            return Marked({"obstacle": remark}, None)
        outcomes = run_tests(key, answers, limits, cancelled)
    except Exception as error:  # One student's file must never stop the marking of the others.
        return Marked({"obstacle": f"marking failed with {type(error).__name__}: {error}"}, None)
    missing = [task.title for task in key.tasks if not answers[task.name].is_found]
    remarks = [remark]
    if missing:
        remarks.append(f"no cell was found for {' and '.join(missing)}")
    written = {
        t.name: _digest(answers[t.name].text.encode(errors="replace"))
        for t in key.tasks
        if t.is_written
    }
    return Marked(
        {"obstacle": "", "remarks": remarks, "outcomes": outcomes, "written": written}, answers
    )


def _rewritten(
    key: Key, earlier: StudentState, entry: StudentState, marks: dict[str, gradebook.Mark]
) -> list[str]:
    """A remark for each written answer that has changed since the lecturer gave it a mark."""
    return [
        f"{task.title} has changed since it was marked"
        for task in key.tasks
        if earlier.get("written", {}).get(task.name) not in (None, entry["written"].get(task.name))
        and marks[task.name].score
    ]


def _mark_those_due(
    course: Path,
    key: Key,
    book: gradebook.Book,
    students: list[Student],
    state: dict[str, StudentState],
    jobs: int,
) -> int:
    common = __version__.encode(), key.path.read_bytes()
    digests = {one.id: _digest(*common, *sorted(f.content for f in one.files)) for one in students}

    def is_marked(student: Student) -> bool:
        entry = state.get(student.id, {})
        is_decided = all(passed is not None for passed, *_ in entry.get("outcomes", {}).values())
        return (
            entry.get("digest") == digests[student.id]
            and is_decided
            and book.has(student.id)
            and not entry["obstacle"]
        )

    due, cancelled = [one for one in students if not is_marked(one)], threading.Event()
    if not due:
        return 0
    limits = _time_limits(key, cancelled)
    with (
        ThreadPoolExecutor(jobs) as pool,
        progress_bar(True, total=len(due), unit="student") as bar,
    ):
        try:
            futures = {pool.submit(_mark, key, one, limits, cancelled): one for one in due}
            for future in as_completed(futures):
                student, (entry, answers) = futures[future], future.result()
                if answers is not None:
                    book.enter(student.id, answers, entry["outcomes"])
                    entry["remarks"] += _rewritten(
                        key, state.get(student.id, {}), entry, book.marks(student.id)
                    )
                state[student.id] = entry | {"name": student.name, "digest": digests[student.id]}
                write_whole(course / _STATE, state)
                bar.update()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return len(due)


def _report(key: Key, book: gradebook.Book, student: str, entry: StudentState) -> Report:
    outcomes = {name: TestOutcome(*found) for name, found in entry.get("outcomes", {}).items()}
    obstacle = entry["obstacle"]
    if not obstacle and not (
        book.has(student) and {test.name for test in key.tests} <= set(outcomes)
    ):
        obstacle = "the course has changed since this was marked; give its files again"
    return Report(
        entry["name"],
        obstacle,
        entry.get("remarks", ()),
        outcomes,
        {} if obstacle else book.marks(student),
    )


def _read_state(course: Path) -> dict[str, StudentState]:
    try:
        return json.loads((course / _STATE).read_bytes())
    except FileNotFoundError:
        return {}
    except ValueError:
        raise ValueError(
            f"{course / _STATE} is damaged; delete it to mark everyone again"
        ) from None


def mark(course: Path, submissions: Path | None = None, jobs: int | None = None) -> str:
    """Mark what is new or changed, write `marks.csv` and the feedback, and say how it went."""
    key, submitted = Key(course), submissions or course / "submitted"
    try:
        lock = FileLock(course / f"{_STATE}.lock").acquire(timeout=0)
    except Timeout:
        raise ValueError(f"{course} is being marked by another process") from None
    with lock, gradebook.opened(course, key) as book:
        state = _read_state(course)
        students = (
            [] if state and not (submissions or submitted.exists()) else students_in(submitted)
        )
        if not (students or state):
            raise ValueError(f"there are no submissions in {submitted}")
        count = _mark_those_due(
            course, key, book, students, state, process_count("jobs", -1 if jobs is None else jobs)
        )
        reports = {student: _report(key, book, student, entry) for student, entry in state.items()}
    for student, report in reports.items():
        page = course / "feedback" / student / ASSIGNMENT / f"{ASSIGNMENT}.html"
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(feedback_html(key, report), "utf-8", errors="replace")
    (course / "marks.csv").write_bytes(marks_csv(key, list(reports.values())))
    lines = [f"Marked {count} new or changed of {len(reports)}. Wrote {course / 'marks.csv'}."]
    if waiting := sum(bool(report.waiting(key)) for report in reports.values()):
        lines.append(
            f"Written answers of {waiting} wait in Formgrader. Then run this command again."
        )
    problems = [f"  {r.name}: {r.problem(key)}" for r in reports.values() if r.problem(key)]
    if problems:
        lines += ["These have no total:", *problems]
    return "\n".join(lines)
