"""The step of sequential quadratic programming, found through its multipliers."""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import LinearOperator, cg
from threadpoolctl import ThreadpoolController

from fcracc._types import Floats

_MOST_DENSE = 300  # constraints in play. The dense solver's time grows with the cube of that.
_ROUNDS = 12  # in which broken constraints come into play
_GUESSES, _PRODUCTS = 8, 300  # They bound the work of the sparse solver.
_SOFTNESS = 1e-11  # It lets constraints that contradict each other give way, by least squares.

#: Multiplies each row of an array by the inverse of the Hessian.
Inverse = Callable[[Floats], Floats]


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


class Linearized:
    """Constraints `excess + slopes @ step <= 0`, and bounds on the step.

    Rows are scaled to length 1, so that an excess is a distance. Only those that bind or are
    broken take part in a solution, so its cost does not grow with the others.
    """

    def __init__(self, slopes: sparse.csr_array) -> None:
        self.count, dim = slopes.shape
        lengths = np.sqrt(slopes.multiply(slopes).sum(axis=1))
        self.scales = np.divide(1, lengths, out=np.zeros(self.count), where=lengths > 0)
        identity = sparse.eye_array(dim)
        scaled = slopes.multiply(self.scales[:, None])
        self._rows = sparse.vstack([scaled, -identity, identity], format="csr")
        self._dense = self._rows.toarray() if dim <= _MOST_DENSE else None

    def step(
        self,
        gradient: Floats,
        inverse: Inverse,
        excess: Floats,
        least: Floats,
        most: Floats,
        guess: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Minimize the quadratic model. Return the step, and the multipliers of rows and bounds."""
        excess = np.concatenate([excess * self.scales, least, -most])
        multipliers = np.zeros(len(excess)) if guess is None else guess.copy()
        playing = (multipliers > 0) | (excess > 0)
        with _libraries().limit(limits=1):  # The same result, whatever the number of threads.
            free = step = -inverse(gradient[None])[0]
            for _ in range(_ROUNDS):
                if playing.any():
                    step = self._solve(playing, free, inverse, excess, multipliers)
                breach = np.where(playing, 0.0, excess + self._rows @ step)
                broken = np.flatnonzero(breach > 1e-9 * np.abs(step).max())
                if not len(broken):
                    break
                # Of many broken rows, those that the step meets first are likeliest to bind.
                first = np.argsort(excess[broken] / (excess[broken] - breach[broken]))
                playing[broken[first[: max(len(gradient), 20)]]] = True
        return np.clip(step, least, most), multipliers

    def _solve(
        self,
        playing: np.ndarray,
        free: Floats,
        inverse: Inverse,
        excess: Floats,
        multipliers: Floats,
    ) -> Floats:
        is_small = playing.sum() <= _MOST_DENSE
        rows = self._rows[playing] if self._dense is None else self._dense[playing]
        if is_small and self._dense is None:
            rows = rows.toarray()
        breach = excess[playing] + rows @ free
        if is_small:
            found = _by_least_squares(rows @ inverse(rows).T, breach)
        else:
            found = _by_descent(rows, inverse, breach, multipliers[playing])
        multipliers[playing] = found
        return free - inverse((found @ rows)[None])[0]


@lru_cache(maxsize=1)
def bounds_alone(dim: int) -> Linearized:
    """Without constraints every step has the same model, which is slower to build than to use."""
    return Linearized(sparse.csr_array((0, dim)))


def _by_least_squares(coupling: Floats, breach: Floats) -> Floats:
    """Minimize ½ mᵀ coupling m − breachᵀ m over multipliers m ≥ 0."""
    softened = coupling + _SOFTNESS * np.diag(np.full(len(breach), coupling.diagonal().max()))
    try:
        factor = linalg.cholesky(softened)
        target = linalg.solve_triangular(factor, breach, trans="T")
        scale = np.abs(target).max() or 1.0
        return scale * optimize.nnls(factor, target / scale, maxiter=10 * len(breach))[0]
    except (linalg.LinAlgError, RuntimeError, ValueError):  # The line search refuses a bad step.
        return np.zeros(len(breach))


def _by_descent(rows: sparse.csr_array, inverse: Inverse, breach: Floats, guess: Floats) -> Floats:
    """The same problem, with products by the sparse rows alone."""
    columns = rows.T
    size = np.abs(breach).max() or 1.0
    unit = size / inverse(np.ones((1, rows.shape[1]))).mean()  # of the multipliers

    breach = breach / size

    def coupled(found: Floats) -> Floats:
        return rows @ inverse((columns @ found)[None])[0] * (unit / size)

    def dual(found: Floats) -> tuple[float, Floats]:
        pull = coupled(found)
        return float(found @ (pull / 2 - breach)), pull - breach

    settings = {"jac": True, "method": "L-BFGS-B", "bounds": optimize.Bounds(0, 1e6)}
    options = {"maxiter": 30, "ftol": 0, "gtol": 1e-9}
    rough = optimize.minimize(dual, np.minimum(guess / unit, 1e6), **settings, options=options).x
    return unit * min(_sharpened(coupled, breach, rough), key=lambda found: dual(found)[0])


def _sharpened(coupled: Inverse, breach: Floats, found: Floats) -> Iterator[Floats]:
    """Guess which rows bind, and make those hold exactly. Yield the multipliers of each guess."""
    yield found
    binding = np.zeros(len(found), dtype=bool)

    def among_binding(vector: Floats) -> Floats:
        return binding * coupled(vector) + _SOFTNESS * vector

    operator = LinearOperator((len(found), len(found)), among_binding, dtype=float)
    for _ in range(_GUESSES):
        last, binding = binding, found + breach - coupled(found) > 0
        if np.array_equal(last, binding):
            return
        found, _ = cg(operator, binding * breach, binding * found, rtol=1e-9, maxiter=_PRODUCTS)
        if not np.isfinite(found).all():
            return
        yield np.maximum(found, 0)
