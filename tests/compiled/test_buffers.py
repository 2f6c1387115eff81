import copy
from dataclasses import dataclass

import numpy as np

from fcracc.compiled.buffers import Buffers
from fcracc.compiled.jit import kernel


@dataclass(frozen=True, eq=False)
class Ledger(Buffers):
    row: np.ndarray
    matrix: np.ndarray
    sums: np.ndarray


@kernel
def add_up(ledger):
    ledger.sums.total += ledger.row[-1] + ledger.matrix[1, 0] + ledger.matrix.shape[1]


def test_a_kernel_sees_the_arrays_by_name_and_a_copy_has_its_own():
    ledger = Ledger(
        np.arange(5), 10.0 * np.arange(6).reshape(2, 3), np.zeros((), [("total", "f8")])
    )
    add_up(ledger)
    add_up(twin := copy.deepcopy(ledger))
    assert (ledger.sums["total"], twin.sums["total"]) == (37, 74)
