"""Models with observed factors: B cov(F) B' + D, from OLS with an intercept.

D holds the residual variances with divisor T - 1, so the diagonal is the sample's.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, LowRank
from estimators.core.window import Window

#: An asset that the factors span (the index itself, say) keeps this share of its variance as residual,
#: so that the matrix stays positive definite.
MIN_RESIDUAL_SHARE = 1e-6


def market_return(window: Window, observed: bool) -> Array:
    """Return the centred market: the first factor if `observed` and there is one, else the assets' mean."""
    if observed and window.factors is not None:
        return window.factors[..., 0] - window.factors[..., 0].mean(axis=-1, keepdims=True)
    return np.matvec(window.centred, np.ones(window.n_assets)) / window.n_assets


def regress(window: Window, factors: Array) -> tuple[LowRank, Array]:
    """Regress the returns on T x K centred factors, and return the model's covariance and N x K betas."""
    basis, sizes, rotation = np.linalg.svd(factors, full_matrices=False)
    spanned = sizes > 1e-12 * sizes[0]
    projections = window.centred.T @ basis[:, spanned]
    loadings = projections / np.sqrt(window.n_periods - 1)
    residual = window.variance - np.add.reduce(loadings * loadings, axis=1)
    model = LowRank(np.maximum(residual, MIN_RESIDUAL_SHARE * window.variance), loadings)
    return model, (projections / sizes[spanned]) @ rotation[spanned]


class SingleIndex(CovarianceEstimator):
    """The single-index model. Without factors the market is the equal-weighted mean.

    It has no parameters.

    Attributes
    ----------
    betas_ : array, N x 1
        Each asset's beta on the market.
    market_ : {"factor", "mean"}
        Which of the two the market was.
    """

    source = "Sharpe (1963)"
    uses_market = True

    def _estimate(self, window: Window) -> Fit:
        model, betas = regress(window, market_return(window, observed=True)[:, None])
        return Fit(model, {"betas": betas, "market": "mean" if window.factors is None else "factor"})


class FamaFrench(CovarianceEstimator):
    """The three-factor model: market, size and value.

    It has no parameters, and needs `fit(X, factors=...)` with Mkt-RF, SMB and HML.

    Attributes
    ----------
    betas_ : array, N x 3
        Each asset's betas on the factors.
    """

    source = "Fama and French (1993)"

    def _factors_needed(self) -> int:
        return 3

    def _estimate(self, window: Window) -> Fit:
        assert window.factors is not None
        factors = window.factors[:, :3]
        model, betas = regress(window, factors - factors.mean(axis=0))
        return Fit(model, {"betas": betas})
