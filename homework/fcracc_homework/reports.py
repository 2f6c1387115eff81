"""What marking writes for people: the lecturer's `marks.csv`, and each student's feedback page."""

import csv
import html
import io
import re
from collections import Counter, defaultdict

from fcracc.experiments.tables.formats import spreadsheet_text
from fcracc_homework.gradebook import Book
from fcracc_homework.key import ASSIGNMENT, Key, Task
from fcracc_homework.records import Records, Row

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


class _Report:
    """All that is known of one row."""

    def __init__(self, key: Key, book: Book, id: str, row: Row) -> None:
        self._key, self.row, self.label, self.remarks = key, row, row.name, []
        is_marked = id in book.rows and not row.obstacle
        self._grades, self._comments = book.entries(id) if is_marked else ({}, {})
        self._tasks = key.tasks if is_marked else []
        self._scores = {
            name: one.score
            for name, one in self._grades.items()
            if (one.auto_score, one.manual_score) != (None, None)
        }
        undecided = [name for name in key.tests if name not in self._scores]
        reasons = (f"{name} was not marked: {row.feedback.get(name, 'new')}" for name in undecided)
        self.problem = row.obstacle or "; ".join(reasons)
        self.total = None if self.problem else sum(self._scores.values())
        self.waiting = [t.title for t in self._tasks if t.is_written and t.name not in self._scores]
        changed = [t for t in self._tasks if t.name in row.earlier and not book.by_hand(id, t)]
        self.changed = [f"{task.title} has changed since you marked it" for task in changed]
        if is_marked and not row.notebook:
            self.remarks.append("an earlier release marked this; give its file again")

    def _score(self, task: Task) -> float | None:
        is_whole = self._tasks and task.points.keys() <= self._scores.keys()
        return sum(self._scores[name] for name in task.points) if is_whole else None

    def fields(self) -> list[str]:
        waiting = f"written answers wait: {' and '.join(self.waiting)}" * bool(self.waiting)
        note = "; ".join(filter(None, [self.problem, waiting, *self.changed, *self.remarks]))
        name = (
            f"'{self.label}" if _REWRITTEN.fullmatch(self.label) else spreadsheet_text(self.label)
        )
        found = *map(self._score, self._key.tasks), self.total
        scores = ("" if score is None else f"{score:g}" for score in found)
        return [name, *scores, *map(spreadsheet_text, [" ".join(note.split()), self.row.file])]

    def page(self) -> bytes:
        lead = f"Your work could not be marked in full. {self.row.obstacle}"
        if self.total is not None:
            lead = f"You have {self.total:g} marks{' so far' * bool(self.waiting)}."
        parts = [("p", lead)]
        for task in self._tasks:
            parts.append(
                ("h2", f"{task.title}: {_of(self._score(task), sum(task.points.values()))}")
            )
            for number, name in enumerate(
                (n for n in task.points if n in self._key.tests), start=1
            ):
                why = self._grades[name].auto_score == 0 and self.row.feedback.get(name)
                text = f"Test {number}: {_of(self._scores.get(name), task.points[name])}"
                parts.append(("p", f"{text}. It failed: {why}" if why else text))
            parts.append(("p", self._comments[task.name].manual_comment or ""))
        body = "\n".join(f"<{tag}>{html.escape(text)}</{tag}>" for tag, text in parts)
        return _PAGE.format(name=html.escape(self.label), body=body).encode(errors="replace")


def _of(score: float | None, most: float) -> str:
    return "not marked yet" if score is None else f"{score:g} of {most:g}"


def _labelled(reports: list[_Report]) -> list[str]:
    """Tell namesakes apart. Mark the rows that seem to be one student's, and list them."""
    for part in "number", "file", "place":
        kinds = Counter(label for label, _ in {(r.label, getattr(r.row, part)) for r in reports})
        for report in (one for one in reports if kinds[one.label] > 1 and getattr(one.row, part)):
            report.label += f" ({getattr(report.row, part)})"
    students = defaultdict(list)
    for one in reports:
        students[re.sub(r" ?\(\d+\)$", "", one.row.name).casefold(), one.row.number].append(one)
    several = [own for own in students.values() if len(own) > 1]
    for report in (report for own in several for report in own):
        report.remarks.append("another row seems to be the same student's")
    return ["; ".join(report.label for report in own) for own in several]


def write_all(key: Key, book: Book, records: Records, count: int) -> str:
    """Write `marks.csv` and the feedback. Return what the lecturer needs to know."""
    ids = sorted(records.rows, key=lambda id: (records.rows[id].name.casefold(), id))
    reports = [_Report(key, book, id, records.rows[id]) for id in ids]
    alike, buffer = _labelled(reports), io.StringIO()
    header = ["student", *(task.title for task in key.tasks), "total", "note", "file"]
    csv.writer(buffer, lineterminator="\n").writerows([header, *(one.fields() for one in reports)])
    encoding = "utf-8" if buffer.getvalue().isascii() else "utf-8-sig"  # Excel needs the mark.
    try:
        for id, report in zip(ids, reports, strict=True):
            records.write(f"feedback/{id}/{ASSIGNMENT}/{ASSIGNMENT}.html", report.page())
        records.write("marks.csv", buffer.getvalue().encode(encoding, "replace"))
    finally:
        records.save()
    lines = [f"Marked {count} new or changed of {len(reports)}. Wrote marks.csv and the feedback."]
    if waiting := sum(bool(report.waiting) for report in reports):
        lines.append(f"Written answers of {waiting} wait in Formgrader. Then run this again.")
    lists = {
        "These rows seem to be one student's, so decide which counts:": alike,
        "These have no total:": [f"{one.label}: {one.problem}" for one in reports if one.problem],
        "Mark these again:": [f"{one.label}: {text}" for one in reports for text in one.changed],
        "Files that you may have edited are kept as:": list(map(str, records.set_aside)),
    }
    for heading, items in lists.items():
        shown = ["  " + re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", item) for item in items]
        lines += [heading, *shown] if items else []
    return "\n".join(lines)
