import re
from pathlib import Path

import numpy as np
import pytest

import fcracc

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in PAGES[p]], ids=lambda p: p.name
)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL):
        exec(example, names)
    assert names["result"].success if "result" in names else len(names["runs"])


def test_the_recipe_for_constraints_and_integers_finds_the_optimum(capsys):
    recipe = PAGES[ROOT / "docs" / "usage.md"].partition("## Constraints and integers")[2]
    exec(re.search(r"```python\n(.*?)```", recipe, re.DOTALL)[1], {"np": np, "fcracc": fcracc})
    assert capsys.readouterr().out == "[1.  1.  1.1 1.1] True\n"


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for link in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
