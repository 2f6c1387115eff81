"""Try one student's answers in a process of their own, so that a hang or a crash costs one test."""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil

from fcracc.course.grading import runner
from fcracc.course.grading.answers import StudentAnswer
from fcracc.course.grading.key import Key
from fcracc.course.marking import Stopwatch

STATEMENT_SECONDS = 10.0  # for each statement of an answer that is not inside a function
_SETUP_SECONDS = 600.0  # for importing, which is none of the student's doing
_POLL = 0.05  # seconds
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
_KILLED = -9  # the exit status when the system ends a process, say for lack of memory


class TestOutcome(NamedTuple):
    passed: bool | None  # None if the test could not tell
    message: str = ""
    seconds: float = 0.0


class _Ending(NamedTuple):
    """Why a process ended before its last test."""

    statement: str | None  # the answer's statement that it was in, if not in the test
    outcome: TestOutcome


def _kill(process: subprocess.Popen) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
    process.kill()
    process.wait()


def _watch(
    process: subprocess.Popen, events: Path, jobs: list[dict[str, Any]], cancelled: threading.Event
) -> tuple[list[TestOutcome], _Ending | None]:
    outcomes: list[TestOutcome] = []
    event: dict[str, Any] = {}
    watch, unread = Stopwatch(process.pid), ""
    with events.open(encoding="utf-8") as file:
        while not cancelled.is_set():
            status = process.poll()
            *lines, unread = (unread + file.read()).split("\n")
            for event in map(json.loads, lines):
                outcomes += [TestOutcome(**event["outcome"])] if "outcome" in event else []
                watch.restart()
            if len(outcomes) == len(jobs):
                return outcomes, None
            is_students, statement = "statement" in event, event.get("statement")
            limit = jobs[len(outcomes)]["seconds"] if statement is None else STATEMENT_SECONDS
            if status is not None and (status == _KILLED or not is_students):
                why = f"the test's process ended with status {status}, and not by the answer"
                return outcomes, _Ending(None, TestOutcome(None, why))
            if status is not None:
                return outcomes, _Ending(statement, TestOutcome(False, "your code ended Python"))
            if watch.seconds() > (limit if is_students else _SETUP_SECONDS):
                why = f"it did not end within {limit:.0f} seconds of the processor's time"
                return outcomes, _Ending(
                    statement, TestOutcome(False if is_students else None, why)
                )
            time.sleep(_POLL)
    raise KeyboardInterrupt


def _run(
    jobs: list[dict[str, Any]], cancelled: threading.Event
) -> tuple[list[TestOutcome], _Ending | None]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        listed, events, home = (Path(folder, name) for name in ("jobs", "events", "home"))
        listed.write_text(json.dumps(jobs))
        events.touch()
        home.mkdir()
        process = subprocess.Popen(
            [sys.executable, "-P", runner.__file__, listed, events],
            cwd=home,
            env=os.environ | _ONE_THREAD | {"MPLBACKEND": "agg", "PYTHONOPTIMIZE": ""},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C must not reach it, or it would look like a failure.
        )
        try:
            return _watch(process, events, jobs, cancelled)
        finally:
            _kill(process)


def run_tests(
    key: Key,
    answers: Mapping[str, StudentAnswer],
    limits: Mapping[str, float],
    cancelled: threading.Event,
) -> dict[str, TestOutcome]:
    """Run the key's tests on a student's `answers`, and return each outcome by the test's name.

    `limits` gives each test's seconds of processor time.
    """
    outcomes = {}
    due: dict[str, dict[str, Any]] = {}
    for task in key.tasks:
        answer = answers[task.name]
        for test in task.tests:
            if answer.fault or not answer.is_given:
                missing = (
                    "" if answer.is_found else f"{' and '.join(sorted(task.defines))} is missing"
                )
                outcomes[test.name] = TestOutcome(
                    False, answer.fault or missing or "there is no answer"
                )
                continue
            due[test.name] = {"support": key.support, "statements": answer.pieces}
            due[test.name] |= {"defines": sorted(task.defines), "test": test.source}
            due[test.name] |= {"seconds": limits[test.name]}
    while due:
        finished, ending = _run(list(due.values()), cancelled)
        for name, outcome in zip(list(due), finished, strict=False):
            outcomes[name] = outcome
            del due[name]
        if ending and ending.statement is not None:  # The tests may well pass without it.
            for job in due.values():
                job["statements"] = [one for one in job["statements"] if one != ending.statement]
        elif ending:
            outcomes[name := next(iter(due))] = ending.outcome
            del due[name]
    return outcomes
