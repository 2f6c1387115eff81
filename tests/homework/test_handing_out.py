"""What the lecturer and the students get."""

import nbformat

from fcracc.cli import main, parsing

from .courses import KEY
from .submissions import hand_in


def test_the_handout_has_the_rule_and_no_secret(whole):
    cells = nbformat.read(whole / "release/homework/homework.ipynb", as_version=4).cells
    text = "\n".join(cell.source for cell in cells)
    assert "Restart and Run All" in text and "The lead is not checked here" in text
    for secret in "7001", "Model answer", "Rubric", "SOLUTION", "last_run", "late burst":
        assert secret not in text


def test_without_the_package_the_commands_say_how_to_get_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(parsing, "find_spec", lambda name: None)
    for arguments in ["homework", str(tmp_path / "new"), "--seeds", "1"], ["mark", "-h"], ["mark"]:
        assert main(arguments) == 2 and "pip install . ./homework" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_too_few_seeds_are_refused_and_an_edited_key_is_kept(tmp_path):
    assert main(["homework", str(tmp_path), "--seeds", "1", "2"]) == 2
    assert main(["homework", str(tmp_path)]) == 0
    (key := tmp_path / KEY).write_text("my own tasks")
    assert main(["homework", str(tmp_path)]) == 0 and key.read_text() == "my own tasks"


def test_a_copy_without_solutions_refuses_a_folder_that_has_some(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path / "full")]) == 0
    assert main(["notebooks", str(tmp_path / "full"), "--without-solutions"]) == 2
    assert "already holds solutions" in capsys.readouterr().err
    for _ in range(2):
        assert main(["notebooks", str(tmp_path / "clean"), "--without-solutions"]) == 0
    hand_in(
        tmp_path / "clean",
        ".ipynb_checkpoints/a.ipynb",
        (tmp_path / "full/lecture.ipynb").read_bytes(),
    )
    assert main(["notebooks", str(tmp_path / "clean"), "--without-solutions"]) == 2
