"""Any label prints as the text that it is, in every format."""

import html
import os
import re
import shutil
import subprocess

import mistune
import pandas as pd
import pytest
from pylatexenc.latexencode import get_builtin_uni2latex_dict

from fcracc.experiments import Table
from fcracc.experiments.tables import latex

AWKWARD = ["ε-greedy", "(μ+λ)-ES σ≤1", "a--b", "[x] 50% & #1", "*a* $b$ {c}", "<i>|</i>", "é×2"]


def table_of(labels, problems=("f",), **options):
    rows = [(p, name, k + v) for p in problems for k, name in enumerate(labels) for v in (0, 0.1)]
    return Table(pd.DataFrame(rows, columns=["problem", "algorithm", "fun"]), **options)


def test_numbers_as_labels_are_printed():
    table = table_of([1, 2], [1, 2.5], reference=1)
    assert (table.algorithms, table.problems, table.reference) == (["1", "2"], ["1.0", "2.5"], "1")
    assert all((repr(table), table._repr_html_(), table.to_latex(), table.to_csv()))
    assert table.counts()["2"] == "0/0/2"


def test_a_category_that_was_filtered_out_stays_out():
    data = pd.DataFrame({"problem": "f", "algorithm": list("aabbcc"), "fun": [1, 2, 8, 9, 4, 5]})
    table = Table(data.astype(dict.fromkeys(["problem", "algorithm"], "category"))[:4])
    assert table.reference == "b" and table.cells["sign"].tolist() == ["+", ""]


@pytest.mark.parametrize("title", ["# mine", "- a", "+ a", "1. a", "2) a", "> a", "    a", "~~~"])
def test_markdown_shows_a_title_and_labels_as_text(title):
    page = mistune.html(table_of(AWKWARD, title=title).to_markdown())
    assert html.unescape(page).startswith(f"<p>{title.strip()}. Mean")
    headings = re.findall(r"<th>(.*?)</th>", page)
    assert list(map(html.unescape, headings)) == ["problem", *AWKWARD]


def compiled(body, folder):
    """The text that pdfLaTeX prints, with only the package that a table asks for."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        assert not os.environ.get("FCRACC_REQUIRE_LATEX"), "pdflatex or pdftotext is missing"
        pytest.skip("needs pdflatex and pdftotext")
    start = r"\documentclass{article}\usepackage{adjustbox}\begin{document}\listoftables"
    (folder / "a.tex").write_text(f"{start}\n{body}\n\\end{{document}}", "utf-8")
    for _ in range(2):  # The second pass reads the list of tables.
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
        assert not done.returncode, done.stdout[-800:]
    command = ["pdftotext", "-raw", "a.pdf", "-"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8").stdout


@pytest.mark.slow
def test_pdflatex_prints_awkward_labels(tmp_path):
    table = table_of([*AWKWARD, "中 ℝ"], AWKWARD, title="σ--μ 中", reference="ε-greedy")
    printed = re.sub(r"\s", "", compiled(table.to_latex(), tmp_path)).replace("µ", "μ")
    for label in AWKWARD[:-1]:
        assert printed.count(label.replace(" ", "")) >= 2, label
    assert "[U+4E2D][U+211D]" in printed and latex.HINT in table.to_latex()
    assert latex.HINT not in table_of(AWKWARD).to_latex()


@pytest.mark.repeat
def test_pdflatex_compiles_every_character(tmp_path):
    codes = {*range(0x20, 0x7F), *range(0xA1, 0x500), *get_builtin_uni2latex_dict(), 0x1F600}
    body = "\n\n".join(latex.escape(f"a{chr(code)}b") for code in sorted(codes))
    assert "U+1F600" in compiled(body, tmp_path)
