"""The true covariance matrices, and data drawn from them."""

import numpy as np

from backtest.simulation.options import Cell
from estimators.core.forms import Array, add_to_diagonal

DESCRIPTIONS = {
    "uniform": "unit variances and small positive correlations",
    "sparse": "unit variances, and most correlations zero",
    "spiked": "small positive correlations and four large variances",
    "factors": "one strong factor, three weak ones and unit noise",
    "dcc": "the matrix of the period after the sample, in a DCC-GARCH process around the factors design",
}
#: A random matrix need not be positive definite. Its smallest eigenvalue is lifted to this.
LIFT = 0.01
T_DEGREES = 5
#: The weights of the last shock and of the last value, in the dcc design's variances.
GARCH = (0.05, 0.90)
#: The same in its correlations.
DCC = (0.05, 0.93)
#: The sparse design's correlations that are not zero are uniform from 0 to this.
_SPARSE_CORRELATION = 0.2
#: Periods that are drawn and dropped, so that a sample does not start from the long-run matrix.
BURN_IN = 200
_SPIKE_POWERS = (1, 1, 0.8, 0.5)
_FACTOR_POWERS = (1, 0.7, 0.6, 0.5)


def true_covariance(cell: Cell, rng: np.random.Generator) -> tuple[Array, bool]:
    """Draw the true matrix, and tell whether it had to be lifted. For dcc it is the long-run matrix."""
    n_assets = cell.size
    if cell.strength is None:
        return _weak_factors(n_assets, rng), False
    uniform = rng.random((n_assets, n_assets))
    if cell.design == "sparse":
        is_kept = rng.random((n_assets, n_assets)) < cell.strength
        entries = np.where(is_kept, _SPARSE_CORRELATION * uniform, 0.0)
    else:
        entries = cell.strength * uniform
    upper = np.triu(entries, 1)
    matrix = add_to_diagonal(upper + upper.T, 1.0)
    lowest = np.linalg.eigvalsh(matrix)[0]
    is_lifted = bool(lowest < LIFT)
    if is_lifted:
        # Shrinking the correlations keeps the zeros and the unit diagonal.
        matrix = add_to_diagonal((upper + upper.T) * (1 - LIFT) / (1 - lowest), 1.0)
    if cell.design == "spiked":
        for i, power in enumerate(_SPIKE_POWERS[:n_assets]):
            matrix[i, i] += n_assets**power
    return matrix, is_lifted


def _weak_factors(n_assets: int, rng: np.random.Generator) -> Array:
    """Add to unit noise some factors that load on N^power assets each. Their eigenvalues grow as fast."""
    loadings = np.zeros((n_assets, len(_FACTOR_POWERS)))
    for k, power in enumerate(_FACTOR_POWERS):
        loaded = rng.choice(n_assets, round(n_assets**power), replace=False)
        loadings[loaded, k] = rng.standard_normal(len(loaded))
    return add_to_diagonal(loadings @ loadings.T, 1.0)


def draw_returns(covariance: Array, n_periods: int, distribution: str, rng: np.random.Generator) -> Array:
    """Draw returns with this covariance matrix, from the "normal" or the multivariate "t" distribution."""
    returns = rng.standard_normal((n_periods, len(covariance))) @ np.linalg.cholesky(covariance).T
    if distribution == "t":
        returns *= np.sqrt((T_DEGREES - 2) / rng.chisquare(T_DEGREES, (n_periods, 1)))
    return returns


def draw_dcc(
    long_run: Array, n_periods: int, distribution: str, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw returns from Engle's (2002) DCC with GARCH(1,1) variances, and give the next period's matrix."""
    # Drawn from the last period back, so that a longer sample has the same shocks at its end.
    shocks = draw_returns(np.eye(len(long_run)), BURN_IN + n_periods, distribution, rng)[::-1]
    level = long_run.diagonal()
    target = long_run / np.sqrt(np.outer(level, level))
    variances = level
    q = target
    returns = np.empty(shocks.shape)
    for t, shock in enumerate(shocks):
        score = np.linalg.cholesky(q) @ shock / np.sqrt(q.diagonal())
        returns[t] = np.sqrt(variances) * score
        variances = (1 - sum(GARCH)) * level + GARCH[0] * returns[t] ** 2 + GARCH[1] * variances
        q = (1 - sum(DCC)) * target + DCC[0] * np.outer(score, score) + DCC[1] * q
    scale = np.sqrt(variances / q.diagonal())
    return returns[BURN_IN:], q * np.outer(scale, scale)
