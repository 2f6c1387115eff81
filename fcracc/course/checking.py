"""Try a student's answer, and say what is wrong on which small input."""

import contextlib
import copy
import inspect
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fcracc.course.challenges import CHALLENGES
from fcracc.course.exercises import EXERCISES, Exercise
from fcracc.course.verdict import UNTOUCHED, Verdict

_LIBRARIES = str(Path(__file__).parent.parent), str(Path(np.__file__).parent.parent)


def check(answer: Callable) -> Verdict:
    """Judge `answer`, the function or class of an exercise, and give a hint if it is wrong.

    It must keep the name that its stub has.

    Examples
    --------
    >>> def count_iterations(chosen, count):
    ...     return np.bincount(chosen, minlength=count)
    >>> fcracc.course.check(count_iterations).kind
    'right'
    """
    name = getattr(answer, "__name__", None)
    if name in EXERCISES:
        return _compare(answer, EXERCISES[name])
    if name not in CHALLENGES:
        raise ValueError(
            f"check takes an exercise's function or class itself, under its own name, not "
            f"{name or answer!r}; the names are: {', '.join([*EXERCISES, *CHALLENGES])}"
        )
    try:
        return CHALLENGES[name](answer)
    except Exception as error:
        return _raised(name, error)


def _compare(answer: Callable, exercise: Exercise) -> Verdict:
    """Try the cases from the smallest up, so that a fault is shown on the smallest input."""
    names, cases = inspect.signature(exercise.solution).parameters, exercise.cases()
    readings = [exercise.solution, *exercise.also_right]  # those that the answer has matched so far
    for case in cases:
        shown = ", ".join(f"{name}={_show(value)}" for name, value in zip(names, case, strict=True))
        call, given = f"{answer.__name__}({shown})", copy.deepcopy(case)
        try:
            found = answer(*given)
        except Exception as error:
            return _raised(call, error)
        if found is None or found is ...:
            text = f"{call} returns nothing. Does every path end with a return?"
            return Verdict("wrong", text) if _ever_returns(answer, cases) else UNTOUCHED
        for name, before, after in zip(names, case, given, strict=True):
            if exercise.keeps_arguments and not callable(before) and not _same(before, after):
                text = f"{call} changed its argument {name} to {_show(after)}. Work on a .copy()."
                return Verdict("wrong", text)
        expected = readings[0](*case)
        readings = [reading for reading in readings if _same(found, reading(*case))]
        if not readings:
            right = _show(np.asarray(expected).tolist())
            text = f"{call}\ngave {_show(found)}, but the answer is {right}."
            return Verdict("wrong", f"{text}\n{_hint(answer, exercise, case, found)}")
    return Verdict("right", f"It passes all {len(cases)} cases.")


def _ever_returns(answer: Callable, cases: list[tuple]) -> bool:
    for case in cases:
        with contextlib.suppress(Exception):
            if (found := answer(*copy.deepcopy(case))) is not None and found is not ...:
                return True
    return False


def _hint(answer: Callable, exercise: Exercise, case: tuple, found: Any) -> str:
    """Name a known slip only if the answer acts like it on nearly all cases, and not by chance."""

    def likeness(hint: str) -> float:
        matches = []
        for other in exercise.cases():
            try:
                matches.append(_same(answer(*copy.deepcopy(other)), exercise.slips[hint](*other)))
            except Exception:
                matches.append(False)
        return float(np.mean(matches))

    fitting = {
        hint: likeness(hint) for hint, slip in exercise.slips.items() if _same(found, slip(*case))
    }
    best = max(fitting, key=fitting.__getitem__, default=None)
    return best if best and fitting[best] > 0.9 else exercise.hint


def _same(found: Any, expected: Any) -> bool:
    if isinstance(found, str) or isinstance(expected, str):
        return str(found).strip().lower() == str(expected)
    try:
        numbers = np.asarray(found, dtype=float)
    except (TypeError, ValueError):
        return False
    if numbers.shape != np.shape(expected):
        return False
    return np.allclose(numbers, expected, rtol=1e-6, atol=1e-15)


def _show(value: Any) -> str:
    """Write a value as the code that would make it."""
    if callable(value):
        return f"<{value.__doc__}>"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_show, value))}]"
    if np.ndim(value):
        return f"np.array({_show(np.asarray(value).tolist())})"
    return f"{value:.6g}" if isinstance(value, float) else repr(np.asarray(value).tolist())


def _raised(call: str, error: Exception) -> Verdict:
    if isinstance(error, NotImplementedError):
        return UNTOUCHED
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
    where = f"\nin line {own[-1].lineno}: {own[-1].line}" if own else ""
    return Verdict("wrong", f"{call}\nraised {type(error).__name__}: {error}{where}")
