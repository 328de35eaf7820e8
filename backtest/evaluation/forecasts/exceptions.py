"""Tests of a value at risk by its exceptions: their number, their runs, and their size."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, chdtrc, gammaincc, xlogy

from backtest.evaluation.forecasts.tails import Tail
from backtest.evaluation.inference import MIN_PERIODS
from estimators.core.forms import Array

VAR_TESTS = ["n_periods", "exceptions", "expected", "p_kupiec", "p_christoffersen", "es_z", "p_es"]
#: The Basel Committee (1996) counts the exceptions of the one-day 99% VaR in 250 days.
BASEL_DAYS, BASEL_LEVEL = 250, 99
#: A zone ends where a right VaR has no more exceptions with this probability.
_ZONES = {"green": 0.95, "yellow": 0.9999, "red": math.inf}


class BaselYear(NamedTuple):
    #: Positions among the periods.
    first: int
    last: int
    exceptions: int
    probability: float
    zone: str


def var_tests(tail: Tail, returns: Array, share: float) -> dict[str, float]:
    """By VAR_TESTS, on the periods that have a forecast."""
    known, hits = np.isfinite(tail.var), -returns > tail.var
    n_periods, expected = int(known.sum()), known.sum() * share
    found = {"n_periods": n_periods, "exceptions": int(hits.sum()), "expected": float(expected)}
    if n_periods < MIN_PERIODS:
        return found
    found["p_kupiec"] = exact_p_kupiec(int(hits.sum()), n_periods, share)
    found["p_christoffersen"] = float(chdtrc(1, _christoffersen(hits, known)))
    if (tail.es[known] > 0).all():
        total = float((-returns[hits] / tail.es[hits]).sum())
        found |= {"es_z": 1 - total / expected, "p_es": p_shortfall(total, n_periods, share, tail.dispersion)}
    return found


def exact_p_kupiec(n_hits: int, n_periods: int, share: float) -> float:
    """From the binomial distribution. With few exceptions due, the chi-squared rejects far too often."""
    counts, chances = _binomial(n_periods, share)
    ratios = _kupiec(counts, np.array(n_periods), share)
    return float(chances[ratios >= ratios[n_hits]].sum())


def p_coverage(hits: Array, known: Array, share: float) -> tuple[float, float]:
    """Kupiec's and Christoffersen's p-values. With several columns, of their mean likelihood ratio."""
    ratios = _kupiec(hits.sum(axis=0), known.sum(axis=0), share), _christoffersen(hits, known)
    kupiec, christoffersen = (float(chdtrc(1, ratio.mean())) for ratio in ratios)
    return kupiec, christoffersen


def p_shortfall(total: float, n_periods: int, share: float, dispersion: float) -> float:
    """Acerbi and Székely's (2014) second test: does the sum of the exceptions over their ES exceed its due?

    They simulate the sum under the model. Here it is a binomial number of terms, each with mean 1 and the
    model's variance, and taken to be gamma distributed. That gives their critical value without any draws.
    """
    if total <= 0:
        return 1.0
    (counts, chances), scale = _binomial(n_periods, share), max(dispersion, 1e-6)
    likely = (counts > 0) & (chances > 0)
    return float(chances[likely] @ gammaincc(counts[likely] / scale, total / scale))


def basel_years(tail: Tail, returns: Array) -> Iterator[BaselYear]:
    """Each 250 days with a forecast, counted back from the last, since the latest are those that count."""
    days = np.flatnonzero(np.isfinite(tail.var))
    for year in days[len(days) % BASEL_DAYS :].reshape(-1, BASEL_DAYS):
        count = int((-returns[year] > tail.var[year]).sum())
        probability = float(bdtr(count, BASEL_DAYS, 1 - BASEL_LEVEL / 100))
        zone = next(name for name, end in _ZONES.items() if probability < end)
        yield BaselYear(year[0], year[-1], count, probability, zone)


def _binomial(n_periods: int, share: float) -> tuple[Array, Array]:
    """Each possible number of exceptions, and its probability if the value at risk is right."""
    counts = np.arange(n_periods + 1)
    return counts, np.diff(bdtr(counts, n_periods, share), prepend=0)


def _likelihood(hits: Array, trials: Array, share: float | None = None) -> Array:
    """The binomial log-likelihood, by default at its maximum."""
    rate = hits / np.maximum(trials, 1) if share is None else share
    return xlogy(hits, rate) + xlogy(trials - hits, 1 - rate)


def _kupiec(hits: Array, trials: Array, share: float) -> Array:
    """Kupiec (1995): is the value at risk exceeded as often as it should be?"""
    return np.maximum(2 * (_likelihood(hits, trials) - _likelihood(hits, trials, share)), 0)


def _christoffersen(hits: Array, known: Array) -> Array:
    """Christoffersen (1998): is an exception as likely after another as after a quiet period?"""
    pairs = known[:-1] & known[1:]
    before, after = hits[:-1] & pairs, hits[1:] & pairs
    n_pairs, n_before, n_after, n_both = (x.sum(axis=0) for x in (pairs, before, after, before & after))
    apart = _likelihood(n_both, n_before) + _likelihood(n_after - n_both, n_pairs - n_before)
    return np.maximum(2 * (apart - _likelihood(n_after, n_pairs)), 0)
