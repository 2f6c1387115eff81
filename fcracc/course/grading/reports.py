"""What marking writes for people: the lecturer's `marks.csv`, and each student's feedback page."""

import csv
import html
import io
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fcracc.course.grading.gradebook import Mark
from fcracc.course.grading.key import Key, Task
from fcracc.course.grading.testing import TestOutcome
from fcracc.experiments.tables.formats import spreadsheet_text

# A spreadsheet would turn these names into another number or a date.
_REWRITTEN = re.compile(r"0\d+|\d{12,}|\d+[eE]\d+|\d+([-/.:,]\d+)+")

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Feedback for {name}</title>
<body style="font: 17px/1.45 system-ui, sans-serif; max-width: 46em; margin: auto; padding: 1em">
<h1>Feedback for {name}</h1>
{body}
</html>
"""


class Report(NamedTuple):
    """All that is known of one student's work."""

    name: str
    obstacle: str  # why there is no total, if there is none
    remarks: Sequence[str]
    outcomes: Mapping[str, TestOutcome]
    marks: Mapping[str, Mark]  # empty if nothing could be marked

    def score(self, task: Task) -> float | None:
        names = [test.name for test in task.tests] + [task.name] * bool(task.points)
        scores = [self.marks[name].score if self.marks else None for name in names]
        return None if None in scores else sum(score or 0 for score in scores)

    def problem(self, key: Key) -> str:
        """Why there is no total. The lecturer's own mark settles a test that could not tell."""
        undecided = [
            f"{task.title} could not be marked: {self.outcomes[test.name].message}"
            for task in key.tasks
            for test in task.tests
            if self.marks and self.marks[test.name].score is None
        ]
        return self.obstacle or "; ".join(dict.fromkeys(undecided))

    def total(self, key: Key) -> float | None:
        return None if self.problem(key) else sum(self.score(task) or 0 for task in key.tasks)

    def waiting(self, key: Key) -> list[str]:
        written = [task for task in key.tasks if task.is_written and self.marks]
        return [task.title for task in written if self.score(task) is None]


def _number(score: float | None) -> str:
    return "" if score is None else f"{score:g}"


def _as_text(name: str) -> str:
    return f"'{name}" if _REWRITTEN.fullmatch(name) else spreadsheet_text(name)


def marks_csv(key: Key, reports: Sequence[Report]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(["student", *(task.title for task in key.tasks), "total", "note"])
    for report in sorted(reports, key=lambda report: report.name.casefold()):
        waiting = " and ".join(report.waiting(key))
        notes = [
            report.problem(key),
            waiting and f"written answers wait: {waiting}",
            *report.remarks,
        ]
        scores = [_number(report.score(task)) for task in key.tasks] + [_number(report.total(key))]
        note = " ".join("; ".join(filter(None, notes)).split())
        writer.writerow([_as_text(report.name), *scores, spreadsheet_text(note)])
    text = buffer.getvalue()
    return text.encode(
        "utf-8" if text.isascii() else "utf-8-sig", "replace"
    )  # Excel needs the mark.


def _task_html(task: Task, report: Report) -> str:
    most, score = task.points + sum(test.points for test in task.tests), report.score(task)
    standing = "not marked yet" if score is None else f"{score:g} of {most:g}"
    items = []
    for number, test in enumerate(task.tests, start=1):
        outcome, mark = report.outcomes[test.name], report.marks[test.name]
        verdict = {True: "passed", False: "failed: ", None: "could not be marked: "}[outcome.passed]
        reached = f"{_number(mark.score) or '?'} of {test.points:g}"
        text = f"Test {number} ({reached}) {verdict}{outcome.message}"
        items.append(f'<li style="white-space: pre-wrap">{html.escape(text)}</li>')
    comment = report.marks[task.name].comment if task.name in report.marks else ""
    heading = f"<h2>{html.escape(task.title)}: {standing}</h2>"
    return f"{heading}<ul>{''.join(items)}</ul><p>{html.escape(comment)}</p>"


def feedback_html(key: Key, report: Report) -> str:
    total = report.total(key)
    lead = f"Your work could not be marked in full. {report.problem(key)}."
    if total is not None:
        lead = f"You have {total:g} marks{' so far' * bool(report.waiting(key))}."
    parts = [f"<p>{html.escape(lead)}</p>"]
    parts += [_task_html(task, report) for task in key.tasks if report.marks]
    return _PAGE.format(name=html.escape(report.name), body="\n".join(parts))
