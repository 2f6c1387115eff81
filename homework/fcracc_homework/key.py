"""The lecturer's notebook, read as tasks with their tests. It holds the solutions too."""

import ast
import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

ASSIGNMENT = "homework"  # the name of nbgrader's assignment, and of its one notebook
NOTEBOOK = f"{ASSIGNMENT}/{ASSIGNMENT}.ipynb"
_HIDDEN = re.compile(r"^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?", re.M | re.S)
_DEFAULT_SECONDS = 30.0
_NUMBER = r"[-+]?(?:[\d.,]{1,8}(?:e[-+]\d{1,3})?|inf|nan)"


class Task(NamedTuple):
    name: str  # the `grade_id` of its answer cell
    title: str  # such as "Task 1"
    is_written: bool
    points: dict[str, float]  # by the name of each test, and by its own if it is marked by hand


def without_hidden_tests(source: str) -> str:
    return _HIDDEN.sub("", source).strip()


class Key:
    def __init__(self, course: Path) -> None:
        self.path = course / "source" / NOTEBOOK
        if not self.path.is_file():
            raise ValueError(f"{course} is no course, since it lacks source/{NOTEBOOK}")
        for other in set(self.path.parent.glob("*.ipynb")) - {self.path}:
            raise ValueError(f"only {self.path.name} can be marked; move {other} away")
        self.notebook = nbformat.read(self.path, as_version=4)
        self.cells: dict[str, Any] = {}  # by name
        self.tasks: list[Task] = []
        self.answers: list[str] = []  # the names of their cells
        self.points: dict[str, float] = {}  # by name
        self.tests: dict[str, list[int]] = {}  # the places of the given code above, and its own
        self.seconds: dict[str, float] = {}  # by test
        self.section: dict[str, int] = {}  # by a cell's name, the number of its task
        self.code: dict[int, str] = {}  # as plain Python, by the cell's place
        self._given: list[int] = []
        self._heading = ""
        self._asserts: dict[int, list[ast.Assert]] = {}
        for place, cell in enumerate(self.notebook.cells):
            marks = cell.metadata.get("nbgrader", {})
            name = marks.get("grade_id") or cell.get("id") or f"number {place + 1}"
            try:
                self._add(place, name, cell, marks)
            except (ValueError, SyntaxError) as error:
                raise ValueError(f"cannot mark the cell {name!r} of {self.path}: {error}") from None
        handout = course / "release" / NOTEBOOK
        stubs = nbformat.read(handout, as_version=4).cells if handout.is_file() else []
        given = self.cells.keys() - self.answers
        self.texts = {without_hidden_tests(self.cells[name].source): name for name in given}
        self.handed_out = self.texts.keys() | {cell.source.strip() for cell in stubs}

    def _add(self, place: int, name: str, cell: Any, marks: dict[str, Any]) -> None:
        is_code, is_graded = cell.cell_type == "code", bool(marks.get("grade"))
        is_test = is_graded and not marks.get("solution")
        if marks.get("task"):
            raise ValueError("it is a 'Manually graded task'; make it a 'Manually graded answer'")
        if is_code and re.search(r"^\s*###.*AUTOTEST", cell.source, re.M):
            raise ValueError("it uses AUTOTEST; write its tests as asserts")
        if name in self.cells or (is_test and not (is_code and self.tasks)):
            raise ValueError("a cell needs a name of its own, and a test must follow an answer")
        self.cells[name], self.section[name] = cell, len(self.tasks) - is_test
        points = {name: float(marks.get("points", 0))} if is_graded else {}
        self.points |= points
        if marks.get("solution"):
            self.answers.append(name)
            is_new = self._heading not in ["", *(task.title for task in self.tasks)]
            self.tasks.append(Task(name, self._heading if is_new else name, is_graded, points))
        elif is_code:
            self.code[place] = TransformerManager().transform_cell(cell.source)
            tree = ast.parse(self.code[place])
            self._asserts[place] = [one for one in ast.walk(tree) if isinstance(one, ast.Assert)]
            self._given += [] if is_test else [place]
        elif heading := re.search(r"^#+ *(Task \d+)", cell.source, re.M):
            self._heading = heading[1]
        if is_test:
            match tree.body:
                case [*_, ast.Expr(value=last)] if not isinstance(last, ast.Call):
                    raise ValueError("it ends with a value for partial credit; split the test")
            limit = re.search(r"@within\(([\d.]+)\)", cell.source)
            self.seconds[name] = float(limit[1]) if limit else _DEFAULT_SECONDS
            self.tests[name] = [*self._given, place]
            self.tasks[-1].points.update(points)

    def own_message(self, place: Any, line: Any, text: str) -> str:
        """What the key's assert at this place says. Of its `text`, only short numbers are used."""
        lines = (one for one in self._asserts.get(place, ()) if one.lineno <= line)
        found = max(lines, key=lambda one: one.lineno, default=None)
        if found is None or not isinstance(found.msg, ast.Constant | ast.JoinedStr):
            above = "\n".join(self.code[place].split("\n")[:line]) if found else ""
            if found and above.count("BEGIN HIDDEN TESTS") == above.count("END HIDDEN TESTS"):
                return "this does not hold: " + self.code[place].split("\n")[line - 1].strip()
            return "a hidden case gave a wrong result"
        parts = [getattr(one, "value", 0) for one in getattr(found.msg, "values", [found.msg])]
        pattern = "".join(re.escape(one) if isinstance(one, str) else _NUMBER for one in parts)
        fixed = "".join(one if isinstance(one, str) else "…" for one in parts)
        return text if re.fullmatch(pattern, text) else fixed
