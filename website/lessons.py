"""A notebook as a page: what it last showed, a link to download it, and words on its explorers."""

import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from fcracc import course
from fcracc_jupyter import MARK, NOTE
from website import explorer, frames, recordings

_BANNER = """```{{note}}
This page shows the lesson with its saved outputs, so there is nothing to run. To write the
exercises and move every control, {{download}}`download the notebook <../downloads/{name}>` and open
it in JupyterLab with [fcracc installed](../install.md).
```"""
_STILL = '<p class="still">This is a still of an explorer. Its controls work in JupyterLab.</p>'
_FEWER = '<p class="still">This one replays recordings. The other controls need JupyterLab.</p>'
_MAIN_EXPLORER = re.compile(r'explorers\.allocation_explorer\("(.+?)"\)')


def write_page(path: Path, source: Path, grid: explorer.Grid) -> None:
    for folder in "notebooks", "downloads":
        (source / folder).mkdir(exist_ok=True)
    shutil.copyfile(path, source / "downloads" / path.name)
    notebook = nbformat.read(path, as_version=4)
    first = notebook.cells[0]
    title, _, rest = first.source.partition("\n")
    first.source = f"{title}\n\n{_BANNER.format(name=path.name)}\n{rest}"
    notebook.cells = [shown for cell in notebook.cells for shown in _as_shown(cell, grid)]
    notebook.metadata.language_info.pygments_lexer = "python"
    nbformat.write(notebook, source / "notebooks" / path.name)


def _live_html(code: str, grid: explorer.Grid) -> str | None:
    """What works in the browser in place of this cell's explorer, if anything does."""
    main = _MAIN_EXPLORER.fullmatch(code)
    if main and main[1] in explorer.recorded(grid):
        return recordings.viewer_html("../", main[1], explorer.recorded(grid)) + _FEWER
    if code == "explorers.side_by_side_explorer()":
        return recordings.viewer_html("../", recordings.SIDE_BY_SIDE)
    if code == "course.quiz()":
        return frames.frames_html(course.quiz(), frames.QUIZ)
    return None


def _as_shown(cell: NotebookNode, grid: explorer.Grid) -> list[NotebookNode]:
    if cell.cell_type == "markdown":  # a copied notebook has no manual beside it, but this page has
        cell.source = re.sub(r"`(docs/[\w-]+\.md)`", r"[](../\1)", cell.source)
    stills = [output for output in cell.get("outputs", ()) if output.get("metadata", {}).get(MARK)]
    if not stills:
        return [cell]
    live = _live_html(cell.source, grid)
    if live:
        cell.outputs = []
        return [cell, new_markdown_cell(f"```{{raw}} html\n{live}\n```")]
    if note := stills[-1].metadata.get(NOTE):
        cell.outputs.append(nbformat.v4.new_output("display_data", {"text/html": note}))
    return [cell, new_markdown_cell(_STILL)]
