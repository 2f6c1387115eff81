"""A student's notebook as plain cells, and which of them are the student's own."""

import json
import re
from typing import Any, NamedTuple

from fcracc._text import decoded
from fcracc_homework.key import Key, Task

MOST_CELLS, LONGEST_CODE = 1000, 100_000  # The second is in characters, for one cell.
_IS_CODE = {"code": True, "markdown": False, "raw": False}
_PICTURES = "image/png", "image/jpeg", "image/gif", "image/webp"


class Cell(NamedTuple):
    name: str  # of the key's cell that it is a copy of, if any
    is_code: bool
    source: str
    attachments: dict[str, str]  # pictures as data URLs, by their names
    outputs: list[str]  # pictures as data URLs, and text


def _shown(bundle: dict[str, Any]) -> str:
    for kind in filter(bundle.__contains__, _PICTURES):
        return f"data:{kind};base64," + re.sub(r"[^\w+/=]", "", "".join(bundle[kind]))
    return "".join(bundle.get("text/plain", ""))


def _cell(cell: dict[str, Any], key: Key) -> Cell:
    source = "".join(cell.get("source", "")).replace("\r\n", "\n")
    # Some editors drop the metadata, and some the ids too.
    names = (cell.get("metadata", {}).get("nbgrader") or {}).get("grade_id"), cell.get("id")
    name: Any = next(filter(key.cells.__contains__, names), key.texts.get(source.strip(), ""))
    outputs = [
        _shown(one.get("data", {"text/plain": one.get("text") or one.get("evalue", "")}))
        for one in cell.get("outputs") or ()
    ]
    pictures = {label: _shown(one) for label, one in (cell.get("attachments") or {}).items()}
    return Cell(name, _IS_CODE[cell["cell_type"]], source, pictures, outputs)


def cells_in(content: bytes, key: Key) -> list[Cell]:
    """Read a notebook in any usual encoding, or raise a ValueError that says why not."""
    try:
        found = json.loads(decoded(content)[0], strict=False)["cells"]
        cells = [_cell(cell, key) for cell in found[: MOST_CELLS + 1]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, MemoryError):
        raise ValueError("it is no readable notebook") from None
    if len(cells) > MOST_CELLS or any(c.is_code and len(c.source) > LONGEST_CODE for c in cells):
        raise ValueError(
            f"it passes the limit of {MOST_CELLS:,} cells, or of {LONGEST_CODE:,} characters of "
            "code in one"
        )
    return cells


def is_own(cell: Cell, key: Key) -> bool:
    is_given = cell.source.strip() in key.handed_out or cell.name in key.tests
    return bool(cell.source.strip()) and not is_given


def is_the_homework(cells: list[Cell], key: Key) -> bool:
    """Whether it has an answer's cell, a text of the handout, or names what a task asks for."""
    solutions = "\n".join(key.cells[name].source for name in key.answers)
    words = re.findall(r"^(?:def|class) (\w+)", solutions, re.M) + [t.title for t in key.tasks]
    asked = re.compile(rf"\b({'|'.join(map(re.escape, words))})\b")
    return any(cell.name or asked.search(cell.source) for cell in cells)


def answer_to(task: Task, cells: list[Cell], key: Key) -> list[tuple[str, dict[str, str]]]:
    """The cells that a mark by hand rests on.

    For a written task they are the student's own below its text, or all of them if none is there.
    For any other, they are its answer's cell and all the code that the student has added.
    """
    number, section, own, below = key.tasks.index(task), -1, [], []
    for cell in cells:
        section = key.section.get(cell.name, section)
        if is_own(cell, key) and (cell.name == task.name or cell.name not in key.answers):
            own.append(cell)
            below += [cell] * (section == number)
    chosen = below or own if task.is_written else [cell for cell in own if cell.is_code]
    return [(cell.source.strip(), cell.attachments) for cell in chosen]
