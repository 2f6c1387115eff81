"""Take a student's answers out of a notebook, however its cells were added, copied or moved."""

import ast
from collections.abc import Sequence
from typing import Any, NamedTuple

from fcracc.course.grading.key import Key, Task, grade_id
from fcracc.course.grading.statements import Statement, needed_for, statements_in

_WRITTEN_STUB = "YOUR ANSWER HERE"
_UNPLACED = "*The answer's own cell is empty or gone. The notebook has this other text:*"

Cells = Sequence[dict[str, Any]]


class StudentAnswer(NamedTuple):
    pieces: list[str]  # statements to run in order, or a written answer's text
    is_given: bool  # false while it is the handout's stub
    is_found: bool = True  # false if not even the stub is there
    fault: str = ""  # why code that seems to be the answer cannot be run

    @property
    def text(self) -> str:
        return "\n\n".join(self.pieces)


def _is_a_test(statement: Statement) -> bool:
    decorators = getattr(statement.node, "decorator_list", ())
    return any(ast.unparse(one).startswith("within(") for one in decorators)


def _owner(cell: dict[str, Any]) -> str | None:
    """The handout's name for a cell. Some editors drop the metadata, and keep only the id."""
    return grade_id(cell) or cell.get("id")


def _code_answer(
    task: Task, cells: Cells, found: list[Statement], faulty: list[str]
) -> StudentAnswer:
    fault = next(
        (one for one in faulty for name in task.defines if f" {name}" in one.split("(")[0]), ""
    )
    own = [one for one in found if one.binds & task.defines]
    written = [one for one in own if not one.is_a_stub]
    if not written:
        why = f"This is no valid Python:\n{fault}" if fault else ""
        return StudentAnswer([one.source for one in own], bool(fault), bool(own or fault), why)

    def precedence(one: Statement) -> tuple[bool, int, int]:
        """The order in which copies of an answer count: its own cell, and then the one run last."""
        is_own, count = _owner(cells[one.cell]) == task.name, cells[one.cell].get("execution_count")
        return is_own, count if is_own and isinstance(count, int) else 0, one.cell

    cell = max((one for one in written if one.defined), key=precedence, default=written[-1]).cell
    # As when the notebook is run, later cells must not replace what the answer's tests would see.
    end = next((one.cell for one in found if _is_a_test(one) and one.cell > cell), cell)
    earlier = {name for one in found if one.cell <= end for name in one.binds}

    def counts(one: Statement) -> bool:
        if one.defined in task.defines:
            extends_it = one.defined in map(ast.unparse, getattr(one.node, "bases", ()))
            return not one.is_a_stub and (one.cell == cell or extends_it)
        return not _is_a_test(one) and not (one.cell > end and one.binds & earlier - {"*"})

    return StudentAnswer(
        [one.source for one in needed_for(task.defines, list(filter(counts, found)))], True
    )


def _written_answers(key: Key, cells: Cells) -> dict[str, StudentAnswer]:
    """Find the written answers, by their cells' names or by the task that they follow."""
    tasks = [task for task in key.tasks if task.is_written]
    texts: dict[str | None, list[str]] = {None: [], **{task.name: [] for task in tasks}}
    given, current, seen = {text.strip() for text in key.texts}, None, set()
    for cell in cells:
        source, owner = cell["source"].strip(), _owner(cell)
        if source in given:
            current = next((t.name for t in tasks if t.statement.strip() == source), None)
        elif owner in texts.keys() - {None} or cell.get("cell_type") != "code":
            seen.add(name := owner if owner in texts.keys() - {None} else current)
            if (text := source.replace(_WRITTEN_STUB, "").strip()) and text not in texts[name]:
                texts[name].append(text)
    answers = {}
    for task in tasks:
        # A text that has strayed must reach the lecturer, and not count as no answer.
        others = [text for name, own in texts.items() if name != task.name for text in own]
        elsewhere = texts[None] or (
            others if task.name not in seen or len(others) > len(tasks) - 1 else []
        )
        pieces = texts[task.name] or ([_UNPLACED, *elsewhere] if elsewhere else [])
        answers[task.name] = StudentAnswer(pieces, bool(pieces), task.name in seen - {None})
    return answers


def answers_in(key: Key, cells: Cells) -> dict[str, StudentAnswer]:
    """The student's answers in a notebook, by the names of their tasks."""
    coding = {task.name: task for task in key.tasks if not task.is_written}
    written = {task.name for task in key.tasks if task.is_written}
    given = {ast.dump(one.node) for code in key.support for one in statements_in(0, code)[0]}
    found: list[Statement] = []
    faulty: list[str] = []
    for number, cell in enumerate(cells):
        if _owner(cell) in coding or (
            cell.get("cell_type") == "code" and _owner(cell) not in written
        ):
            statements, faults = statements_in(number, cell["source"])
            found += [one for one in statements if ast.dump(one.node) not in given]
            faulty += faults
    code = {name: _code_answer(task, cells, found, faulty) for name, task in coding.items()}
    return code | _written_answers(key, cells)
