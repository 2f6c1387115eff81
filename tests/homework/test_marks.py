"""A mark belongs to one answer and one key, and what a lecturer has typed is never lost."""

import shutil
from pathlib import Path

import pytest

from fcracc.cli import main

from .courses import (
    WRONG,
    by_hand,
    copy_of,
    edited_key,
    key_cell,
    mark,
    nbgrader,
    page_of,
    solved,
    totals,
)
from .submissions import after, cell_named, hand_in, zipped

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.slow
def test_only_a_changed_answer_waits_again_with_its_old_marks_beside_it(course, capsys):
    def handed_in(notebook):
        hand_in(course / "submitted", "ada.ipynb", notebook)
        return mark(course)["ada"]

    handed_in(solved(course, WRONG))
    by_hand(course, "ada", "Too short.", why=0, hidden=4)
    row = handed_in(solved(course, WRONG, why="A longer text."))
    assert (row["Task 1"], row["Task 2"]) == ("7", "") and "Task 2 has changed" in row["note"]
    assert "0 marks for why; the comment: Too short." in copy_of(course, "ada")
    assert "Too short" not in page_of(course, "ada") and "ada: Task 2" in capsys.readouterr().out
    by_hand(course, "ada", why=5)
    row = handed_in(after(solved(course, WRONG, "A longer text."), "double", "double = abs"))
    assert (row["Task 1"], row["Task 2"]) == ("0", "5") and "Task 2" not in row["note"]
    assert all(old in copy_of(course, "ada") for old in ("4 marks for hidden", "Too short."))


@pytest.mark.slow
def test_everyone_is_marked_by_todays_key(course, tmp_path, capsys):
    clipped = solved(course, "double = lambda x: 2 * min(x, 100)")
    assert totals(mark(course, zipped(tmp_path / "a.zip", {"ada.ipynb": clipped}))) == {"ada": "3"}
    by_hand(course, "ada", why=4)
    with edited_key(course) as key:
        cell_named(key, "hidden")["source"] = "assert double(50) == 100"
        cell_named(key, "second")["source"] = "## Task 2\n\nSay why not."
        key["cells"].insert(4, key_cell("added", "assert double(0) == 0", points=20))
    rows = mark(course, zipped(tmp_path / "b.zip", {"ben.ipynb": clipped}))
    assert totals(rows) == {"ada": "34", "ben": "30"} and rows["ada"]["note"] == ""
    nbgrader(course, "generate_assignment", "homework", "--force")
    with edited_key(course) as key:
        del key["cells"][4]
    assert totals(mark(course)) == {"ada": "14", "ben": "10"}
    with edited_key(course) as key:
        del key["cells"][-1]
    assert main(["mark", str(course), "--no-sandbox"]) == 2
    assert "'why', which you have marked by hand" in capsys.readouterr().err


@pytest.mark.slow
def test_an_edited_table_or_page_is_kept(course, capsys):
    hand_in(course / "submitted", "ada.ipynb", solved(course))
    for _ in range(2):
        mark(course)
    assert not list(course.rglob("*-kept-*"))
    for number in 1, 2:
        for path in course / "marks.csv", course / "feedback/ada/homework/homework.html":
            path.write_bytes(typed := path.read_bytes() + f"by mail,{number}\n".encode())
            assert totals(mark(course)) == {"ada": "10"}
            kept = path.with_stem(f"{path.stem}-kept-{number}")
            assert kept.read_bytes() == typed and kept.name in capsys.readouterr().out


@pytest.mark.slow
def test_the_lecturer_sees_the_whole_notebook_and_nbgraders_own_route_is_closed(course):
    notebook = after(solved(course, why="YOUR ANSWER HERE"), "why", "# My answer, as a comment")
    hand_in(course / "submitted", "ada/homework/homework.ipynb", notebook)
    assert mark(course)["ada"]["Task 2"] == ""
    assert all(text in copy_of(course, "ada") for text in ("as a comment", "**Rubric.**"))
    for command in "generate_feedback", "autograde":
        assert "use 'fcracc mark'" in nbgrader(course, command, "homework", "--force", fails=True)
    assert totals(mark(course)) == {"ada": "10"} and "Rubric" not in page_of(course, "ada")
    assert "as a comment" in copy_of(course, "ada")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (key_cell("odd", "Explain.", "markdown", points=2, task=True), "Manually graded task"),
        (key_cell("odd", "### HASHED AUTOTEST double(2)", points=2), "AUTOTEST"),
        (key_cell("odd", "score = 1\nscore", points=2), "partial credit"),
        (key_cell("odd", "assert (", points=2), "never closed"),
        (key_cell("odd", "assert double(1) == 3", points=2), "own answer fails"),
    ],
)
def test_a_cell_that_cannot_be_marked_is_refused_by_name(course, cell, cause, capsys):
    hand_in(course / "submitted", "ada.ipynb", solved(course))
    with edited_key(course) as key:
        key["cells"].append(cell)
    assert main(["mark", str(course), "--no-sandbox"]) == 2
    assert cause in (said := capsys.readouterr().err) and "odd" in said


@pytest.mark.repeat
@pytest.mark.parametrize("commit", ["09ef2e6", "5c14ec7"])
def test_a_released_course_opens_with_all_its_marks(commit, tmp_path):
    shutil.unpack_archive(RELEASED / f"course-{commit}.zip", course := tmp_path / "course")
    files = (course / "submitted").rename(tmp_path / "files")
    expected = {"ada": "47", "ben": "39"}
    rows = mark(course)
    assert totals(rows) == expected and "an earlier release" in rows["ben"]["note"]
    rows = mark(course, files)
    assert totals(rows) == expected and rows["ben"]["note"] == "written answers wait: Task 6"
    assert "Good." in page_of(course, "ada")


@pytest.mark.repeat
def test_an_answer_that_has_changed_since_a_released_course_waits_again(tmp_path):
    shutil.unpack_archive(RELEASED / "course-5c14ec7.zip", course := tmp_path / "course")
    path = course / "submitted/ben/homework/homework.ipynb"
    path.write_text(path.read_text().replace("of ben", "of Ben").replace('return 2"', 'return 3"'))
    assert totals(mark(course)) == {"ada": "47", "ben": "25"}
    assert all(old in copy_of(course, "ben") for old in ("12 marks", "2 marks for wasted", "Good."))
