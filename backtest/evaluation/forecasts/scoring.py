"""The scores of a variance forecast. Each is computed for a portfolio, and averaged over portfolios.

Portfolios share their dates. So a likelihood ratio is averaged over them, never summed: copies of a portfolio
add no evidence, and with different portfolios the test errs on the safe side.
"""

import math

import numpy as np
from scipy.special import chdtrc, ndtri, xlogy

from backtest.evaluation.forecasts.regressions import mincer_zarnowitz
from backtest.evaluation.inference import MIN_PERIODS
from estimators.core.forms import Array

#: The share of periods in which each value at risk should be exceeded.
TAILS = {95: 0.05, 99: 0.01}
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
        ratios = _kupiec(hits.sum(axis=0), counts, share), _christoffersen(hits, known)
        p_values = [chdtrc(1, ratio.mean()) if counts.max() >= MIN_PERIODS else math.nan for ratio in ratios]
        found += [(hits.sum(axis=0) / counts).mean(), *p_values]
    present = known.sum(axis=1)
    means = (x.sum(axis=1, where=known)[present > 0] / present[present > 0] for x in (variances, returns**2))
    intercept, slope, p = mincer_zarnowitz(*means)
    figures = map(float, [*found, intercept * periods_per_year, slope, p])
    return dict(zip(SCORES, [*figures, int(np.count_nonzero(present))], strict=True))


def _likelihood(hits: Array, trials: Array, share: float | None = None) -> Array:
    """The binomial log-likelihood, by default at its maximum."""
    rate = hits / np.maximum(trials, 1) if share is None else share
    return xlogy(hits, rate) + xlogy(trials - hits, 1 - rate)


def _kupiec(hits: Array, trials: Array, share: float) -> Array:
    """Kupiec (1995): is the value at risk exceeded as often as it should be?"""
    return np.maximum(2 * (_likelihood(hits, trials) - _likelihood(hits, trials, share)), 0)


def _christoffersen(hits: Array, known: Array) -> Array:
    """Christoffersen (1998): is an exceedance as likely after another as after a quiet period?"""
    pairs = known[:-1] & known[1:]
    before, after = hits[:-1] & pairs, hits[1:] & pairs
    n_pairs, n_before, n_after, n_both = (x.sum(axis=0) for x in (pairs, before, after, before & after))
    apart = _likelihood(n_both, n_before) + _likelihood(n_after - n_both, n_pairs - n_before)
    return np.maximum(2 * (apart - _likelihood(n_after, n_pairs)), 0)
