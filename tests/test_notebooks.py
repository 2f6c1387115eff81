"""nbval compares the notebooks' outputs; these tests cover what it does not."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def sources(path, kind):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


@each_notebook
def test_a_notebook_is_small_and_clean(path):
    text = path.read_text("utf-8")
    assert path.stat().st_size < 1.5e6 and "image/png" in text
    assert "vnd.jupyter.widget" not in text and '"stderr"' not in text
    assert "**Goal:**" in text and "**Length:**" in text
    for link in re.findall(r"\]\((\S+\.ipynb)\)", text):
        assert path.with_name(link).exists()


@each_notebook
def test_the_solutions_hold(path):
    prose = "\n".join(sources(path, "markdown"))
    solutions = re.findall(r"<details>.*?```python\n(.*?)```", prose, re.DOTALL)
    assert solutions and len(solutions) == prose.count("### Exercise")
    names = {"__name__": "__main__"}
    for cell in sources(path, "code"):
        if not cell.startswith("explorers."):
            exec(cell, names)
    for solution in solutions:
        assert "assert" in solution
        exec(solution, dict(names))


def test_a_broken_allocator_fails_nbval(tmp_path):
    sabotage = (
        "import fcracc\nfcracc.allocation.FCRA.choose = lambda self: self.estimates.argmin()\n"
    )
    (startup := tmp_path / "profile_default" / "startup").mkdir(parents=True)
    (startup / "sabotage.py").write_text(sabotage)
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", str(NOTEBOOKS[2])]
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout
