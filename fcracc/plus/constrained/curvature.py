"""The limited-memory BFGS approximation of the inverse Hessian, which `SQP` keeps."""

import numpy as np

from fcracc._types import Floats

_MEMORY = 30  # pairs of a step and its gradient difference; found by trial
_DAMPING = 0.3  # the least share of the expected curvature that a pair keeps; found by trial


class InverseHessian:
    """The L-BFGS inverse Hessian in its compact matrix form, which multiplies many rows at once."""

    def __init__(self, dim: int, scale: float) -> None:
        self._scale = scale  # in the directions that no stored step has taken
        self._steps = self._differences = np.empty((0, dim))
        self._solved: np.ndarray = np.empty((0, dim))
        self._curvatures = np.empty(0)

    def update(self, step: Floats, gradient_difference: Floats, expected: float) -> None:
        """Store a pair. Damping towards the `expected` curvature keeps it positive."""
        shortfall = float(_DAMPING * expected - (step @ gradient_difference) / (step @ step))
        damped = gradient_difference + max(shortfall, 0.0) * step
        if not 1e-150 < step @ damped < 1e150:
            return
        self._scale = float((step @ step) / (step @ damped))
        self._steps = np.concatenate([self._steps, step[None]])[-_MEMORY:]
        self._differences = np.concatenate([self._differences, damped[None]])[-_MEMORY:]
        products = self._steps @ self._differences.T
        self._solved = np.linalg.solve(np.triu(products), self._steps)
        self._curvatures = products.diagonal()

    def __call__(self, rows: Floats) -> Floats:
        if not len(self._steps):
            return self._scale * rows
        shares = rows @ self._solved.T
        rest = self._scale * (rows - shares @ self._differences)
        return rest + (shares * self._curvatures - rest @ self._differences.T) @ self._solved
