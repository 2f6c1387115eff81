"""A clean copy of the homework with one student's answers in it, which is what Formgrader shows."""

import copy
from collections.abc import Mapping
from typing import Any

from nbformat.v4 import new_markdown_cell, new_output

from fcracc.course.grading.answers import StudentAnswer
from fcracc.course.grading.key import Key, grade_id, without_hidden_tests
from fcracc.course.grading.testing import TestOutcome

RUBRIC = "fcracc-rubric"  # in the metadata of a cell that only the lecturer may see


def clean_copy(key: Key, answers: Mapping[str, StudentAnswer]) -> Any:
    """The homework with a student's answers, with the rubrics and without the hidden tests."""
    notebook, tasks = copy.deepcopy(key.notebook), {task.name: task for task in key.tasks}
    cells, notebook.cells = notebook.cells, []
    for cell in cells:
        name = grade_id(cell)
        notebook.cells.append(cell)
        if name in tasks:
            answer = answers[name]
            cell.source = answer.text or ("YOUR ANSWER HERE" if tasks[name].is_written else "")
            if tasks[name].is_written:
                notebook.cells.append(
                    new_markdown_cell(tasks[name].solution, metadata={RUBRIC: True})
                )
        else:
            cell.source = without_hidden_tests(cell.source)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def with_outcomes(notebook: Any, outcomes: Mapping[str, TestOutcome]) -> Any:
    for cell in notebook.cells:
        if outcome := outcomes.get(grade_id(cell) or ""):
            failure = {"ename": "Failed", "evalue": outcome.message, "traceback": [outcome.message]}
            passed = new_output("stream", name="stdout", text="Passed.")
            cell.outputs = [passed if outcome.passed else new_output("error", **failure)]
    return notebook
