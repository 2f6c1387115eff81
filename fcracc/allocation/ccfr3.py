"""CCFR3 (Yang et al., 2022): turns that last until their rate of gain has been measured."""

import numpy as np

from fcracc._types import Floats
from fcracc.allocation.base import Outcome
from fcracc.allocation.cycles import CycleAllocator, Schedule
from fcracc.compiled.vectors import finite_std

_BELOW_THE_LEAST = 0.9  # A score of 0 becomes this share of the smallest positive one.


class CCFR3(CycleAllocator):
    """After a turn for everyone the leader runs until all scores are equal; then this repeats.

    A score is the gain per evaluation. A turn ends once that rate is steady, or once x* has stood
    still for as many iterations as the population has members, and the population has not widened.
    """

    def __init__(self) -> None:
        super().__init__(activation=1)

    def schedule(self) -> Schedule:
        while True:
            for subproblem in np.argsort(-self.estimates, kind="stable").tolist():
                yield from self._turn(subproblem)
            self._lift_zeros()
            while self.estimates.min() < self.estimates.max():
                yield from self._turn(self.leader())
                self._lift_zeros()

    def _lift_zeros(self) -> None:
        is_zero = self.estimates == 0
        if not is_zero.all():
            self.estimates[is_zero] = _BELOW_THE_LEAST * self.estimates[~is_zero].min()

    def _turn(self, i: int) -> Schedule:
        rates, gain, spent, idle = _RateSamples(self._variables(i)), 0.0, 0, 0
        while True:
            outcome = yield i
            gain, spent = gain + outcome.contribution, spent + outcome.evaluations
            if outcome.contribution > 0:
                idle = 0
                if rates.are_steady(self._variables(i), gain, spent):
                    self.estimates[i] = gain / spent
                    return
                continue
            idle += 1
            if idle == 1:
                first_width = _width(outcome)
            size = outcome.evaluations if outcome.population is None else len(outcome.population)
            if idle >= size and not (width := _width(outcome)) > first_width:
                is_stagnant = width == first_width
                self.estimates[i] = 0.0 if is_stagnant else (self.estimates[i] + gain / spent) / 2
                return

    def _variables(self, i: int) -> Floats:
        return np.asarray(self.state.x)[self.state.groups[i]]


class _RateSamples:
    """Samples of the gain per evaluation: one whenever all of a group's variables have moved."""

    def __init__(self, variables: Floats) -> None:
        self._last, self._deviation = (variables, 0.0, 0), 0.0
        self._samples: list[float] = []

    def are_steady(self, variables: Floats, gain: float, spent: int) -> bool:
        """Take the turn's totals. From the third sample on, say if the samples' deviation fell."""
        earlier, gained, had_spent = self._last
        if (variables == earlier).any():
            return False
        self._last, before = (variables, gain, spent), self._deviation
        self._samples.append((gain - gained) / (spent - had_spent))
        count = len(self._samples)
        self._deviation = finite_std(np.array(self._samples)) * (1 - 1 / count) ** 0.5
        return count > 2 and self._deviation < before


def _width(outcome: Outcome) -> float:
    """The population's mean L1 distance from its best member, or NaN if there is no population."""
    population, improvements = outcome.population, outcome.improvements
    if population is None or improvements is None or len(population) != len(improvements):
        return np.nan
    return float(np.abs(population - population[improvements.argmax()]).sum() / len(population))
