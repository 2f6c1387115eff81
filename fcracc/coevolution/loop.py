"""The CC loop, which joins a decomposition, an optimizer and an allocator."""

from fcracc.allocation import Allocator
from fcracc.allocation.base import start_on
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import fall
from fcracc.coevolution.search import Steppable
from fcracc.compiled.vectors import finite_std
from fcracc.evaluation import Context


def coevolve(search: Steppable, allocator: Allocator, iterations: int | None = None) -> None:
    """Run Algorithm 1 of the paper, which with FCRA as the allocator is Algorithm 2.

    The search holds x* and the subproblems. Each of its steps is one call of `iterate`, or in a
    replay the record of such a call. The `allocator` chooses to the end, or for `iterations`.
    """
    start_on(allocator, search.state, search.rng)
    while allocator.iteration != iterations and not search.finished:  # the budget is not spent
        i = allocator.choose()  # who runs next
        outcome = search.step(i, allocator.refresh, allocator.spread)
        allocator.update(outcome)  # equation (8)
        allocator.iteration += 1
        search._note(allocator.estimates)  # for the trace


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
