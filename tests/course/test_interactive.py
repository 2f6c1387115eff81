"""The quiz and the turn explorer."""

import numpy as np
import pytest

import fcracc
from fcracc import course

pytestmark = pytest.mark.slow


def test_the_quiz_can_be_answered_from_what_it_shows():
    quiz, kept = course.quiz(), 0
    for number in range(1, 9):
        case = quiz.set(question=number).view.numbers
        assert "Yes" not in quiz.note.value and f"δ = {case.spread}" in quiz.note.value
        shown = [float(label.get_text()) for label in quiz.view.picture.axes[0].texts]
        shown[case.ran] = (shown[case.ran] + case.contribution + case.spread) / 2
        winner = int(np.argmax(shown)) + 1
        assert sorted(shown)[-1] >= sorted(shown)[-2] + 2
        assert f"No, subproblem {winner}" in quiz.set(answer=winner % 4 + 1).note.value
        assert f"Yes, subproblem {winner}" in quiz.set(answer=winner).note.value
        kept += winner == case.ran + 1
    assert kept == 4


def test_the_quiz_goes_on_by_its_button_and_scores_first_answers():
    quiz = course.quiz()
    [onward] = quiz.extras
    for number in range(1, 9):
        winner = int(quiz.wait().view.numbers.after.argmax()) + 1
        if number == 2:
            quiz.set(answer=winner % 4 + 1)
        note = quiz.set(answer=winner).note.value
        assert f"Score: {number - (number > 1)} of {number} right" in note
        assert onward.description == ("Next" if number < 8 else "Start again")
        onward.click()
    assert quiz.wait().controls["question"].value == 1 and "Score" not in quiz.note.value


def test_the_turn_explorer_runs_what_its_controls_say():
    explorer = course.turn_explorer().set(turn=100, seed=2, groups=3, imbalance=4)
    options = {"allocator": fcracc.allocation.FCRA(activation=100), "max_evals": 30_000, "rng": 2}
    coarse = fcracc.minimize(fcracc.problems.teaching_problem(3, 4), **options)
    assert explorer.view.numbers["turns of 100"] == coarse.fun
    assert list(explorer.set(turn=1, function="cec2010-f1").view.numbers) == ["turns of 1"]
