"""Measure a run's answer by fresh evaluations, in the same way whichever algorithm found it."""

from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import CompiledObjective
from fcracc.evaluation.estimates import final_repeats, summarize, valid_range
from fcracc.evaluation.objective import stacked
from fcracc.experiments.running.identity import objective_of
from fcracc.experiments.storing.runs import StoredRun
from fcracc.solver.supervised import fresh
from fcracc.solver.workers.evaluators import Serial

_SHARE, _LEAST, _MOST = 0.1, 30, 1000  # of the budget: the evaluations of a noisy answer
_BATCH_ROUNDING = 1e-9  # by which f alone may differ from f within a batch


def measured_afresh(run: StoredRun, x: Floats, given: dict[str, Any]) -> StoredRun:
    """If the problem is noisy at `x`, give the run the mean there, from calls outside its budget.

    Nothing that the algorithm says about noise is used, since most algorithms say nothing.
    """
    like = objective_of(given, given["max_evals"])
    is_noisy = given.get("noisy")
    if isinstance(like, CompiledObjective) or (is_noisy is not None and not is_noisy):
        return run

    def responses(count: int) -> list[Floats]:
        # Each call has an objective of its own, since a value of −inf would end a shared one.
        return [fresh(like, 1, Serial()).measure(x[None])[0] for _ in range(count)]

    found = responses(final_repeats(like.max_evals))
    if is_noisy or any(not np.array_equal(found[0], each) for each in found):
        found += responses(int(np.clip(_SHARE * like.max_evals, _LEAST, _MOST)) - len(found))
    elif np.isclose(found[0][0], run["fun"], rtol=_BATCH_ROUNDING, atol=0):
        return run
    repeats = stacked(found)
    apart = valid_range(repeats)
    apart[0] = valid_range(np.append(repeats[:, 0], run["fun"])[:, None])[0]
    answer = summarize(x, repeats, apart).answer
    # The best so far was a lucky value. Nothing shows that an earlier point beat the answer.
    curve = [*np.maximum(run["curve_best"][:-1], answer.value).tolist(), float(answer.value)]
    quality = {"fun": answer.value, "maxcv": answer.violation, "fun_error": answer.error}
    return run | {name: float(value) for name, value in quality.items()} | {"curve_best": curve}
