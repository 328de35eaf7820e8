"""The linear equations of optimality: Sw + A'm = gains and -Aw = -ends, for weights w and multipliers m.

The unknowns are one vector, the weights first. Pivoting solves for a few of them at a time, with the
others fixed.
"""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, diagonal_of
from strategies.solving.matrices import FEW_ASSETS, Inverse, Matrix, Whole


class Equations:
    """The equations for a matrix in any form."""

    def __init__(self, matrix: Matrix, n_constraints: int) -> None:
        self.matrix = matrix
        self.n_assets = len(matrix.variances)
        self.rows = np.zeros((n_constraints, self.n_assets))

    def constrain(self, first: int, rows: Array) -> None:
        """Set the rows of A from `first` on."""
        self.rows[first : first + len(rows)] = rows

    def times(self, x: Array) -> Array:
        """Return the left-hand sides."""
        weights = x[: self.n_assets]
        multipliers = x[self.n_assets :]
        gradient = self.matrix.times(weights) + multipliers.dot(self.rows)
        return np.concatenate([gradient, -self.rows.dot(weights)])

    def inverse(self, unknown: Array, give: float) -> Inverse:
        """Factorise the equations of these unknowns, which are in ascending order.

        A constraint gives way by `give` times its multiplier. A guess that cannot meet it then still has a
        solution, whose huge multiplier frees the weights that can.
        """
        n_free = unknown.searchsorted(self.n_assets)
        free = unknown[:n_free]
        binding = unknown[n_free:] - self.n_assets
        rows = self.rows.take(binding, axis=0).take(free, axis=1)
        return bordered(self.matrix.inverse(free), rows, give * np.eye(len(binding)))


class SmallEquations(Equations):
    """The same equations as one array, [[S, A'], [-A, 0]], which takes half as many calls."""

    def __init__(self, matrix: Whole, n_constraints: int) -> None:
        self.matrix = matrix
        self.n_assets = n = len(matrix.array)
        self.system = np.zeros((n + n_constraints, n + n_constraints))
        self.system[:n, :n] = matrix.array

    def constrain(self, first: int, rows: Array) -> None:
        n = self.n_assets
        places = slice(n + first, n + first + len(rows))
        self.system[:n, places] = rows.T
        self.system[places, :n] = -rows

    def times(self, x: Array) -> Array:
        return self.system.dot(x)

    def inverse(self, unknown: Array, give: float) -> Inverse:
        size = len(unknown)
        if not size:  # LAPACK takes no empty matrix
            return lambda right: right
        block = self.system.take(unknown, axis=0).take(unknown, axis=1)
        n_free = unknown.searchsorted(self.n_assets)
        block.ravel()[n_free * (size + 1) :: size + 1] = give
        factors, pivots, _ = lapack.dgetrf(block)
        return lambda right: lapack.dgetrs(factors, pivots, right)[0]


def equations_of(matrix: Matrix, n_constraints: int) -> Equations:
    """Return the equations in their quickest form."""
    if isinstance(matrix, Whole) and len(matrix.array) <= FEW_ASSETS:
        return SmallEquations(matrix, n_constraints)
    return Equations(matrix, n_constraints)


def bordered(inverse: Inverse, rows: Array, corner: Array) -> Inverse:
    """Factorise [[H, rows'], [-rows, corner]] by the Schur complement, given the inverse of H."""
    n_rows, n_weights = rows.shape
    if not n_rows:
        return inverse
    responses = inverse(rows.T)
    complement = rows @ responses + corner
    diagonal_of(complement)[...] *= 1 + 1e-14  # keeps apart the constraints that depend on each other
    factors, pivots, _ = lapack.dgetrf(complement)

    def solve(right: Array) -> Array:
        unconstrained = inverse(right[:n_weights])
        multipliers = lapack.dgetrs(factors, pivots, right[n_weights:] + rows.dot(unconstrained))[0]
        return np.concatenate([unconstrained - responses.dot(multipliers), multipliers])

    return solve
