"""Warning of an estimator that seems to have seen the future.

There are three signs, all read from its forecasts for the portfolios that are common to all rows:

- It forecasts a period better beforehand than just afterwards, as a matrix that is dated too early does.
- The forecasts move with the surprises of a later period, as they do when a window reaches into it.
- The first forecasts are the variances of the whole data.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from backtest.engine.probes import probe_weights
from backtest.engine.rolling import Job
from backtest.tables.collection import Result
from estimators.core.forms import Array

#: How often chance may give one sign to a matrix that knows nothing.
_CHANCE = 5e-4
#: Intraday data foresees a little of the daily returns' surprises: up to 0.1. A leak gives 0.3 to 0.7.
_LEAST_CORRELATION = 0.2
#: With fewer different matrices, only the third sign is looked for.
_FEWEST_MATRICES = 12
#: A leak is looked for up to this many periods ahead.
_MOST_AHEAD = 120
#: What is no surprise is predicted from the sums over this many periods before.
_MEMORIES = (1, 3, 12)


def look_ahead(job: Job, results: list[Result]) -> Iterator[str]:
    """Give a warning for each estimator that shows a sign.

    A built-in estimator is handed the window and nothing else, so only the others are looked at.
    """
    warned = set()
    for result in results:
        estimator = result.row.estimator
        if estimator.is_built_in or estimator.label in warned or result.position is None:
            continue
        if not result.tracks or not job.makes_forecasts(result.position):
            continue
        sign = sign_of_future(job, result)
        if sign:
            warned.add(estimator.label)
            remedy = "its code reads nothing after the window"
            if estimator.is_stored:
                remedy = "each model is dated by the last day whose data it used"
            yield f"{estimator.label} looks as if it had seen the future: {sign}. Check that {remedy}."


def sign_of_future(job: Job, result: Result) -> str:
    """Describe the first sign that the row shows on its first subset, or return "" if it shows none."""
    market = job.market
    variances = result.tracks[0].probe_variances
    held = job.held(result.size, 0)
    weights = probe_weights(held, job.seed)
    benchmark = market.benchmark if result.row.relative else None

    def returns(k: int, periods: slice) -> Array:
        """Return periods x portfolios, with the weights of rebalancing k."""
        found = np.nan_to_num(market.returns[periods].take(held[k], axis=1)) @ weights[k].T
        return found if benchmark is None else found - benchmark[periods, None]

    renewals = _renewals(variances)
    if len(renewals) == 0:
        return ""
    first = renewals[0]
    if _is_whole_sample(variances[first], returns(first, slice(None)), market.starts[first]):
        return "its first matrix has the variances of the whole data, later years included"
    if len(renewals) < _FEWEST_MATRICES:
        return ""
    # From here on, a period runs from one new matrix to the next.
    edges = np.append(market.starts[renewals], len(market.returns))
    mean_squares = []
    for k, start, stop in zip(renewals, edges[:-1], edges[1:], strict=True):
        mean_squares.append((returns(k, slice(start, stop)) ** 2).mean(axis=0))
    realised = np.array(mean_squares)
    forecasts = variances[renewals]
    ahead, correlation = _foresight(np.diff(np.log(forecasts), axis=0), realised[1:])
    if correlation >= _LEAST_CORRELATION:
        when = f"{ahead + 1} periods later" if ahead else "in the next period"
        return f"its forecasts move with surprises that only come {when} (correlation {correlation:.2f})"
    if _is_better_beforehand(forecasts, realised):
        return "its matrices fit the next period better than the one that has just ended"
    return ""


def _renewals(variances: Array) -> Array:
    """Return the rebalancings that have a new matrix. A stored model may stand for several."""
    known = np.flatnonzero((variances > 0).all(axis=1))
    changes = np.diff(np.log(variances[known]), axis=0, prepend=np.inf)
    return known[np.abs(changes).max(axis=1) > 1e-9]


def _is_whole_sample(forecasts: Array, returns: Array, n_known: int) -> bool:
    """Tell whether the forecasts are the variances of all the returns, of which only `n_known` were known.

    They may be off by a fifth of the error that the unknown periods would give even the true matrix.
    """
    allowed = 0.2 * np.sqrt(2 * (len(returns) - n_known)) / len(returns)
    errors = np.abs(returns.var(axis=0, ddof=1) / forecasts - 1)
    return bool((errors < allowed).all())


def _is_better_beforehand(forecasts: Array, realised: Array) -> bool:
    """Tell by QLIKE whether a period is forecast better just before it than just after it.

    The forecasts' level is set right first, since a bias would favour whichever of the two is larger.
    """
    forecasts = forecasts * np.maximum((realised / forecasts).mean(axis=0), 1e-12)
    loss_before = np.log(forecasts[:-1]) + realised[:-1] / forecasts[:-1]
    loss_after = np.log(forecasts[1:]) + realised[:-1] / forecasts[1:]
    return _is_significant((loss_after - loss_before).mean(axis=1), _CHANCE)


def _foresight(moves: Array, realised: Array) -> tuple[int, float]:
    """Return the lead at which moves and surprises correlate most beyond chance, and that correlation.

    Both are zero if there is no such lead.
    """
    moves = _contrasts(moves)
    surprises = _surprises(_contrasts(realised))
    scale = surprises.std() or 1
    n_leads = min(len(moves) // 2, _MOST_AHEAD)
    best_lead = 0
    best_correlation = 0.0
    for lead in range(n_leads):
        products = (moves[: len(moves) - lead] * surprises[lead:]).mean(axis=1) / scale
        chance = _CHANCE if lead == 0 else _CHANCE / n_leads  # the later leads share one allowance
        if products.mean() > best_correlation and _is_significant(products, chance):
            best_lead = lead
            best_correlation = float(products.mean())
    return best_lead, best_correlation


def _contrasts(values: Array) -> Array:
    """Return how the portfolios differ on each date, as uncorrelated normal scores.

    The level and the size of each date's values are taken out, since the market's risk can be foreseen.
    """
    values = values - values.mean(axis=1, keepdims=True)
    values = values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)
    left, sizes, right = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    white = np.where(sizes > 1e-6, left, 0.0) @ right
    if not white.any():
        return white
    ranks = white.argsort(axis=0).argsort(axis=0)
    return special.ndtri((ranks + 0.5) / len(ranks))


def _surprises(scores: Array) -> Array:
    """Return what a regression on the sums over the periods before does not explain."""
    totals = np.vstack([np.zeros_like(scores[:1]), scores.cumsum(axis=0)])
    periods = np.arange(len(scores))
    sums = [totals[periods] - totals[np.maximum(periods - memory, 0)] for memory in _MEMORIES]
    past = np.column_stack([values.ravel() for values in sums])
    coefficients = np.linalg.lstsq(past, scores.ravel())[0]
    return scores - (past @ coefficients).reshape(scores.shape)


def _is_significant(values: Array, chance: float) -> bool:
    """Tell whether their mean is above zero, by a one-sided t-test at the level `chance`."""
    standard_error = values.std(ddof=1) / np.sqrt(len(values))
    least = -special.stdtrit(len(values) - 1, chance) * standard_error
    return bool(values.mean() > least)
