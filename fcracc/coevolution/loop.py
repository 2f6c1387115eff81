"""The CC loop, which joins a decomposition, an optimizer and an allocator."""

import copy
import math
from collections.abc import Callable, Sequence

from fcracc.allocation import Allocator
from fcracc.allocation.base import checked_choice, checked_estimates
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import Run, fall, own_and_top_two
from fcracc.compiled.vectors import finite_std
from fcracc.evaluation import Context


def coevolve(
    run: Run,
    arms: Sequence[Arm],
    allocator: Allocator,
    context: Context,
    until: float = math.inf,
    after_each: Callable[[], None] = lambda: None,
) -> None:
    """Run Algorithm 1 of the paper, which with FCRA as the allocator is Algorithm 2.

    The context is x*, and an arm is a subproblem with its optimizer. The paper has no use
    for `until` and `after_each`, by which a caller can work between iterations.
    """
    allocator = copy.deepcopy(allocator)
    allocator.start(len(arms), run.rng)
    while run.objective.nfev < until and run.objective.grant(1):  # the budget is not spent
        i = checked_choice(allocator, len(arms))  # who runs next
        arm = arms[i]
        arm.prepare(run, context, allocator.refresh, allocator.spread)
        outcome = arm.outcome(i, *iterate(arm, context))
        allocator.update(outcome)  # equation (8)
        allocator.iteration += 1
        scores = own_and_top_two(checked_estimates(allocator, len(arms)), i)
        gain, spread = outcome.contribution, outcome.spread
        run.record(arm.subproblem, arm.name, gain, spread, scores, then=after_each)


def iterate(arm: Arm, context: Context) -> tuple[float, float]:
    """One iteration on one subproblem. Returns its contribution ΔC and its spread δ."""
    contribution = spread = 0.0
    for trials in arm.batches():  # one batch; a new population comes first, as a batch of its own
        before = context.value
        improvements = arm.evaluate(trials, context)  # ΔF; x* takes the best trial if it is better
        arm.select(improvements)
        gain = fall(before, context.value)  # equation (6): the largest ΔF, or 0
        spread = finite_std(arm.improvements())  # equation (7)
        arm.subtract(gain)  # x* has moved, so the stored ΔF are measured from it anew
        contribution += gain
    return contribution, spread
