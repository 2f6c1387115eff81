"""FCRA without its saving of section III-C, to measure what that saving is worth."""

from fcracc.allocation.fcra import FCRA


class ReevaluatingFCRA(FCRA):
    """Re-evaluates a population whenever the turn passes to it from another subproblem."""

    _previous = -1

    def choose(self) -> int:
        chosen = super().choose()
        self.refresh, self._previous = chosen != self._previous, chosen
        return chosen
