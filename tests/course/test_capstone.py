"""The checker of a whole FCRACC judges the allocation, and leaves the DE to the student."""

import numpy as np
import pytest

from fcracc import course


def student(size=30, de="current", ddof=1, start="at once", one_by_one=False, slip=None):
    def fcracc_from_memory(f, groups, budget, rng):
        def improvements_of(i, rows):
            nonlocal spent
            spent += len(rows)
            points = np.tile(x, (len(rows), 1))
            points[:, groups[i]] = rows
            return value - (np.array([f(point) for point in points]) if one_by_one else f(points))

        def take_best(i):
            nonlocal value, spent
            gain = max(stored[i].max(), 0)
            if gain > 0:
                x[groups[i]] = populations[i][stored[i].argmax()]
                value -= gain
                for other in stored if slip == "subtracts everywhere" else [i]:
                    stored[other] -= gain
            if start == "asks for f(x*)":
                value, spent = f(x), spent + 1
            return gain

        x = rng.uniform(-5, 5, sum(map(len, groups)))
        value, spent, stored, iteration = f(x), 1, {}, 0
        populations = [rng.uniform(-5, 5, (size, len(group))) for group in groups]
        estimates = np.zeros(len(groups))
        for i in range(0 if start == "lazily" else len(groups)):
            stored[i] = improvements_of(i, populations[i])
            if start == "moving":
                take_best(i)
        while spent + 2 * size < budget:
            i, gain = iteration if iteration < len(groups) else estimates.argmax(), 0
            if slip == "lottery" and iteration >= len(groups):
                i = rng.choice(len(groups), p=estimates / estimates.sum())
            population = populations[i]
            if i not in stored or (slip == "no δ, afresh" and iteration >= len(groups)):
                stored[i] = improvements_of(i, population)
                gain = take_best(i)
            a, b, c = (rng.permutation(population) for _ in range(3))
            best = population[stored[i].argmax()]
            base = {"current": population + 0.7 * (best - population), "best": best, "rand": c}[de]
            crossed = rng.random(population.shape) < 0.9
            trials = np.clip(np.where(crossed, base + 0.6 * (a - b), population), -5, 5)
            found = improvements_of(i, trials)
            won = found >= stored[i]
            population[won], stored[i][won] = trials[won], found[won]
            gain += take_best(i)
            spread = (found if slip == "of the trials" else stored[i]).std(ddof=ddof)
            promises = {"no δ": gain, "no δ, afresh": gain, "no ΔC": spread}
            promise = (promises | {"variance": gain + spread**2}).get(slip, gain + spread)
            estimates[i] = 0.5 * estimates[i] + 0.5 * promise
            iteration += 1
        return x

    return fcracc_from_memory


STYLES = [
    {},
    {"de": "best"},
    {"de": "rand", "ddof": 0},
    {"size": 10},
    {"size": 5, "de": "best", "one_by_one": True},
    {"size": 100, "start": "lazily"},
    {"size": 17, "start": "lazily", "ddof": 0, "one_by_one": True},
    {"size": 400, "start": "moving"},
    {"start": "asks for f(x*)"},
]


@pytest.mark.parametrize("style", STYLES, ids=str)
@pytest.mark.slow
def test_any_de_and_any_style_is_accepted(style):
    verdict = course.check(student(**style))
    assert verdict.kind == "right", verdict


@pytest.mark.parametrize("style", [STYLES[0], STYLES[1], STYLES[3], STYLES[6]], ids=str)
@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        ("no δ", "without δ"),
        ("no δ, afresh", "evaluated a population again"),
        ("variance", "variance for δ"),
        ("no ΔC", "without ΔC"),
        ("of the trials", "δ from the trials"),
        ("subtracts everywhere", "in every subproblem"),
        ("lottery", "leave nothing to chance"),
    ],
)
@pytest.mark.slow
def test_a_slip_is_named_with_its_first_iteration(style, slip, hint):
    verdict = course.check(student(**style, slip=slip))
    assert verdict.kind == "wrong" and hint in verdict.text and "at iteration" in verdict.text
