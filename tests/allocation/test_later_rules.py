"""The choices of the allocators published since the paper, on small cases worked by hand."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from fcracc.allocation import (
    CCFR3,
    UCB,
    Awards,
    CBCCRelative,
    Credits,
    Outcome,
    SearchState,
    replay,
)
from fcracc.allocation.base import start_on

GAINS = [[4, 1, 0, 1], [10, 6, 1, 0, 2], [3, 3, 3, 3]]
IN_ORDER = SimpleNamespace(
    permutation=lambda given: np.arange(given) if np.ndim(given) == 0 else np.array(given)
)


def choices(allocator, gains, count):
    return "".join(map(str, replay(allocator, gains, count)))


def started(allocator, groups, fun=1.0):
    run = SimpleNamespace(x=np.zeros(max(map(max, groups)) + 1), fun=fun)
    start_on(allocator, SearchState(run, groups), IN_ORDER)
    return allocator, run


def tell(allocator, gain, **more):
    """Report on the chosen subproblem, and return its number."""
    chosen = allocator.choose()
    allocator.update(Outcome(chosen, gain, **more))
    allocator.iteration += 1
    return chosen


def test_cbcc_relative_follows_the_gain_as_a_share_of_f():
    # f is 37. The sweep gives the scores 2/37, 5/33 and 1.5/23 = 0.065. The second then goes to
    # 0.226, 0.149, 0.074, 0.114 and 0.057, which is below the third's.
    assert choices(CBCCRelative(evaluations=1), GAINS, 11) == "012" + "11111" + "222"
    # The second's gain of 3 is half of what is left, and the first's 4 was less than half.
    assert choices(CBCCRelative(evaluations=1), [[4, 1], [3, 2]], 3) == "011"


def test_a_turn_of_cbcc_relative_lasts_1000_evaluations():
    allocator, _ = started(CBCCRelative(), [[0], [1]], fun=100.0)
    assert [tell(allocator, 5, evaluations=300) for _ in range(5)] == [0, 0, 0, 0, 1]
    assert allocator.estimates.tolist() == [0.1, 0]


@pytest.mark.parametrize(("fun", "score"), [(0.0, 0.5), (-6.0, 0.125), (1.0, 0.5 * 2 / 1)])
def test_cbcc_relative_rewards_a_gain_whatever_the_sign_of_f(fun, score):
    allocator, _ = started(CBCCRelative(1), [[0]], fun)
    tell(allocator, 2)
    assert allocator.estimates[0] == score


def test_subproblems_that_gain_nothing_take_turns_under_cbcc_relative():
    assert choices(CBCCRelative(1), [[0]] * 3, 7) == "0120120"


def test_ccfr3_ends_a_turn_when_the_rate_is_steady():
    # The deviation of 8, 2, 5 falls from 3 to 2.4: score 5. That of 1, 2, 9, 4 goes 0.5, 3.6, 3.1:
    # score 4. The third gains nothing, and gets 0.9 × 4. The first then gains 6 in two iterations,
    # which scores (5 + 3) / 2 = 4. From there each turn halves a score: 2, 2, 1.8, 1.
    gains = [[8, 2, 5, 6], [1, 2, 9, 4], [0]]
    assert choices(CCFR3(), gains, 14) == "000" + "1111" + "2" + "00" + "0120"
    # The deviation of 1, 3, 3.7 rises from 1 to 1.14. With n − 1 as the divisor it would fall.
    assert choices(CCFR3(), [[1, 3, 3.7, 2.5], [0]], 5) == "00001"


def test_ccfr3_takes_a_sample_only_once_every_variable_has_moved():
    allocator, run = started(CCFR3(), [[0, 1], [2]])
    for variable, gain in zip(itertools.cycle([0, 1]), [4, 4, 1, 1, 2, 3], strict=False):
        run.x[variable] += 1
        assert tell(allocator, gain, evaluations=10) == 0
    assert allocator.choose() == 1 and allocator.estimates[0] == 15 / 60


@pytest.mark.parametrize(
    ("widths", "score"), [([4, 9, 3], 0.05), ([4, 9, 5, 6, 3], 1 / 30), ([4, 9, 4], 0.0)]
)
def test_ccfr3_ends_an_idle_turn_unless_the_population_widens(widths, score):
    allocator, run = started(CCFR3(), [[0], [1]])
    run.x[0] = 1
    tell(allocator, 1.2, evaluations=3)
    for width in widths:  # three members, so at least three idle iterations
        members = {
            "population": np.array([[0.0], [width], [width]]),
            "improvements": -np.arange(3.0),
        }
        assert tell(allocator, 0, evaluations=3, **members) == 0
    assert allocator.choose() == 1 and allocator.estimates[0] == pytest.approx(score)


def test_ccfr3_sweeps_again_when_all_scores_are_equal():
    assert choices(CCFR3(), [[0], [0, 0, 4, 4], [0]], 12) == "012" + "012" + "0111" + "2" + "1"


def test_awards_go_to_those_above_half_the_top_score():
    # The scores after each sweep: 2, 5, 1.5; then 1.5, 3.25, 2.25; then 0.75, 1.81, 2.81.
    assert choices(Awards(), GAINS, 14) == "012" + "1" + "012" + "12" + "012" + "12"
    assert choices(Awards(), [[3] * 9, [2] * 9], 6) == "010101"  # not to all
    assert choices(Awards([0, 9]), [[3] * 9, [2] * 9], 4) == "01" + "1" + "0"


def test_credits_pass_to_the_neighbours():
    allocator, _ = started(Credits(), [[0, 1, 2], [2, 3, 4], [4, 5, 6]])
    # The outer two gain, which costs their credits and gives the middle two more. Then the award.
    assert [tell(allocator, gain) for gain in (4, 0, 3, 0, 0)] == [0, 1, 2, 0, 2]
    assert allocator.credits.tolist() == [0, 3, 0]
    # The middle one gains in its turn, and again in its award.
    assert [tell(allocator, gain) for gain in (0, 0, 8, 2)] == [1, 1, 1, 1]
    assert allocator.credits.tolist() == [2, 0, 2]
    # A gain also cancels what a subproblem has earned earlier in the round.
    assert [tell(allocator, gain) for gain in (0, 9, 0, 0, 0, 1)] == [0, 0, 2, 2, 0, 1]
    assert allocator.credits.tolist() == [1, 0, 3]


def test_credits_are_capped_by_the_size_and_kept_without_a_neighbour():
    allocator, _ = started(Credits(), [[0, 1], [1, 2], [3]])
    allocator.credits[1] = 5
    assert [tell(allocator, gain) for gain in (0, 0, 0, 1, 1, 0)] == [0, 1, 1, 2, 2, 0]
    assert allocator.credits.tolist() == [1, 5, 1]


def test_ucb_adds_a_bonus_to_the_mean_reward_in_its_window():
    allocator, _ = started(UCB(window=2, exploration=1), [[0], [1]])
    assert [tell(allocator, gain) for gain in (4, 1, 2, 0)] == [0, 1, 0, 0]
    bonus = np.sqrt(np.log(4) / np.array([3, 1]))
    assert allocator.estimates == pytest.approx([0.5, 0.25] + bonus)
    # The 4 leaves the window, so the largest gain per evaluation is 2.
    assert tell(allocator, 10, evaluations=10) == 1
    assert allocator.estimates == pytest.approx([0.5 + np.sqrt(np.log(4) / 2)] * 2)


def test_ucb_runs_a_subproblem_that_has_left_the_window():
    assert choices(UCB(2, 1e-9), [[9] * 20, [1]], 12) == "01" + "00001" * 2


@pytest.mark.parametrize(
    "build", [lambda: UCB(window=1), lambda: UCB(exploration=-1), lambda: CBCCRelative(0)]
)
def test_bad_settings_are_refused(build):
    with pytest.raises(ValueError, match="must be a"):
        build()
