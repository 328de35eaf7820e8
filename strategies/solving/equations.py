"""The linear equations of optimality: Sw + A'm = reward and Aw = ends, for weights w and multipliers m.

Pivoting solves them again and again for a few of the unknowns, with the others fixed.
"""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, Covariance, LowRank, Scaled, Spectral, add_to_diagonal

#: A constraint gives way by this much times its multiplier. A guess that cannot meet it then still has a
#: solution, whose huge multiplier frees the weights that can.
_GIVE = 1e-14


class Equations:
    """As one matrix, [[units * S, A'], [-A, give]]. Its unknowns x are the weights, then the multipliers."""

    def __init__(self, matrix: Array, n_constraints: int, units: float = 0.0) -> None:
        n, size = len(matrix), len(matrix) + n_constraints
        #: Tolerances are absolute, so by default the mean variance is made 1.
        self.units = units or n / matrix.trace()
        self.n_assets, self.system = n, np.zeros((size, size))
        np.multiply(matrix, self.units, out=self.system[:n, :n])
        self.system.ravel()[n * (size + 1) :: size + 1] = _GIVE

    def constrain(self, first: int, rows: Array) -> None:
        """Set the rows of A from `first` on."""
        n, places = self.n_assets, slice(self.n_assets + first, self.n_assets + first + len(rows))
        self.system[:n, places], self.system[places, :n] = rows.T, -rows

    def times(self, x: Array) -> Array:
        return self.system.dot(x)

    def sizes(self, x: Array, unknown: Array) -> Array:
        """How large the terms of these equations are, and so how much rounding they may show."""
        return np.abs(self.system.take(unknown, axis=0)).dot(np.abs(x))

    def solve(self, unknown: Array, right: Array) -> Array:
        return lapack.dgesv(self.system.take(unknown, axis=0).take(unknown, axis=1), right)[2]


class CarefulEquations(Equations):
    """With scaling and iterative refinement, which keep the digits of variances of very different sizes."""

    def solve(self, unknown: Array, right: Array) -> Array:
        *_, solution, _, _, _, _ = lapack.dgesvx(self.system[np.ix_(unknown, unknown)], right[:, None])
        return solution[:, 0]


class FactorEquations(Equations):
    """For S = diag(d) + L diag(signs) L', which is never formed.

    A constraint acts as one more factor, of variance 1 / give. So Woodbury's identity leaves a system with
    one unknown for each factor and each constraint, however many weights are free.
    """

    def __init__(self, diagonal: Array, loadings: Array, signs: Array, n_constraints: int) -> None:
        self.n_assets, self.rank = loadings.shape
        self.units = self.n_assets / (diagonal.sum() + np.einsum("ij,ij->j", loadings, loadings) @ signs)
        self.diagonal, self.signs = diagonal * self.units, signs
        self.columns = np.zeros((self.n_assets, self.rank + n_constraints))
        np.multiply(loadings, self.units**0.5, out=self.columns[:, : self.rank])

    def constrain(self, first: int, rows: Array) -> None:
        self.columns[:, self.rank + first : self.rank + first + len(rows)] = rows.T

    def times(self, x: Array) -> Array:
        weights, multipliers = x[: self.n_assets], x[self.n_assets :]
        exposures = weights @ self.columns
        prices = np.concatenate([self.signs * exposures[: self.rank], multipliers])
        gradient = self.diagonal * weights + self.columns @ prices
        return np.concatenate([gradient, _GIVE * multipliers - exposures[self.rank :]])

    def sizes(self, x: Array, unknown: Array) -> Array:
        columns, weights = np.abs(self.columns), np.abs(x[: self.n_assets])
        exposures = weights @ columns
        prices = np.concatenate([exposures[: self.rank], np.abs(x[self.n_assets :])])
        return np.concatenate([self.diagonal * weights + columns @ prices, exposures[self.rank :]])[unknown]

    def solve(self, unknown: Array, right: Array) -> Array:
        n_free, rank = unknown.searchsorted(self.n_assets), self.rank
        free, binding = unknown[:n_free], unknown[n_free:] - self.n_assets
        roots = np.sqrt(self.diagonal[free])
        columns = self.columns[free].take(np.concatenate([np.arange(rank), rank + binding]), axis=1)
        columns /= roots[:, None]
        core = add_to_diagonal(columns.T @ columns, np.append(self.signs, np.full(len(binding), _GIVE)))
        scaled = right[:n_free] / roots
        exposures = scaled @ columns
        exposures[rank:] += right[n_free:]
        # Rounding swamps the give of constraints that depend on each other. So solve with more, and refine.
        factors, pivots, prices, _ = lapack.dgesv(
            add_to_diagonal(core.copy(), 1e-12 * core.diagonal()), exposures
        )
        prices += lapack.dgetrs(factors, pivots, exposures - core @ prices)[0]
        return np.concatenate([(scaled - columns @ prices) / roots, prices[rank:]])


def equations_of(covariance: Covariance, n_constraints: int) -> Equations:
    """In factor form if there are few factors, and no tiny diagonal entry to lose digits by."""
    form = _few_factors(covariance)
    if form is None:
        return Equations(covariance.dense(), n_constraints)
    return FactorEquations(*form, n_constraints)


def _few_factors(covariance: Covariance) -> tuple[Array, Array, Array] | None:
    """d, L and the signs."""
    match covariance:
        case LowRank(diagonal, loadings) if _is_narrow(loadings) and diagonal.min() > 1e-6 * diagonal.max():
            return diagonal, loadings, np.ones(loadings.shape[1])
        case Spectral(vectors, values, rest) if _is_narrow(vectors) and rest > 1e-6 * values.max():
            excess = values - rest
            return np.full(len(vectors), rest), vectors * np.sqrt(np.abs(excess)), np.copysign(1.0, excess)
        case Scaled(inner, scale) if form := _few_factors(inner):
            return form[0] * scale**2, form[1] * scale[:, None], form[2]
    return None


def _is_narrow(loadings: Array) -> bool:
    """Up to about 100 assets, the whole matrix is quicker in any case."""
    return len(loadings) > 100 + 2 * loadings.shape[1]
