"""Time `fcracc mark` on 30 notebooks with the key's answers."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat


def run(course: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", *arguments], cwd=course, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        course = Path(folder)
        run(course, "fcracc", "homework", ".", "--seeds", *map(str, range(7001, 7011)))
        run(course, "nbgrader", "generate_assignment", "homework")
        key, notebook = (
            nbformat.read(course / kind / "homework/homework.ipynb", as_version=4)
            for kind in ("source", "release")
        )
        for cell, solved in zip(notebook.cells, key.cells, strict=True):
            cell.source = solved.source if cell.metadata.nbgrader.solution else cell.source
        (course / "submitted").mkdir()
        for number in range(30):
            nbformat.write(notebook, course / "submitted" / f"student{number}.ipynb")
        seconds = run(course, "fcracc", "mark", ".")
        full = (course / "marks.csv").read_text().count(",70,")
        print(f"{seconds:.0f} s, and {full} of 30 have 70 marks")
