"""The quadratic program that gives a step of `SQP`, solved in its dual by an active-set method."""

import contextlib
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy import optimize, sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg
from threadpoolctl import ThreadpoolController

from fcracc._types import Floats
from fcracc.plus.constrained.differences import Jacobian

_MOST_DENSE = 300  # variables or active rows; the dense solver's time grows with the cube of that
_SINGLE_THREADED = 400  # No BLAS starts threads for a matrix with fewer entries.
_REGULARIZATION = (
    1e-11  # It lets constraints that contradict each other give way, by least squares.
)
_TOLERANCE = 1e-9  # relative; far below the error of a finite difference
# These bound the work, and were found by trial.
_ACTIVE_SET_ROUNDS, _LEAST_ADDED = 12, 20
_DUAL_ITERATIONS, _LARGEST_MULTIPLIER, _REFINEMENTS, _CG_ITERATIONS = 30, 1e6, 8, 300

#: Multiplies each row of an array by the inverse of the Hessian.
Inverse = Callable[[Floats], Floats]

_blas = cache(ThreadpoolController)


class QuadraticProgram:
    """The linearized constraints `excess + jacobian @ step <= 0`, and bounds on the step.

    Rows are scaled to length 1, so that an excess is a distance. Only those in the active set take
    part in a solution, so its cost does not grow with the others.
    """

    def __init__(self, jacobian: Jacobian) -> None:
        (count, dim), norms = jacobian.shape, jacobian.row_norms()
        self.scales = np.divide(1, norms, out=np.zeros(count), where=norms > 0)
        values = jacobian.values * self.scales[jacobian.rows]
        if dim <= _MOST_DENSE:
            identity = np.eye(dim)
            self._rows = np.concatenate([np.zeros((count, dim)), -identity, identity])
            self._rows[jacobian.rows, jacobian.columns] = values
        else:
            blocks = jacobian._replace(values=values).to_sparse(), *[sparse.eye_array(dim)] * 2
            self._rows = sparse.vstack([blocks[0], -blocks[1], blocks[2]], format="csr")

    def solve(
        self,
        gradient: Floats,
        inverse: Inverse,
        excess: Floats,
        least: Floats,
        most: Floats,
        guess: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Return the step between `least` and `most`, and the multipliers of rows and bounds."""
        excess = np.concatenate([excess * self.scales, least, -most])
        multipliers = np.zeros(len(excess)) if guess is None else guess.copy()
        active = (multipliers > 0) | (excess > 0)
        is_tiny = self._rows.size < _SINGLE_THREADED
        # With one thread the rounding, and so the run, is the same on any number of cores.
        with contextlib.nullcontext() if is_tiny else _blas().limit(limits=1):
            unconstrained = step = -inverse(gradient[None])[0]
            for _ in range(_ACTIVE_SET_ROUNDS):
                if active.any():
                    step = self._on_active_set(active, unconstrained, inverse, excess, multipliers)
                after = excess + self._rows @ step
                [violated] = ((after > _TOLERANCE * np.abs(step).max()) & ~active).nonzero()
                if not len(violated):
                    break
                # Of many violated rows, those that the step meets first are likeliest to bind.
                first = (excess[violated] / (excess[violated] - after[violated])).argsort()
                active[violated[first[: max(len(gradient), _LEAST_ADDED)]]] = True
        return np.minimum(np.maximum(step, least), most), multipliers

    def _on_active_set(
        self,
        active: np.ndarray,
        unconstrained: Floats,
        inverse: Inverse,
        excess: Floats,
        multipliers: Floats,
    ) -> Floats:
        """Return the step for the `active` rows alone, and update their `multipliers` in place."""
        rows = self._rows[active]
        is_small = rows.shape[0] <= _MOST_DENSE
        if is_small and not isinstance(rows, np.ndarray):
            rows = rows.toarray()
        violations = excess[active] + rows @ unconstrained
        if is_small:
            found = _dense_dual(rows @ inverse(rows).T, violations)
        else:
            found = _sparse_dual(rows, inverse, violations, multipliers[active])
        multipliers[active] = found
        return unconstrained - inverse((found @ rows)[None])[0]


def _dense_dual(matrix: Floats, violations: Floats) -> Floats:
    """Minimize ½ mᵀ matrix m − violationsᵀ m over m ≥ 0, by nonnegative least squares."""
    count = len(violations)
    matrix.flat[:: count + 1] += _REGULARIZATION * matrix.diagonal().max()
    factor, failure = lapack.dpotrf(matrix)  # SciPy's wrappers take longer than a small solve.
    if not failure:
        target, _ = lapack.dtrtrs(factor, violations, trans=1)
        scale = np.abs(target).max() or 1.0
        with contextlib.suppress(RuntimeError, ValueError):
            return scale * optimize.nnls(factor, target / scale, maxiter=10 * count)[0]
    return np.zeros(count)  # The line search refuses the bad step that follows.


def _sparse_dual(
    rows: sparse.csr_array, inverse: Inverse, violations: Floats, guess: Floats
) -> Floats:
    """Solve the same problem by L-BFGS-B, with products by the sparse rows alone."""
    columns = rows.T
    size = np.abs(violations).max() or 1.0
    unit = size / inverse(np.ones((1, rows.shape[1]))).mean()  # of the multipliers
    violations = violations / size

    def product(found: Floats) -> Floats:
        return rows @ inverse((columns @ found)[None])[0] * (unit / size)

    def dual(found: Floats) -> tuple[float, Floats]:
        image = product(found)
        return float(found @ (image / 2 - violations)), image - violations

    start, bounds = np.minimum(guess / unit, _LARGEST_MULTIPLIER), (0, _LARGEST_MULTIPLIER)
    settings = {"jac": True, "method": "L-BFGS-B", "bounds": optimize.Bounds(*bounds)}
    options = {"maxiter": _DUAL_ITERATIONS, "ftol": 0, "gtol": _TOLERANCE}
    rough = optimize.minimize(dual, start, **settings, options=options).x
    return unit * min(_refinements(product, violations, rough), key=lambda found: dual(found)[0])


def _refinements(product: Inverse, violations: Floats, found: Floats) -> Iterator[Floats]:
    """Guess which rows bind, make those hold by conjugate gradients, and yield each result."""
    yield found
    binding = np.zeros(len(found), dtype=bool)

    def among_binding(vector: Floats) -> Floats:
        return binding * product(vector) + _REGULARIZATION * vector

    operator = LinearOperator((len(found), len(found)), among_binding, dtype=float)
    for _ in range(_REFINEMENTS):
        last, binding = binding, found + violations - product(found) > 0
        if np.array_equal(last, binding):
            return
        limits = {"rtol": _TOLERANCE, "maxiter": _CG_ITERATIONS}
        found, _ = cg(operator, binding * violations, binding * found, **limits)
        if not np.isfinite(found).all():
            return
        yield np.maximum(found, 0)
