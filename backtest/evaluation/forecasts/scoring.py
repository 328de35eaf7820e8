"""The scores of a variance forecast. Each is computed for a portfolio, and averaged over portfolios.

Portfolios share their dates. So a likelihood ratio is averaged over them, never summed: copies of a portfolio
add no evidence, and with different portfolios the test errs on the safe side.
"""

import math

import numpy as np
from scipy.special import ndtri

from backtest.evaluation.forecasts.exceptions import p_coverage
from backtest.evaluation.forecasts.regressions import mincer_zarnowitz
from backtest.evaluation.forecasts.tails import TAILS
from backtest.evaluation.inference import MIN_PERIODS
from estimators.core.forms import Array

SCORES = [
    *("bias", "qlike"),
    *("exceed_95", "p_kupiec_95", "p_christoffersen_95"),
    *("exceed_99", "p_kupiec_99", "p_christoffersen_99"),
    *("mz_intercept", "mz_slope", "p_mz", "n_periods"),
]


def qlike_losses(variances: Array, returns: Array) -> Array:
    """Return log v + r^2 / v for each forecast. The true variance has the lowest mean."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(variances) + returns * returns / variances


def scores(variances: Array, returns: Array, periods_per_year: float) -> dict[str, float]:
    """Return the SCORES of forecasts for one portfolio, or for a column each of several.

    A period without a forecast or a return is left out, and so is a portfolio with fewer than two periods.
    """
    if variances.ndim == 1:
        variances = variances[:, None]
    if returns.ndim == 1:
        returns = returns[:, None]
    found = dict.fromkeys(SCORES, math.nan)
    known = np.isfinite(variances) & (variances > 0) & np.isfinite(returns)
    scored = known.sum(axis=0) > 1
    if not scored.any():
        return found | {"n_periods": 0}
    if not known.all():  # these stand-ins add nothing to any sum
        variances = np.where(known, variances, 1)[:, scored]
        returns = np.where(known, returns, 0)[:, scored]
        known = known[:, scored]

    counts = known.sum(axis=0)
    standardised = returns / np.sqrt(variances)
    found["bias"] = float(standardised.std(axis=0, ddof=1, where=known).mean())
    found["qlike"] = float((qlike_losses(variances, returns).sum(axis=0) / counts).mean())
    for level, share in TAILS.items():
        hits = standardised < ndtri(share)
        found[f"exceed_{level}"] = float((hits.sum(axis=0) / counts).mean())
        if counts.max() >= MIN_PERIODS:
            found[f"p_kupiec_{level}"], found[f"p_christoffersen_{level}"] = p_coverage(hits, known, share)

    mean_variances = _mean_of_each_period(variances, known)
    intercept, slope, p_value = mincer_zarnowitz(mean_variances, _mean_of_each_period(returns**2, known))
    found["mz_intercept"] = float(intercept * periods_per_year)
    found["mz_slope"] = float(slope)
    found["p_mz"] = p_value
    found["n_periods"] = len(mean_variances)
    return found


def _mean_of_each_period(values: Array, known: Array) -> Array:
    """Return the mean over the known portfolios, for each period that has any."""
    counts = known.sum(axis=1)
    return values.sum(axis=1, where=known)[counts > 0] / counts[counts > 0]
