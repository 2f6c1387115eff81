"""Fine-grained resource allocation, section III-B."""

from fcracc._checks import fraction, look_up, whole_number
from fcracc.allocation.base import SPREADS, Allocator, Outcome


class FCRA(Allocator):
    """Run the subproblem whose next iteration is expected to contribute most.

    `alpha` is the forgetting factor. `spread` says what δ is the standard deviation of: the
    "population" after selection (the paper's), the "trials", each individual's "gains", or "none".
    An `activation` above 1 makes FCRA coarse: it then chooses once in so many iterations.

    >>> gains = [[8, 4, 2, 1], [3, 3, 3, 3]]  # of two subproblems, iteration by iteration
    >>> fcracc.allocation.replay(fcracc.allocation.FCRA(alpha=0), gains, 6).tolist()
    [0, 1, 0, 0, 1, 1]
    """

    def __init__(self, alpha: float = 0.5, spread: str = "population", activation: int = 1) -> None:
        self.alpha = fraction("alpha", alpha)
        self.spread = look_up("spread", spread, {name: name for name in SPREADS})
        self.activation = whole_number("activation", activation)

    def choose(self) -> int:
        if self.iteration < self.count * self.activation:  # everyone once, in order
            self._chosen = self.iteration // self.activation
        elif self.iteration % self.activation == 0:
            self._chosen = int(self.estimates.argmax())  # a tie goes to the lowest index
        return self._chosen

    def update(self, outcome: Outcome) -> None:
        i = outcome.subproblem
        promise = outcome.contribution + outcome.spread  # (6) + (7)
        self.estimates[i] = self.alpha * self.estimates[i] + (1 - self.alpha) * promise  # (8)
