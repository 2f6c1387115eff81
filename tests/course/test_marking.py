"""`fcracc mark`: a mark depends only on the answer, and a failure to mark is never a 0."""

import csv
import random
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook

from fcracc.cli import main
from fcracc.course.grading import submissions, testing

from .submissions import (
    DAMAGES,
    ENCODINGS,
    answered,
    code,
    delete_a_test,
    hand_in,
    paste_an_answer,
    saved,
)
from .test_homework import SEEDS, nbgrader

RELEASED = Path(__file__).parent / "released-course"


@pytest.fixture(scope="module")
def whole_course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert main(["homework", str(folder), "--seeds", *SEEDS]) == 0
    nbgrader(folder, "generate_assignment", "homework")
    return folder


@pytest.fixture
def course(whole_course, tmp_path):
    """The course without the slow tests of Task 4, so that the code is worth 35 marks."""
    folder = shutil.copytree(whole_course, tmp_path / "course")
    key = nbformat.read(path := folder / "source/homework/homework.ipynb", as_version=4)
    key.cells = [cell for cell in key.cells if "def test_reliable" not in cell.source]
    nbformat.write(key, path)
    return folder


def mark(course, *arguments):
    assert main(["mark", str(course), *map(str, arguments)]) == 0
    with (course / "marks.csv").open(encoding="utf-8-sig") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def totals(rows):
    return {name: row["total"] for name, row in rows.items()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.repeat
@pytest.mark.windows
def test_what_students_do_to_their_files_costs_no_marks(course, monkeypatch, capsys):
    monkeypatch.setattr(testing, "STATEMENT_SECONDS", 2)
    pasted, deleted, exiting, asking = (answered(course) for _ in range(4))
    paste_an_answer(pasted, random.Random(0))
    delete_a_test(deleted, random.Random(0))
    exiting["cells"].insert(0, code("exit()"))
    asking["cells"].insert(0, code("most = input()\nwhile True:\n    most = 1"))
    files = {
        "a-pasted/homework/homework.ipynb": pasted,
        "deleted/homework/homework.ipynb": deleted,
        "exiting/homework/homework.ipynb": exiting,
        "asking/homework/homework.ipynb": asking,
        "renamed/homework/homework (1).ipynb": answered(course, 1),
        "name[2]/homework/homework.ipynb": saved(answered(course, 2), "utf-8-sig"),
        "cut/homework/homework.ipynb": saved(answered(course))[:900],
        "=1+1/report.pdf": b"%PDF",
        "ending/homework.ipynb": answered(
            course, waits="def longest_waits(chosen, count):\n    import os\n    os._exit(0)"
        ),
        "library/homework.ipynb": answered(
            course, waits="import absent\ndef longest_waits(*given):\n    return absent.f(*given)"
        ),
    }
    for path, content in files.items():
        hand_in(course / "submitted", path, content)
    rows = mark(course)
    right = dict.fromkeys(["a-pasted", "deleted", "exiting", "asking", "renamed", "name[2]"], "35")
    assert totals(rows) == right | {"ending": "25", "cut": "", "'=1+1": "", "library": ""}
    assert "no readable notebook in report.pdf" in rows["'=1+1"]["note"]
    assert "absent" in rows["library"]["note"] and rows["library"]["Task 1"] == "10"
    listed = capsys.readouterr().out.partition("These have no total")[2]
    assert all(name in listed for name in ("cut", "=1+1", "library")) and "ending" not in listed


@pytest.mark.slow
def test_a_corrected_file_is_marked_again_and_written_marks_stay(course, capsys):
    wrong = "def wasted_iterations(estimate, rival, alpha):\n    return 2"
    hand_in(course / "submitted", "one.ipynb", answered(course, wasted=wrong))
    hand_in(course / "submitted", "two.ipynb", answered(course))
    assert totals(mark(course)) == {"one": "25", "two": "35"}
    shown = (course / "autograded/one/homework/homework.ipynb").read_text("utf-8")
    assert shown.index("my text for") < shown.index("**Rubric.**") < shown.rindex("my text for")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "fcracc") as book:
        grades = book.find_submission_notebook("homework", "homework", "one").grades
        next(grade for grade in grades if grade.cell.cell_type == "markdown").manual_score = 12
        book.db.commit()
    hand_in(course / "submitted", "one.ipynb", answered(course))
    assert totals(mark(course)) == {"one": "47", "two": "35"}
    assert "Marked 1 new or changed of 2" in capsys.readouterr().out


@pytest.mark.slow
def test_the_downloads_of_moodle_and_canvas(course, tmp_path):
    right, blank = (
        saved(answered(course)),
        (course / "release/homework/homework.ipynb").read_bytes(),
    )
    moodle = {
        "Élève Un_101_assignsubmission_file_/homework.ipynb": right,
        "Student Two_102_assignsubmission_file/mine.ipynb": blank,
        "Student Three_103_assignsubmission_file_homework.ipynb": right,
        "../../outside/homework.ipynb": b"{}",
    }
    expected = {"Élève Un": "35", "Student Two": "0", "Student Three": "35", "outside": ""}
    assert totals(mark(course, zipped(tmp_path / "moodle.zip", moodle))) == expected
    assert {path.name for path in tmp_path.iterdir()} == {"course", "moodle.zip"}
    canvas = {
        "fourstudent_LATE_4_900_homework.ipynb": right,
        "fivestudent_5_901_homework.ipynb": blank,
        "fivestudent_5_950_homework-1.ipynb": right,
    }
    expected |= {"fourstudent": "35", "fivestudent": "35"}
    assert totals(mark(course, zipped(tmp_path / "canvas.zip", canvas))) == expected


def test_bad_input_is_refused_with_its_cause(course, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(submissions, "LARGEST_ARCHIVE", 10**6)
    large = zipped(tmp_path / "large.zip", {"one.ipynb": bytes(2 * 10**6)})
    for arguments, cause in [
        ([course, large], "the limit is 1 MB"),
        ([course, course / "README.md"], "neither a folder nor a zip"),
        ([tmp_path], "is no course"),
    ]:
        assert main(["mark", *map(str, arguments)]) == 2 and cause in capsys.readouterr().err
    assert not (course / "marks.csv").exists()


@pytest.mark.repeat
def test_right_answers_survive_any_combination_of_damage(course):
    expected = {}
    for seed in range(16):
        chance = random.Random(seed)
        notebook = answered(course, seed % 3)
        for damage in chance.sample(DAMAGES, chance.randint(2, 6)):
            damage(notebook, chance)
        content, is_cut = saved(notebook, chance.choice(ENCODINGS)), seed % 8 == 7
        name = chance.choice(["homework.ipynb", "homework/hw (1).IPYNB", "a/b/final.ipynb.txt"])
        hand_in(course / "submitted", f"s{seed}/{name}", content[:-40] if is_cut else content)
        expected[f"s{seed}"] = "" if is_cut else "35"
    rows = mark(course)
    assert totals(rows) == expected
    assert "no readable notebook" in rows["s7"]["note"]


@pytest.mark.repeat
def test_three_ways_to_be_right_and_the_feedback_for_a_weak_allocator(whole_course, tmp_path):
    course = shutil.copytree(whole_course, tmp_path / "course")
    weak = "class Reliable(Allocator):\n    def choose(self):\n        return "
    for variant in range(3):
        hand_in(course / "submitted", f"right{variant}.ipynb", answered(course, variant))
    turns = answered(course, reliable=weak + "self.iteration % self.count")
    hand_in(course / "submitted", "turns.ipynb", turns)
    hand_in(course / "submitted", "first.ipynb", answered(course, reliable=weak + "0"))
    rows = totals(mark(course))
    assert rows == {"right0": "70", "right1": "70", "right2": "70", "turns": "45", "first": "35"}
    page = (course / "feedback/turns/homework/homework.html").read_text("utf-8")
    assert "your lead over round robin is 0.000, and it must be at least 0.1" in page
    assert not any(secret in page for secret in (*SEEDS, "SEEDS", "Rubric", "AssertionError"))


@pytest.mark.repeat
def test_nbgraders_own_commands_are_as_fair_and_keep_the_secrets(whole_course, tmp_path):
    course = shutil.copytree(whole_course, tmp_path / "course")
    first = "class Reliable(Allocator):\n    def choose(self):\n        return 0"
    notebook = answered(course, reliable=first)
    paste_an_answer(notebook, random.Random(0))
    delete_a_test(notebook, random.Random(1))
    notebook["cells"].insert(0, code("exit()"))
    hand_in(course / "submitted", "one/homework/homework.ipynb", notebook)
    for command in ["autograde", "homework"], ["generate_feedback", "homework"], ["export"]:
        nbgrader(course, *command)
    with (course / "grades.csv").open() as file:
        assert [float(row["score"]) for row in csv.DictReader(file)] == [35]
    page = (course / "feedback/one/homework/homework.html").read_text("utf-8")
    assert "waited too long" in page
    assert not any(secret in page for secret in (SEEDS[1], "SEEDS", "Rubric", "late burst"))


@pytest.mark.repeat
def test_a_course_of_commit_09ef2e6_is_marked(tmp_path):
    course = tmp_path / "course"
    hand_in(course, "source/homework/homework.ipynb", (RELEASED / "key.json").read_bytes())
    hand_in(course, "nbgrader_config.py", (RELEASED / "nbgrader_config.txt").read_bytes())
    nbgrader(course, "generate_assignment", "homework")
    turns = "class Reliable(Allocator):\n    choose = lambda self: self.iteration % self.count"
    hand_in(course / "submitted", "one/homework/homework.ipynb", answered(course, reliable=turns))
    assert totals(mark(course)) == {"one": "45"}
    page = (course / "feedback/one/homework/homework.html").read_text("utf-8")
    assert "it reached 0, and needs at least 0.1" in page


def test_the_visible_tests_of_task_4_say_what_they_leave_out(whole_course):
    cells = nbformat.read(whole_course / "release/homework/homework.ipynb", as_version=4).cells
    [close] = [cell.source for cell in cells if "def test_reliable_close" in cell.source]
    assert "your lead over FCRA is" in close and "is not checked here" in close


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
