"""DCC-NL (Engle, Ledoit and Wolf 2019, Journal of Business and Economic Statistics 37): H = D R D.

D holds GARCH(1,1) volatilities, and s_t are the returns divided by them. R is Q scaled to a unit diagonal:

    Q_(t+1) = (1 - alpha - beta) C + alpha s_t s_t' + beta Q_t,    Q_1 = C

The target C is the nonlinearly shrunk correlation of s, here by the analytical formula instead of QuEST.
Over a longer horizon R reverts to C at the rate alpha + beta, and the forecasts of H are averaged.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Dense
from estimators.core.window import Window
from estimators.dynamic.composite_likelihood import fit_dynamics
from estimators.dynamic.garch import fit_garch
from estimators.shrinkage.kernel_shrinkage import shrink_spectrum
from estimators.shrinkage.nonlinear import analytical


def _unit_diagonal(matrix: Array) -> Array:
    """Scale a covariance matrix to a correlation matrix."""
    scale = 1 / np.sqrt(matrix.diagonal())
    return matrix * np.outer(scale, scale)


def correlation_target(scores: Array, regressor: Array | None) -> Fit:
    """Return the target C. `regressor` is the centred series, if any, of which the returns are residuals."""
    if regressor is not None:
        # Residuals are orthogonal to it, and their scores nearly so. That would leave one eigenvalue near
        # zero, which the kernel takes at its word. Projecting again makes it exactly zero.
        scores = scores - np.outer(regressor, regressor @ scores / (regressor @ regressor))
    window = Window(scores).standardized
    shrunk, details = shrink_spectrum(window, analytical, n_regressors=0 if regressor is None else 1)
    return Fit(Dense(_unit_diagonal(shrunk.dense())), details)


def next_correlation(scores: Array, target: Array, alpha: float, beta: float) -> Array:
    """Return R for the period after the window. The recursion is unrolled into one weighted product."""
    weights = alpha * beta ** np.arange(len(scores) - 1, -1, -1)
    rows = scores * np.sqrt(weights)[:, None]
    return _unit_diagonal((1 - weights.sum()) * target + rows.T @ rows)


def average_forecast(variances: Array, correlation: Array, target: Array, persistence: float) -> Array:
    """Average D R D over the horizon, given the variance forecasts as horizon x N."""
    kept = persistence ** np.arange(len(variances))[:, None]
    near = np.sqrt(variances * kept)
    far = np.sqrt(variances * (1 - kept))
    return (correlation * (near.T @ near) + target * (far.T @ far)) / len(variances)


def dcc_nl(window: Window, horizon: int, regressor: Array | None = None) -> Fit:
    """Take the article's three steps: GARCH for each asset, the target, and the correlations' dynamics."""
    garch = fit_garch(window)
    scores = window.centred / np.sqrt(garch.variances[:-1])
    shrunk, details = correlation_target(scores, regressor)
    target = shrunk.dense()
    alpha, beta = fit_dynamics(scores, target)
    correlation = next_correlation(scores, target, alpha, beta)
    matrix = average_forecast(garch.forecasts(horizon), correlation, target, alpha + beta)
    parameters = np.column_stack([garch.omega, garch.alpha, garch.beta])
    return Fit(Dense(matrix), {"alpha": alpha, "beta": beta, "garch": parameters, **details})


class DCCNL(CovarianceEstimator):
    """GARCH volatilities and dynamic correlations around a nonlinearly shrunk target.

    Parameters
    ----------
    horizon : int, default 1
        The number of periods that the forecast averages over. Set it to the holding period. The matrix is
        for one period in any case.

    Attributes
    ----------
    alpha_, beta_ : float
        The weights of the last shock and of the last matrix in the correlations.
    garch_ : array, N x 3
        Each asset's omega, alpha and beta.
    guard_, guarded_
        As in `lw-nl`, for the target.
    """

    source = "Engle, Ledoit and Wolf (2019)"
    choices = ("alpha", "beta", "guarded")

    def __init__(self, horizon: int = 1) -> None:
        self.horizon = horizon

    def _check_parameters(self) -> None:
        check_number("horizon", self.horizon, 1, 10_000, whole=True)

    def _estimate(self, window: Window) -> Fit:
        return dcc_nl(window, self.horizon)
