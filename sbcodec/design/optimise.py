"""The optimisers that the design methods share.

Perfect reconstruction is a set of quadratic equations in the taps. A method either keeps them as constraints, for
`iterate` or `descend`, or builds them into a lattice and descends on its free angles. `search` tries several starts.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize

Array = NDArray[np.float64]
Batch = NDArray[Any]
"""Real or complex values, with any leading axes."""
Smooth = Callable[[Batch], Batch]
"""A function of the last axis, written without `abs` or conjugates, so that `differentiate` can take it."""
Progress = Callable[[int, int], None]
"""Called with the number of rounds finished and their total."""
Round = TypeVar("Round")

_RANK_TOLERANCE = 1e-11
_POLISHED = 2e-14
_HOPELESS = 1e6
_DECADES = 8


class DesignError(ValueError):
    """The arguments were well formed, but the method found no bank that meets them."""


class Equations(Protocol):
    def residual(self, x: Array) -> Array: ...

    def jacobian(self, x: Array) -> Array: ...


class SmoothEquations(NamedTuple):
    """The equations `function(x) == 0`."""

    function: Smooth

    def residual(self, x: Array) -> Array:
        return self.function(x)

    def jacobian(self, x: Array) -> Array:
        return differentiate(self.function, x)[1].T


class QuadraticEquations(NamedTuple):
    """The equations `x @ forms[i] @ x == targets[i]`; each form is a symmetric matrix."""

    forms: Array
    targets: Array

    def residual(self, x: Array) -> Array:
        return self.forms @ x @ x - self.targets

    def jacobian(self, x: Array) -> Array:
        return 2 * (self.forms @ x)

    def within(self, basis: Array) -> "QuadraticEquations":
        """The same equations on the coordinates of a subspace."""
        return QuadraticEquations(basis.T @ self.forms @ basis, self.targets)


def differentiate(function: Smooth, x: Array) -> tuple[Array, Array]:
    """A value and its derivatives, exact to rounding, from one tiny imaginary step along each axis."""
    step = 1e-30
    values = function(x + 1j * step * np.eye(len(x)))
    return values[0].real, values.imag / step


def minimise_quadratic(cost: Array, rows: Array, targets: Array) -> Array:
    """Minimise `x @ cost @ x` subject to `rows @ x == targets`.

    This is the Lagrange solution, found through the null space so that the rows may be dependent.
    """
    left, singular, right = linalg.svd(rows)
    rank = int(np.sum(singular > _RANK_TOLERANCE * singular[0]))
    particular = right[:rank].T @ (left[:, :rank].T @ targets / singular[:rank])
    free = right[rank:].T
    step = np.linalg.lstsq(free.T @ cost @ free, -free.T @ cost @ particular, rcond=None)[0]
    return np.asarray(particular + free @ step)


def iterate(
    cost: Array, constraints: QuadraticEquations, start: Array, *, relaxation: float, tolerance: float, max_steps: int
) -> Array:
    """Minimise a quadratic cost, linearising the constraints by holding one factor at the last iterate."""
    x = start
    for _ in range(max_steps):
        proposal = minimise_quadratic(cost, constraints.forms @ x, constraints.targets)
        change = float(np.linalg.norm(proposal - x))
        x = relaxation * proposal + (1 - relaxation) * x
        if change < tolerance:
            return polish(constraints, x)
    raise DesignError(
        f"the iteration did not converge in {max_steps} steps (the taps still moved by {change:.1e}); "
        "try another length or another stopband edge"
    )


def square_root(cost: Array) -> Array:
    """The matrix R with `x @ cost @ x == sum((R @ x)**2)`."""
    energies, directions = np.linalg.eigh(cost)
    return np.asarray((directions * np.sqrt(np.maximum(energies, 0))).T)


def penalised(cost: Array, equations: Equations, weights: Array | float, start: Array) -> Array:
    """Minimise a quadratic cost plus the weighted squares of what the equations miss."""
    root, scale = square_root(cost), np.sqrt(np.atleast_1d(weights))
    found = optimize.least_squares(
        lambda x: np.concatenate([root @ x, scale * equations.residual(x)]),
        start,
        lambda x: np.vstack([root, scale[:, None] * equations.jacobian(x)]),
        method="lm",
        xtol=1e-14,
        ftol=1e-14,
        gtol=1e-14,
    )
    return np.asarray(found.x)


def least_squares(errors: Smooth, start: Array, steps: int) -> Array:
    """Where at most `steps` of Levenberg and Marquardt's method lead, on the sum of the squared errors."""
    return np.asarray(
        optimize.least_squares(errors, start, SmoothEquations(errors).jacobian, method="lm", max_nfev=steps).x
    )


def polish(constraints: Equations, x: Array) -> Array:
    """Meet the constraints to rounding error by Newton steps of least norm."""
    for _ in range(60):
        residual = constraints.residual(x)
        if np.max(np.abs(residual)) < _POLISHED:
            return x
        if not np.max(np.abs(residual)) < _HOPELESS:
            break
        x = x - np.linalg.lstsq(constraints.jacobian(x), residual, rcond=_RANK_TOLERANCE)[0]
    raise DesignError(
        f"no taps meet the reconstruction conditions (an error of {np.max(np.abs(residual)):.1e} is left); "
        "try another length or fewer constraints"
    )


def descend(
    cost: Smooth, start: Array, constraints: Equations | None = None, progress: Progress | None = None
) -> Array:
    """The local minimum reached from `start`. Its progress is the number of decades that the slope has fallen."""
    decades = 0

    def with_gradient(x: Array) -> tuple[Array, Array]:
        nonlocal decades
        value, gradient = differentiate(cost, x)
        if progress:
            while decades < _DECADES and np.max(np.abs(gradient)) < 0.1 ** (decades + 1):
                decades += 1
            progress(decades, _DECADES)
        return value, gradient

    settings: dict[str, Any] = {"method": "BFGS", "options": {"gtol": 10.0**-_DECADES, "maxiter": 4000}}
    x, freedom = start, len(start)
    if constraints is not None:
        equations = {"type": "eq", "fun": constraints.residual, "jac": constraints.jacobian}
        settings = {"method": "SLSQP", "constraints": equations, "options": {"ftol": 1e-12, "maxiter": 300}}
        freedom -= len(constraints.residual(start))
    # A line search may try absurd taps on its way; only where it ends matters.
    with np.errstate(all="ignore"):
        if freedom > 0:
            x = optimize.minimize(with_gradient, x, jac=True, **settings).x
        if constraints is not None:
            x = polish(constraints, x)
        if not np.isfinite(cost(x)):
            raise DesignError("the search diverged; try more starts, another length or fewer constraints")
    return np.asarray(x)


def relax(cost: Smooth, exact: Array, constraints: Equations, error: float) -> Array:
    """The minimum near an exact solution when each constraint may miss by `error`."""
    within = {
        "type": "ineq",
        "fun": lambda x: error + np.outer([1, -1], constraints.residual(x)).ravel(),
        "jac": lambda x: np.kron([[1], [-1]], constraints.jacobian(x)),
    }
    settings = {"method": "SLSQP", "constraints": within, "options": {"ftol": 1e-12, "maxiter": 300}}
    with np.errstate(all="ignore"):
        x = optimize.minimize(lambda x: differentiate(cost, x), exact, jac=True, **settings).x
    # The solver may end outside so narrow a margin, and then the exact solution stands.
    return np.asarray(x if np.max(np.abs(constraints.residual(x))) <= 1.01 * error else exact)


def reporting(rounds: Sequence[Round], progress: Progress | None) -> Iterator[Round]:
    """Yield the rounds, and report before the first and after each."""
    report = progress or (lambda done, total: None)
    report(0, len(rounds))
    for done, item in enumerate(rounds, 1):
        yield item
        report(done, len(rounds))


def search(
    solve: Callable[[Array], Array],
    cost: Callable[[Array], Any],
    starts: Sequence[Array],
    progress: Progress | None = None,
) -> Array:
    """The cheapest solution from several starts. It fails only if every start does."""
    best, lowest = None, np.inf
    failure = DesignError("a search needs at least one start")
    for start in reporting(starts, progress):
        try:
            solution = solve(start)
        except DesignError as error:
            failure = error
        else:
            # Equal minima, such as a filter and its mirror image, must not be told apart by rounding.
            value = cost(solution)
            if value + 1e-7 * abs(value) < lowest:
                best, lowest = solution, value
    if best is None:
        raise failure
    return best
