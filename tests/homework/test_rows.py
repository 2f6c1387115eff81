"""Every notebook that holds an answer gets a row of its own."""

import io
import subprocess
import sys

import nbformat
import pytest
from fcracc_homework import uploads

from fcracc.cli import main

from .courses import HAS_SANDBOX, WRONG, mark, rows_of, solved, totals
from .submissions import after, code, hand_in, saved, zipped

SAME = "seems to be the same student's"
OTHER_WORK = dict(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("print('lesson')")]))


def named(*paths):
    found = uploads.owners_of([uploads.Upload(path, 0, None) for path in paths])
    return [owner.name for owner in found], len({owner.place for owner in found})


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["hw_2026_01_ada.ipynb", "hw_2026_01_ben.ipynb"], ["hw_2026_01_ada", "hw_2026_01_ben"]),
        (["homework (1).ipynb", "homework (2).ipynb"], ["homework (1)", "homework (2)"]),
        (["Sheet 1/uploads/ada/hw.ipynb", "Sheet 1/uploads/ben/hw.ipynb"], ["ada", "ben"]),
        (["class/ada.ipynb", "class/ben.zip/hw.ipynb"], ["ada", "ben"]),
        (["anon_7_900_hw.ipynb", "müllerj_LATE_8_901_hw.ipynb"], ["anon", "müllerj"]),
        (["ada/hw_1_2_a.ipynb", "ben/hw_1_3_a.ipynb"], ["ada", "ben"]),
        (["Default group_assignsubmission_file/a.ipynb"], ["Default group"]),
        (["x/Élève Un_101_assignsubmission_file_/a.ipynb", "x/b.ipynb"], ["Élève Un", "b"]),
    ],
)
def test_files_are_named_for_their_owners_and_never_joined(paths, names):
    assert named(*paths) == (names, len(paths))


@pytest.mark.slow
def test_nothing_is_merged_or_chosen(course, capsys):
    right, wrong = solved(course), solved(course, WRONG)
    files = {
        "both/one.ipynb": right,
        "both/two.ipynb": wrong,
        "both/lesson.ipynb": OTHER_WORK,
        "both/blank.ipynb": (course / "release/homework/homework.ipynb").read_bytes(),
        "ada_5_900_homework.ipynb": right,
        "ada_5_901_scratch.ipynb": OTHER_WORK | {"cells": [code(WRONG)]},
        "zipped.zip": zipped(
            io.BytesIO(), {"hw/a.ipynb": right, "__MACOSX/b.ipynb": b""}
        ).getvalue(),
        "cut/homework.ipynb": saved(right)[:900],
        "=1+1/report.pdf": b"%PDF",
        "0042.ipynb": OTHER_WORK,
    }
    for path, content in files.items():
        hand_in(course / "submitted", path, content)
    rows = mark(course)
    alike = {"both (one.ipynb)": "10", "both (two.ipynb)": "3"}
    alike |= {"ada (homework.ipynb)": "10", "ada (scratch.ipynb)": "3"}
    assert totals(rows) == alike | {"zipped": "10", "cut": "", "'=1+1": "", "'0042": ""}
    assert {name for name, row in rows.items() if SAME in row["note"]} == set(alike)
    assert "no readable notebook" in rows["cut"]["note"] and "report.pdf" in rows["'=1+1"]["note"]
    said = capsys.readouterr().out
    assert "both (one.ipynb); both (two.ipynb)" in said and "cut: homework.ipynb was not" in said
    hand_in(course / "submitted", "=1+1/late.ipynb", right)
    assert totals(mark(course)) == totals(rows) | {"'=1+1": "10"}
    assert "Marked 1 new or changed of 8" in capsys.readouterr().out


@pytest.mark.slow
def test_a_new_upload_keeps_its_row_and_a_late_batch_keeps_the_others(course, tmp_path):
    right, wrong = solved(course), solved(course, WRONG)
    first = {
        "anon_7_900_homework.ipynb": wrong,
        "anon_8_901_homework.ipynb": wrong,
        "Default group_assignsubmission_file/homework.ipynb": wrong,
        "../../outside/homework.ipynb": b"{}",
    }
    expected = {"anon (7)": "3", "anon (8)": "3", "Default group": "3", "outside": ""}
    rows = mark(course, zipped(tmp_path / "first.zip", first))
    assert totals(rows) == expected and not any(SAME in row["note"] for row in rows.values())
    late = {"anon_7_950_homework-1.ipynb": right, list(first)[2]: right}
    expected |= {"anon (7)": "10", "Default group": "10"}
    assert totals(mark(course, zipped(tmp_path / "late.zip", late))) == expected
    assert {path.name for path in tmp_path.iterdir()} == {"course", "first.zip", "late.zip"}


@pytest.mark.slow
@pytest.mark.skipif(not HAS_SANDBOX, reason="bwrap is not on PATH")
def test_what_passes_a_limit_is_refused_unread_under_a_cap_on_memory(course):
    folder = course / "submitted"
    hand_in(folder, "right/homework.ipynb", solved(course))
    hand_in(folder, "long/homework.ipynb", after(solved(course), "why", "x = 1\n" * 20_000))
    hand_in(folder, "many/homework.ipynb", after(solved(course), "why", *["1"] * 1000))
    for path, size in ("right/video.mp4", 16 * 10**8), ("large/homework.ipynb", 6 * 10**7):
        hand_in(folder, path, b"")
        with (folder / path).open("wb") as file:
            file.truncate(size)
    command = ["sh", "-c", 'ulimit -v 1500000; exec "$@"', "", sys.executable, "-m", "fcracc"]
    subprocess.run([*command, "mark", course, "--jobs", "1"], check=True)
    rows = rows_of(course)
    assert totals(rows) == {"right": "10", "long": "", "many": "", "large": ""}
    assert "limit of 20 MB" in rows["large"]["note"] and "100,000 char" in rows["long"]["note"]


def test_bad_input_is_refused_with_its_cause(course, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(uploads, "LARGEST_BATCH", 10**6)
    large = zipped(tmp_path / "large.zip", {"one.ipynb": bytes(2 * 10**6)})
    for arguments, cause in [
        ([course, large], "1 MB of notebooks"),
        ([course, course / "README.md"], "neither a folder nor a zip"),
        ([course], "there are no submissions"),
        ([tmp_path], "is no course"),
    ]:
        status = main(["mark", *map(str, arguments), "--no-sandbox"])
        assert status == 2 and cause in capsys.readouterr().err
    assert not (course / "marks.csv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="makes a symbolic link")
def test_a_link_to_the_key_is_not_followed(course):
    (course / "submitted").mkdir()
    (course / "submitted/sly.ipynb").symlink_to(course / "source/homework/homework.ipynb")
    assert totals(mark(course)) == {"sly": ""}
