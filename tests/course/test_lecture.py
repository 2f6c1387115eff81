"""The form of the lecture. nbval runs it, and a browser test holds it to a projector."""

import json
import re
from functools import partial
from pathlib import Path

import pytest
from matplotlib.text import Text

from fcracc import course, explorers
from fcracc.course.lecture import STEP, Step, notes_of, steps_of
from fcracc.plots.medium import PROJECTOR, drawing_for

from ..plots.test_printing import drawn_texts, overlaps

FOLDER = Path(__file__).parents[2] / "notebooks"
LECTURE = json.loads((FOLDER / "lecture.ipynb").read_bytes())


def test_it_takes_90_minutes_and_most_steps_ask_something_of_the_room():
    steps = steps_of(LECTURE)
    assert len(steps) == len(LECTURE["cells"]) == 20
    assert sum(step["metadata"][STEP]["minutes"] for step in steps) == 90
    sources = ["".join(cell["source"]) for cell in LECTURE["cells"]]
    active = [
        any(word in code for word in ("Vote(", "_explorer(", "_game(", "quiz(")) for code in sources
    ]
    assert sum(active) >= 14


def test_the_room_sees_no_code_and_no_notes():
    assert all(cell["metadata"]["jupyter"]["source_hidden"] for cell in LECTURE["cells"])
    for step in steps_of(LECTURE):
        assert step["metadata"][STEP]["notes"][:30] not in "".join(step["data"]["text/html"])
    assert (FOLDER / "lecture-notes.md").read_text("utf-8") == notes_of(LECTURE)


def test_the_right_answers_vary_in_place():
    pages = ["".join(step["data"]["text/html"]) for step in steps_of(LECTURE)]
    letters = "".join(re.findall(r"Answer</summary><b>([A-C])", "".join(pages)))
    assert sorted(letters) == list("AABBCC") and not re.search(r"(.)\1", letters)


MAKERS = "context", "race", "theorem", "fcra"


@pytest.mark.parametrize(
    "make",
    [getattr(explorers, f"{name}_explorer") for name in MAKERS]
    + [partial(explorers.hindsight_explorer, budget=100_000)]
    + [explorers.allocation_game, course.quiz, course.turn_explorer],
)
def test_an_explorer_on_the_projector_has_no_smaller_type_than_the_browser_test_assumes(make):
    with drawing_for(PROJECTOR):
        texts = make().wait().view.figure.findobj(Text)
    sizes = [text.get_fontsize() for text in texts if text.get_text() and text.get_visible()]
    assert min(sizes) >= PROJECTOR.least_font


@pytest.mark.slow
@pytest.mark.parametrize("number", [3, 7, 8, 15])
def test_the_labels_of_a_step_do_not_run_together(number):
    names = {"Step": Step, "explorers": explorers}
    explorer = eval("".join(LECTURE["cells"][number - 1]["source"]), names).shown
    if "moves" in explorer.controls:
        explorer.set(moves="1 2 3 4 " * 4)
    assert not overlaps(drawn_texts(explorer.figure))
