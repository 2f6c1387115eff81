"""Write course-COMMIT.zip. Run it with that commit's fcracc: python make_courses.py COMMIT

The course has no tests for Task 4, which are slow. Ada is right. Ben's Task 1 is wrong, and the
lecturer gives it 2 marks. Both have 12 marks and a comment for Task 5.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from nbgrader.api import Gradebook

WRONG = "def wasted_iterations(estimate, rival, alpha):\n    return 2"


def run(*arguments):
    subprocess.run([sys.executable, "-m", *arguments], cwd=course, check=True)


with TemporaryDirectory() as folder:
    course, commit = Path(folder), sys.argv[1]
    run("fcracc", "homework", ".", "--seeds", *map(str, range(7001, 7009)))
    key = json.loads((path := course / "source/homework/homework.ipynb").read_bytes())
    key["cells"] = [c for c in key["cells"] if "def test_reliable" not in "".join(c["source"])]
    path.write_text(json.dumps(key))
    run("nbgrader", "generate_assignment", "homework")
    for student in "ada", "ben":
        notebook = json.loads((course / "release/homework/homework.ipynb").read_bytes())
        for cell, solved in zip(notebook["cells"], key["cells"], strict=True):
            if cell["metadata"]["nbgrader"]["solution"]:
                is_code = cell["cell_type"] == "code"
                cell["source"] = solved["source"] if is_code else f"The text of {student}."
            if (student, cell["id"]) == ("ben", "wasted"):
                cell["source"] = WRONG
        (own := course / "submitted" / student / "homework").mkdir(parents=True)
        (own / "homework.ipynb").write_text(json.dumps(notebook))
    marking = (
        ("nbgrader", "autograde", "homework") if commit == "09ef2e6" else ("fcracc", "mark", ".")
    )
    run(*marking)
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "fcracc") as book:
        for student in "ada", "ben":
            book.find_grade("price", "homework", "homework", student).manual_score = 12
            book.find_comment("price", "homework", "homework", student).manual_comment = "Good."
        book.find_grade("wasted-hidden", "homework", "homework", "ben").manual_score = 2
        book.db.commit()
    if commit != "09ef2e6":
        run(*marking)
    for copy in course.glob("autograded/*/homework/homework.ipynb"):  # Tracebacks hold paths.
        notebook = json.loads(copy.read_bytes())
        for output in (one for cell in notebook["cells"] for one in cell.get("outputs", ())):
            output |= {"traceback": []} if "traceback" in output else {}
        copy.unlink()
        copy.write_text(json.dumps(notebook))
    shutil.make_archive(str(Path(__file__).with_name(f"course-{commit}")), "zip", course)
