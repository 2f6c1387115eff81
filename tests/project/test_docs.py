import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import fcracc

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


#: What must be true after the examples under each heading. Random search meets none of the limits.
OUTCOMES = {
    "Optimize your own function": lambda n: n.result.fun < 1e-6,
    "Run a figure, a table or a grid": lambda n: n.table.ranks.idxmin() == "fine",
    "Sweep any argument": lambda n: (
        n.sweep.groupby("activation")["fun"].nunique().tolist() == [3, 3]
    ),
    "Any optimizer as a rival": lambda n: n.runs["fun"].nunique() == 24,
    "Figures for a journal": lambda n: Path("curves.pdf").read_bytes().startswith(b"%PDF"),
    "Explorers and plots": lambda n: n.explorer.view.numbers["iterations"].idxmax() == 3,
    "Bring your own problem": lambda n: n.mine[0](np.zeros(10)) == 0,
    "Bring your own allocator": lambda n: (
        fcracc.allocation.replay(n.Window(2), [[1], [1]], 4).sum() == 2
    ),
    "The trace viewer": lambda n: (
        n.result.fun < 1e-9 and "<script" in Path("run.html").read_text("utf-8")
    ),
    "Write your own": lambda n: n.explorer.values == {"optimizer": "shade", "imbalance": 6},
    "The best possible allocation": lambda n: 1 <= n.result.fun / n.best.fun < 30,
    "Optimizing your own function": lambda n: n.result.fun < 1e-9,
    "Constraints and integers": lambda n: n.result.fun == pytest.approx(0.5),
    "Noise": lambda n: n.result.x @ n.result.x < 1 and n.result.fun_error > 0,
    "Slow and fragile objectives": lambda n: n.result.fun < 1e-2 and Path("run.fcracc").exists(),
    "Workers": lambda n: n.result.fun < 20,
    "Coming from SciPy": lambda n: n.result.fun < 1e-9,
    "Problems built from terms": lambda n: n.result.fun < 1e5,
    "Stepping through a run": lambda n: (
        n.result.fun == fcracc.minimize(n.problem, allocator="fcra", max_evals=20_000, rng=0).fun
    ),
    "Change the groups": lambda n: n.search.result().trace["subproblem"].tolist() == [-1, 0, 2],
    "An environment for reinforcement learning": lambda n: 1 <= n.multiple < 5 < n.result.nit,
    "Overlapping groups": lambda n: len(n.result.groups) == 8 and n.result.fun < 1e6,
    "Your own parts": lambda n: n.result.fun < 1e5,
}


def examples(text):
    """Each block of Python, with the heading above it."""
    heading = None
    for title, code in re.findall(
        r"^#+ (.*?)$|```python\n(.*?)```", text, re.DOTALL | re.MULTILINE
    ):
        heading = title or heading
        if code:
            yield heading, code


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in PAGES[p]], ids=lambda p: p.name
)
@pytest.mark.slow
def test_the_examples_do_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for heading, code in examples(PAGES[page]):
        exec(code, names)
        assert OUTCOMES[heading](SimpleNamespace(**names)), heading


def test_the_recipe_for_constraints_and_integers_finds_the_optimum(capsys):
    recipe = PAGES[ROOT / "docs" / "usage.md"].partition("## Constraints and integers")[2]
    exec(re.search(r"```python\n(.*?)```", recipe, re.DOTALL)[1], {"np": np, "fcracc": fcracc})
    assert capsys.readouterr().out == "[1.  1.  1.1 1.1] True\n"


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (
                page,
                path,
                anchor,
            )
