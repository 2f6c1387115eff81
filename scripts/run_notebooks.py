"""Run notebooks in place, and keep nothing of widgets, timings or this machine in them."""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from fcracc.course.lecture import notes_of
from fcracc_jupyter import keep_pictures

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, timeout=600, record_timing=False, store_widget_state=False)
    with tempfile.TemporaryDirectory() as folder:  # for what a lesson saves beside itself
        client.execute(cwd=folder)
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    keep_pictures(notebook)
    nbformat.write(notebook, path)
    if path.stem == "lecture":
        path.with_name("lecture-notes.md").write_text(notes_of(notebook), "utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(NOTEBOOKS.glob("*.ipynb")):
        print(Path(name).name, flush=True)
        refresh(Path(name))
