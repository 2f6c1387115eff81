"""The copy that Formgrader shows: the student's whole notebook, with the tests and rubrics."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from fcracc_homework.key import Key, without_hidden_tests
from fcracc_homework.notebooks import Cell
from fcracc_homework.running import NotebookRun

_OUTCOMES = {True: "Passed.", False: "Failed.", None: "Not marked."}


def _text(source: str) -> Any:
    """Markdown whose HTML and links stay text, or a script could run with the lecturer's rights."""
    breaks = r"<(?=[a-zA-Z/!?])|\](?=:|\((?!data:image/(png|jpeg|gif|webp);))"
    return new_markdown_cell(re.sub(breaks, "\\g<0>\N{WORD JOINER}", source))


def _output(text: str) -> Any:
    if re.fullmatch(r"data:image/\w+;base64,[\w+/=]*", text):
        return new_output("display_data", {"text/markdown": f"![a picture]({text})"})
    return new_output("stream", text=text)


def _shown(cell: Cell, remark: str) -> Any:
    if cell.is_code:
        outputs = [*cell.outputs, f"\n{remark}"] if remark else cell.outputs
        return new_code_cell(cell.source, outputs=[_output(text) for text in outputs])
    source = cell.source
    for label, url in cell.attachments.items():
        link = f"(attachment:{label})"
        source = (
            source.replace(link, f"({url})", 1) if link in source else f"{source}\n\n![]({url})"
        )
    return _text(source)


def formgrader_copy(
    key: Key, cells: list[Cell], run: NotebookRun, earlier: Mapping[str, Sequence[str]]
) -> bytes:
    """`earlier` has, by task, what the lecturer gave to answers that have since changed."""
    waiting = [name for name in key.cells if name in key.tests or name in key.answers]
    absent = [Cell(name, False, "*This cell is missing. Look above.*", {}, []) for name in waiting]
    notebook = new_notebook()
    for place, cell in enumerate(cells + absent):
        is_first, name = cell.name in waiting, cell.name
        if not is_first and (place >= len(cells) or name in key.tests):
            continue
        remark = run.passed_over.get(place, "")
        remark = remark and f"The marker passed over this cell: {remark}"
        if verdict := run.verdicts.get(name):
            cell = Cell(name, True, without_hidden_tests(key.cells[name].source), {}, [])
            remark = f"{_OUTCOMES[verdict.passed]} {verdict.detail}".strip()
        notebook.cells.append(_shown(cell, remark))
        if is_first:
            waiting.remove(name)
            notebook.cells[-1].metadata.nbgrader = key.cells[name].metadata.nbgrader
            notes = [f"**To an earlier answer, you gave** {one}" for one in earlier.get(name, ())]
            notebook.cells += map(_text, notes)
            if name in key.answers and key.cells[name].metadata.nbgrader.get("grade"):
                is_code = key.cells[name].cell_type == "code"
                rubric = new_code_cell if is_code else new_markdown_cell
                notebook.cells.append(rubric(key.cells[name].source))
    return nbformat.writes(notebook).encode(errors="replace")
