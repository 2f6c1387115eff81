"""Mark a course. A mark belongs to one answer and one key, and a failure to mark is never a 0."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from filelock import FileLock, Timeout

from fcracc._version import __version__
from fcracc.solver.progress import progress_bar
from fcracc.solver.workers.pool import process_count
from fcracc_homework import gradebook, reports
from fcracc_homework.copies import formgrader_copy
from fcracc_homework.key import NOTEBOOK, Key, Task
from fcracc_homework.notebooks import Cell, answer_to, cells_in
from fcracc_homework.process import Process
from fcracc_homework.records import Records, digest
from fcracc_homework.running import NotebookRun
from fcracc_homework.sandbox import Sandbox
from fcracc_homework.uploads import uploads_in

_SLOWEST = 10  # An answer may always take so many times as long as the key's does on this machine.
_KEY_SECONDS = 900.0  # for a step of the key's own run, which may have to compile


def mark_course(course: Path, submissions: Path | None, jobs: int, is_sandboxed: bool) -> str:
    """Mark what is new or changed, write `marks.csv` and the feedback, and say how it went."""
    key, source = Key(course), submissions or course / "submitted"
    uploads = uploads_in(source) if submissions or source.exists() else []
    sandbox = Sandbox(is_sandboxed, [course, source], course.resolve() / ".compiled")
    sandbox.cache.mkdir(exist_ok=True)
    try:
        Process(sandbox, threading.Event()).close()
        lock = FileLock(course / "marking.json.lock").acquire(timeout=0)
    except ValueError as error:
        advice = ". So no sandbox can be had; to run the code with your rights, add --no-sandbox"
        raise ValueError(f"{error}{advice * is_sandboxed}") from None
    except Timeout:
        raise ValueError(f"{course} is being marked by another process") from None
    with lock, gradebook.opened(course, key) as book:
        records = Records(course, key, book.rows)
        if not uploads and (submissions or not records.rows):
            raise ValueError(f"there are no submissions in {source}")
        records.take(uploads)
        count = _Marking(key, book, records).mark_those_due(sandbox, process_count("jobs", jobs))
        return reports.write_all(key, book, records, count)


class _Marking:
    def __init__(self, key: Key, book: gradebook.Book, records: Records) -> None:
        self._key, self._book, self._records = key, book, records
        self._digest = digest(__version__.encode() + key.path.read_bytes())
        self._cancelled = threading.Event()

    def _time_limits(self, sandbox: Sandbox) -> dict[str, float]:
        """Set each test's limit from the key's own answers, which also compiles what they need."""
        key, ample = self._key, dict.fromkeys(["", *self._key.tests], _KEY_SECONDS)
        run = NotebookRun(key, sandbox._replace(is_for_the_key=True), self._cancelled)
        verdicts = run.through(cells_in(key.path.read_bytes(), key), ample).verdicts
        for name, found in verdicts.items():
            if not found.passed:
                raise ValueError(f"the key's own answer fails the test {name}: {found.detail}")
        return {n: max(key.seconds[n], _SLOWEST * one.seconds) for n, one in verdicts.items()}

    def mark_those_due(self, sandbox: Sandbox, jobs: int) -> int:
        records, rows = self._records, self._records.rows
        shown = {id for id in self._book.rows if (self._book.autograded / id / NOTEBOOK).exists()}
        done = {id for id in shown if rows[id].key == self._digest}
        done = {id for id in done if rows[id].marked == rows[id].notebook}
        due = [id for id, row in rows.items() if row.notebook and id not in done]
        limits = self._time_limits(sandbox) if due else {}

        def run(id: str) -> NotebookRun:
            cells = records.cells(records.rows[id].notebook)
            return NotebookRun(self._key, sandbox, self._cancelled).through(cells, limits)

        bar = progress_bar(bool(due), total=len(due), unit="notebook")
        with ThreadPoolExecutor(jobs) as pool, bar:
            try:
                futures = {pool.submit(run, id): id for id in due}
                for future in as_completed(futures):
                    self._settle(futures[future], future.result)
                    bar.update()
            finally:
                self._cancelled.set()
                pool.shutdown(cancel_futures=True)
        return len(due)

    def _settle(self, id: str, result: Callable[[], NotebookRun]) -> None:
        row = self._records.rows[id]
        try:
            self._enter(id, result())
            row.obstacle = ""
        except (ValueError, OSError) as error:  # One notebook must not stop the others' marking.
            row.obstacle = f"{row.file} was not marked, since {error}"
        self._records.save()

    def _enter(self, id: str, run: NotebookRun) -> None:
        key, book, row = self._key, self._book, self._records.rows[id]
        cells, passed = self._records.cells(row.notebook), run.verdicts.items()
        scores = {n: one.passed * key.points[n] for n, one in passed if one.passed is not None}
        typed = [task for task in key.tasks if id in book.rows and book.by_hand(id, task)]
        changed = [task for task in typed if self._has_changed(id, task, cells, scores)]
        for task in changed:
            row.earlier.setdefault(task.name, []).append(book.by_hand(id, task))
        self._records.save()  # before the gradebook forgets them
        copy = book.autograded / id / NOTEBOOK
        book.enter(id, scores, changed)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.unlink(missing_ok=True)  # nbgrader leaves its own copy read-only.
        copy.write_bytes(formgrader_copy(key, cells, run, row.earlier))
        row.feedback = {name: found.feedback for name, found in passed}
        # What a missing library has left open is tried again next time.
        row.marked, row.key = row.notebook, self._digest if len(scores) == len(passed) else ""

    def _has_changed(self, id: str, task: Task, cells: list[Cell], scores: dict) -> bool:
        """Whether the answer, or a test's outcome, is no longer what the lecturer has seen."""
        row, grades = self._records.rows[id], self._book.entries(id)[0]
        for name, grade in ((name, grades[name]) for name in task.points):
            has_flipped = name in scores and grade.auto_score not in (None, scores[name])
            if grade.manual_score is not None and has_flipped:
                return True
        now = answer_to(task, cells, self._key)
        if row.marked:
            return now != answer_to(task, self._records.cells(row.marked), self._key)
        # An earlier release kept only a copy with the answer's text, or its statements.
        copy = self._book.autograded / id / NOTEBOOK
        old = cells_in(copy.read_bytes(), self._key) if copy.exists() else []
        before = "\n".join(cell.source for cell in old if cell.name == task.name)
        if task.is_written:
            return before.split() != " ".join(source for source, _ in now).split()
        code = "".join(cell.source for cell in cells)
        return not all(line.strip() in code for line in before.split("\n"))
