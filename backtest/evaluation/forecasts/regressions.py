"""Two regressions with Newey-West errors. Subsets share their dates, so each is run on their mean."""

import math

import numpy as np
from scipy.special import chdtrc

from backtest.evaluation.inference import MIN_PERIODS
from estimators.core.forms import Array


def n_lags(n_periods: int) -> int:
    """Return the number of lags in the Newey-West errors."""
    return int(4 * (n_periods / 100) ** (2 / 9))


def alpha_errors(returns: Array, factors: Array, periods_per_year: float) -> tuple[float, float]:
    """Return the standard error and the two-sided p-value of the alpha a year, for the subsets' mean."""
    mean = returns.reshape(len(returns), -1).mean(axis=1)
    regressors = np.column_stack([np.ones(len(mean)), factors])
    n_periods, n_regressors = regressors.shape
    if n_periods < max(MIN_PERIODS, n_regressors + 1) or not np.isfinite(mean.sum() + regressors.sum()):
        return math.nan, math.nan
    if np.linalg.matrix_rank(regressors) < n_regressors:
        return math.nan, math.nan
    from statsmodels.regression.linear_model import OLS

    errors = {"maxlags": n_lags(n_periods), "use_correction": True}
    fit = OLS(mean, regressors, hasconst=True).fit(cov_type="HAC", cov_kwds=errors, use_t=True)
    if np.abs(fit.resid).max() <= 1e-9 * np.abs(mean).max():  # the portfolio is made of the factors
        return 0.0, math.nan
    return float(fit.bse[0]) * periods_per_year, float(fit.pvalues[0])


def mincer_zarnowitz(variances: Array, squares: Array) -> tuple[float, float, float]:
    """Regress the squared returns on their forecasts. Return intercept, slope, and the p-value of 0 and 1."""
    if np.ptp(variances) <= 1e-9 * variances.max():  # a constant forecast has only a level to test
        return math.nan, math.nan, _p_of_no_error(squares / variances, None)
    from statsmodels.regression.linear_model import OLS

    unit = variances.mean()
    regressors = np.column_stack([np.ones(len(variances)), variances / unit])
    intercept, slope = OLS(squares / unit, regressors, hasconst=True).fit().params
    return intercept * unit, slope, _p_of_no_error(squares / variances, 1 / variances)


def _p_of_no_error(ratios: Array, inverse: Array | None) -> float:
    """Return the p-value of the score test that the `ratios` r^2 / v have mean 1 and do not move with 1 / v.

    That is the regression divided by v. The Wald test of the plain regression is ruled by a few large
    returns. A sample without large returns understates the HAC variance, so that of normal returns is a floor
    to it.
    """
    if len(ratios) < MIN_PERIODS:
        return math.nan
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    terms = (ratios - 1)[:, None]
    if inverse is not None:
        standardised = (inverse - inverse.mean()) / inverse.std()
        terms = terms * np.column_stack([np.ones(len(inverse)), standardised])
    sums = terms.sum(axis=0)
    variance = S_hac_simple(terms, nlags=n_lags(len(terms)))
    robust = sums @ np.linalg.pinv(variance, hermitian=True) @ sums
    normal = sums @ sums / (2 * len(terms))
    return float(chdtrc(len(sums), min(robust, normal)))
