"""Run a notebook's test from `claims.py` in the kernel that has just run the notebook."""

import ast
import contextlib
import io
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent


def solve(source, names):
    """Run a solution, and return its variables, its output, and as `said` the numbers in that."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(source, names)
    text = printed.getvalue()
    assert text.strip() and "Not yet" not in text and "Not started" not in text, text
    assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(source)))
    numbers = re.findall(r"(?<![\w.-])\d[\d,]*\.?\d*(?:e[+-]\d+)?", text)
    return SimpleNamespace(**names, text=text, said=[float(n.replace(",", "")) for n in numbers])


def check_claims(notebook, names):
    lesson = runpy.run_path(str(HERE / "lessons.py"))["Lesson"](Path(notebook))

    class Fixtures:
        @pytest.fixture
        def n(self):
            solved = {tag: solve(code, dict(names)) for tag, code in lesson.solutions.items()}
            return SimpleNamespace(**names, solved=solved)

        @pytest.fixture
        def seed(self):
            return names.get("SEED", 0)

        @pytest.fixture
        def shown(self):
            """Finds the explorer that a cell has opened, by the name of its function."""
            opened = {cell.info.raw_cell: cell.result for cell in names["_results"]}
            return lambda name: next(v for code, v in opened.items() if f".{name}(" in code)

    test = f"{HERE / 'claims.py'}::test_{lesson.path.stem.replace('-', '_')}"
    options = ["--quiet", "--noconftest", "--disable-plugin-autoload", "--capture=no"]
    options += ["-p", "no:cacheprovider", "-p", "no:faulthandler", "--color=no"]
    with contextlib.redirect_stdout(io.StringIO()) as report:
        status = pytest.main([test, *options], plugins=[Fixtures()])
    if status != pytest.ExitCode.OK:
        raise AssertionError(f"a claim does not hold, or {test} is missing\n{report.getvalue()}")
