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
    *(f"{name}_{level}" for level in TAILS for name in ("exceed", "p_kupiec", "p_christoffersen")),
    *("mz_intercept", "mz_slope", "p_mz", "n_periods"),
]


def qlike_losses(variances: Array, returns: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(variances) + returns * returns / variances


def scores(variances: Array, returns: Array, periods_per_year: float) -> dict[str, float]:
    """By SCORES. Periods without a forecast or a return are left out, and portfolios with under two."""
    variances, returns = (x[:, None] if x.ndim == 1 else x for x in (variances, returns))
    known = np.isfinite(variances) & (variances > 0) & np.isfinite(returns)
    scored = known.sum(axis=0) > 1
    if not scored.any():
        return dict.fromkeys(SCORES, math.nan) | {"n_periods": 0}
    if not known.all():
        variances, returns = np.where(known, variances, 1)[:, scored], np.where(known, returns, 0)[:, scored]
        known = known[:, scored]
    counts, standardised = known.sum(axis=0), returns / np.sqrt(variances)
    found = [
        standardised.std(axis=0, ddof=1, where=known).mean(),
        (qlike_losses(variances, returns).sum(axis=0) / counts).mean(),
    ]
    for share in TAILS.values():
        hits = standardised < ndtri(share)
        p_values = p_coverage(hits, known, share) if counts.max() >= MIN_PERIODS else (math.nan, math.nan)
        found += [(hits.sum(axis=0) / counts).mean(), *p_values]
    present = known.sum(axis=1)
    means = (x.sum(axis=1, where=known)[present > 0] / present[present > 0] for x in (variances, returns**2))
    intercept, slope, p = mincer_zarnowitz(*means)
    figures = map(float, [*found, intercept * periods_per_year, slope, p])
    return dict(zip(SCORES, [*figures, int(np.count_nonzero(present))], strict=True))
