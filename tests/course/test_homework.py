"""The homework goes from handing out to a CSV of marks."""

import csv
import importlib.util
import os
import subprocess
import sys

import nbformat
import pytest

from fcracc.cli import main

SEEDS = [str(seed) for seed in range(7001, 7009)]


def nbgrader(folder, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # for alembic
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(folder / "no settings"), "PATH": path}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def submit(folder, student, answers):
    notebook = nbformat.read(folder / "release/homework/homework.ipynb", as_version=4)
    for cell in notebook.cells:
        cell.source = answers.get(cell.metadata.nbgrader.grade_id, cell.source)
    (target := folder / "submitted" / student / "homework").mkdir(parents=True)
    nbformat.write(notebook, target / "homework.ipynb")


def changed(source, old, new):
    assert old in source
    return source.replace(old, new)


@pytest.mark.repeat
def test_four_submissions_get_their_marks(tmp_path):
    assert main(["homework", str(tmp_path), "--seeds", *SEEDS]) == 0
    nbgrader(tmp_path, "generate_assignment", "homework")
    handed_out = (tmp_path / "release/homework/homework.ipynb").read_text("utf-8")
    for secret in "7001", "Model answer", "Rubric", "SOLUTION", "last_run", "late burst":
        assert secret not in handed_out

    cells = nbformat.read(tmp_path / "source/homework/homework.ipynb", as_version=4).cells
    key = {cell.id: cell.source for cell in cells if cell.metadata.nbgrader.solution}
    submit(tmp_path, "blank", {})
    submit(tmp_path, "key", key)
    subtle = {
        "wasted": changed(key["wasted"], ">= rival", "> rival"),  # It loses 7 hidden marks.
        "reliable": changed(key["reliable"], "> 3 * self.count", "> 3 * self.count + 1"),  # 35
    }
    submit(tmp_path, "subtle", key | subtle)
    hanging = {
        "wasted": changed(key["wasted"], "estimate *= alpha", "estimate *= alpha or 1"),  # 7
        "waits": changed(key["waits"], "waits = []", "import os; os._exit(1)"),  # 10
    }
    submit(tmp_path, "hanging", key | hanging)
    nbgrader(tmp_path, "autograde", "homework")
    nbgrader(tmp_path, "export")
    with (tmp_path / "grades.csv").open() as file:
        rows = list(csv.DictReader(file))
    marks = {row["student_id"]: float(row["score"]) for row in rows}
    assert marks == {"blank": 0, "key": 70, "subtle": 28, "hanging": 53}
    assert {float(row["max_score"]) for row in rows} == {100}


def test_without_nbgrader_the_error_says_how_to_get_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(["homework", str(tmp_path / "course")]) == 2
    assert "pip install nbgrader" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_too_few_seeds_are_refused_and_an_edited_key_is_kept(tmp_path, capsys):
    assert main(["homework", str(tmp_path), "--seeds", "1", "2"]) == 2
    assert main(["homework", str(tmp_path)]) == 0
    (key := tmp_path / "source/homework/homework.ipynb").write_text("my own tasks")
    assert main(["homework", str(tmp_path)]) == 0 and key.read_text() == "my own tasks"
