"""What a local search has learnt of the curvature, as in L-BFGS."""

import numpy as np

from fcracc._types import Floats

_MEMORY = 30  # pairs of a step and the change of the gradient over it
_DAMPING = 0.3


class InverseHessian:
    """The compact form of Byrd, Nocedal and Schnabel (1994), which multiplies many rows at once."""

    def __init__(self, dim: int, scale: float) -> None:
        self._scale = scale  # in the directions that no stored step has taken
        self._steps = self._turns = np.empty((0, dim))
        self._solved: np.ndarray = np.empty((0, dim))
        self._curvatures = np.empty(0)

    def remember(self, step: Floats, turn: Floats, expected: float) -> None:
        """Keep a pair. Its curvature is held above a share of the `expected` one, so above 0."""
        shortfall = float(_DAMPING * expected - (step @ turn) / (step @ step))
        turn = turn + max(shortfall, 0.0) * step
        if not 1e-150 < step @ turn < 1e150:
            return
        self._scale = float((step @ step) / (step @ turn))
        self._steps = np.vstack([self._steps, step])[-_MEMORY:]
        self._turns = np.vstack([self._turns, turn])[-_MEMORY:]
        products = self._steps @ self._turns.T
        self._solved = np.linalg.solve(np.triu(products), self._steps)
        self._curvatures = products.diagonal()

    def __call__(self, rows: Floats) -> Floats:
        shares = rows @ self._solved.T
        rest = self._scale * (rows - shares @ self._turns)
        return rest + (shares * self._curvatures - rest @ self._turns.T) @ self._solved
