import subprocess
import sys
from dataclasses import dataclass

import numpy as np

from fcracc.allocation import ALLOCATORS, FCRA, Allocator, RoundRobin
from fcracc.experiments import short_runs
from fcracc.experiments.paper import EXPERIMENTS
from fcracc.experiments.varying import rebuilt


class Passing(FCRA):
    def __init__(self, window=3, **others):
        super().__init__(spread="gains", **others)
        self.window, self.memory = window, np.zeros(window)


@dataclass
class First(Allocator):
    patience: int = 1

    def choose(self):
        return 0


def test_a_part_is_rebuilt_as_its_constructor_would_build_it():
    assert vars(rebuilt(RoundRobin(), {"activation": 100})) == vars(RoundRobin(100))
    assert not rebuilt(RoundRobin(100, False), {"activation": 50}).reevaluate
    assert rebuilt(First(), {"patience": 4, "other": 1}) == First(4)
    part = Passing(alpha=0.9)
    part.note = "set afterwards"
    new = rebuilt(part, {"window": 7, "activation": 2})
    assert (new.alpha, new.activation, new.spread, new.note) == (0.9, 2, "gains", part.note)
    assert len(new.memory) == 7 and len(part.memory) == 3


def test_a_new_allocator_joins_the_short_runs_and_no_study(monkeypatch):
    monkeypatch.setitem(ALLOCATORS, "first", First)
    assert {name: options for name, _, _, options in short_runs._cases()}["allocator first"]
    code = "import fcracc; fcracc.allocation.ALLOCATORS['first'] = fcracc.allocation.FCRA\n"
    code += "print(*fcracc.experiments.paper.EXPERIMENTS['unseen'].algorithms)"
    members = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert members == list(EXPERIMENTS["unseen"].algorithms)
