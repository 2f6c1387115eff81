"""Lessons as data. LESSON_SEEDS="0 1 2 3 4" checks their claims on more seeds."""

import ast
import contextlib
import io
import json
import os
import re
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("[0-9]*.ipynb"))
_SOLUTION = re.compile(r"<details>.*?```python\n(.*?)```", re.DOTALL)


class Lesson:
    def __init__(self, path):
        self.path, self.cells = path, json.loads(path.read_text("utf-8"))["cells"]
        self.prose, self.code = "\n".join(self.sources("markdown")), self.sources("code")
        self.solutions = {
            tag.removeprefix("solution-"): _SOLUTION.search("".join(cell["source"]))[1]
            for cell in self.cells
            for tag in cell["metadata"].get("tags", ())
            if tag.startswith("solution-")
        }

    def sources(self, kind):
        return ["".join(cell["source"]) for cell in self.cells if cell["cell_type"] == kind]

    def run(self, seed):
        """Its variables, and as `solved` those of each solution by its tag, with its output."""
        names = {"__name__": "__main__"}
        with pd.option_context("display.float_format", None):
            for cell in self.code:
                if not re.match(r"explorers\.\w+_(explorer|game)", cell):  # nbval shows these
                    exec(cell.replace("SEED = 0", f"SEED = {seed}"), names)
            solved = {tag: _solve(code, dict(names)) for tag, code in self.solutions.items()}
        return SimpleNamespace(**names, solved=solved)


def _solve(source, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(source, names)
    text = printed.getvalue()
    assert text.strip() and "Not yet" not in text and "Not started" not in text, text
    assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(source)))
    numbers = re.findall(r"(?<![\w.-])\d[\d,]*\.?\d*(?:e[+-]\d+)?", text)
    return SimpleNamespace(**names, text=text, said=[float(n.replace(",", "")) for n in numbers])


@pytest.fixture(scope="session")
def lessons():
    paths = [*NOTEBOOKS, NOTEBOOKS[0].with_name("paper.ipynb")]
    return {path.stem.split("-")[0]: Lesson(path) for path in paths}


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def lesson(request):
    return Lesson(request.param)


@pytest.fixture(params=os.environ.get("LESSON_SEEDS", "0").split())
def seed(request):
    return int(request.param)
