"""The true covariance matrices, and data drawn from them."""

import numpy as np

from backtest.simulation.options import Cell
from estimators.core.forms import Array, add_to_diagonal

#: A random matrix need not be positive definite. Its smallest eigenvalue is lifted to this.
LIFT = 0.01
T_DEGREES = 5
_SPIKE_POWERS = (1, 1, 0.8, 0.5)
_FACTOR_POWERS = (1, 0.7, 0.6, 0.5)


def true_covariance(cell: Cell, rng: np.random.Generator) -> tuple[Array, bool]:
    """A draw of the matrix, and whether it had to be lifted."""
    n = cell.size
    if cell.strength is None:
        return _weak_factors(n, rng), False
    entries = rng.random((n, n))
    entries *= 0.2 * (rng.random((n, n)) < cell.strength) if cell.design == "sparse" else cell.strength
    upper = np.triu(entries, 1)
    matrix = add_to_diagonal(upper + upper.T, 1.0)
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < LIFT:  # shrinking the correlations keeps the zeros and the unit diagonal
        matrix = add_to_diagonal((upper + upper.T) * (1 - LIFT) / (1 - lowest), 1.0)
    if cell.design == "spiked":
        for i, power in enumerate(_SPIKE_POWERS[:n]):
            matrix[i, i] += n**power
    return matrix, bool(lowest < LIFT)


def _weak_factors(n: int, rng: np.random.Generator) -> Array:
    """Unit noise, and factors that load on N^power assets each: their eigenvalues grow at that rate."""
    loadings = np.zeros((n, len(_FACTOR_POWERS)))
    for k, power in enumerate(_FACTOR_POWERS):
        loaded = rng.choice(n, round(n**power), replace=False)
        loadings[loaded, k] = rng.standard_normal(len(loaded))
    return add_to_diagonal(loadings @ loadings.T, 1.0)


def draw_returns(covariance: Array, n_periods: int, distribution: str, rng: np.random.Generator) -> Array:
    """Normal, or multivariate t scaled to have that covariance."""
    returns = rng.standard_normal((n_periods, len(covariance))) @ np.linalg.cholesky(covariance).T
    if distribution == "t":
        returns *= np.sqrt((T_DEGREES - 2) / rng.chisquare(T_DEGREES, (n_periods, 1)))
    return returns
