"""Tests of a value at risk by its exceptions: their number, their runs, and their size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, chdtrc, gammaincc, xlogy

from backtest.evaluation.forecasts.tails import Tail
from backtest.evaluation.inference import MIN_PERIODS
from estimators.core.forms import Array

VAR_TESTS = ["n_periods", "exceptions", "expected", "p_kupiec", "p_christoffersen", "es_z", "p_es"]
#: The Basel Committee (1996) counts the exceptions of the one-day 99% VaR in 250 days.
BASEL_DAYS = 250
BASEL_LEVEL = 99


class BaselYear(NamedTuple):
    """The exceptions of 250 days."""

    #: The positions of its first and its last day among the periods.
    first: int
    last: int
    exceptions: int
    #: The chance that a right value at risk has no more exceptions than that.
    probability: float
    zone: str


def var_tests(tail: Tail, returns: Array, share: float) -> dict[str, float]:
    """Return those of VAR_TESTS for which enough periods have a forecast. `share` of them should be hits."""
    known = np.isfinite(tail.var)
    hits = -returns > tail.var
    n_periods = int(np.count_nonzero(known))
    n_hits = int(np.count_nonzero(hits))
    expected = n_periods * share
    found = {"n_periods": n_periods, "exceptions": n_hits, "expected": expected}
    if n_periods < MIN_PERIODS:
        return found
    found["p_kupiec"] = exact_p_kupiec(n_hits, n_periods, share)
    found["p_christoffersen"] = float(chdtrc(1, _christoffersen(hits, known)))
    if (tail.es[known] > 0).all():
        total = float((-returns[hits] / tail.es[hits]).sum())
        found["es_z"] = 1 - total / expected
        found["p_es"] = p_shortfall(total, n_periods, share, tail.dispersion)
    return found


def exact_p_kupiec(n_hits: int, n_periods: int, share: float) -> float:
    """Return Kupiec's p-value from the binomial distribution.

    With few exceptions due, the usual chi-squared distribution rejects far too often.
    """
    counts, chances = _binomial(n_periods, share)
    ratios = _kupiec(counts, np.array(n_periods), share)
    return float(chances[ratios >= ratios[n_hits]].sum())


def p_coverage(hits: Array, known: Array, share: float) -> tuple[float, float]:
    """Return Kupiec's and Christoffersen's p-values, of the mean likelihood ratio over the columns."""
    kupiec = _kupiec(hits.sum(axis=0), known.sum(axis=0), share).mean()
    christoffersen = _christoffersen(hits, known).mean()
    return float(chdtrc(1, kupiec)), float(chdtrc(1, christoffersen))


def p_shortfall(total: float, n_periods: int, share: float, dispersion: float) -> float:
    """Return the p-value of Acerbi and Székely's (2014) second test of the expected shortfall (ES).

    It asks whether the `total` of the exceptions, each over its ES, exceeds its due. They simulate that sum
    under the model. Here it is a binomial number of terms, each with mean 1 and the model's variance, and
    taken to be gamma distributed. That gives their critical value without any draws.
    """
    if total <= 0:
        return 1.0
    counts, chances = _binomial(n_periods, share)
    scale = max(dispersion, 1e-6)
    likely = (counts > 0) & (chances > 0)
    return float(chances[likely] @ gammaincc(counts[likely] / scale, total / scale))


def basel_years(tail: Tail, returns: Array) -> Iterator[BaselYear]:
    """Yield each 250 days with a forecast. They are counted back from the last, which matter most."""
    days = np.flatnonzero(np.isfinite(tail.var))
    for year in days[len(days) % BASEL_DAYS :].reshape(-1, BASEL_DAYS):
        count = int(np.count_nonzero(-returns[year] > tail.var[year]))
        probability = float(bdtr(count, BASEL_DAYS, 1 - BASEL_LEVEL / 100))
        yield BaselYear(year[0], year[-1], count, probability, _zone(probability))


def _zone(probability: float) -> str:
    """Return the Basel zone, from the chance that a right value at risk has no more exceptions."""
    if probability < 0.95:
        return "green"
    if probability < 0.9999:
        return "yellow"
    return "red"


def _binomial(n_periods: int, share: float) -> tuple[Array, Array]:
    """Return each possible number of exceptions, and its probability if the value at risk is right."""
    counts = np.arange(n_periods + 1)
    return counts, np.diff(bdtr(counts, n_periods, share), prepend=0)


def _likelihood(hits: Array, trials: Array, share: float | None = None) -> Array:
    """Return the binomial log-likelihood at the rate `share`, or by default at its maximum."""
    rate = hits / np.maximum(trials, 1) if share is None else share
    return xlogy(hits, rate) + xlogy(trials - hits, 1 - rate)


def _kupiec(hits: Array, trials: Array, share: float) -> Array:
    """Return Kupiec's (1995) likelihood ratio: is the value at risk exceeded as often as it should be?"""
    return np.maximum(2 * (_likelihood(hits, trials) - _likelihood(hits, trials, share)), 0)


def _christoffersen(hits: Array, known: Array) -> Array:
    """Return Christoffersen's (1998) likelihood ratio: does one exception make the next more likely?"""
    pairs = known[:-1] & known[1:]
    before = hits[:-1] & pairs
    after = hits[1:] & pairs
    n_pairs = pairs.sum(axis=0)
    n_before = before.sum(axis=0)
    n_after = after.sum(axis=0)
    n_both = (before & after).sum(axis=0)
    two_rates = _likelihood(n_both, n_before) + _likelihood(n_after - n_both, n_pairs - n_before)
    one_rate = _likelihood(n_after, n_pairs)
    return np.maximum(2 * (two_rates - one_rate), 0)
