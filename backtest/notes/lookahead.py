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
_FEWEST_MATRICES, _MOST_AHEAD = 12, 120
#: What is no surprise is predicted from the sums over this many periods before.
_MEMORIES = (1, 3, 12)


def look_ahead(job: Job, results: list[Result]) -> Iterator[str]:
    """A built-in estimator is handed the window and nothing else, so only the others are looked at."""
    warned = set()
    for result in results:
        estimator = result.row.estimator
        if estimator.is_built_in or estimator.label in warned or result.position is None:
            continue
        if result.tracks and job.forecasts(result.position) and (sign := sign_of_future(job, result)):
            warned.add(estimator.label)
            remedy = "its code reads nothing after the window"
            if estimator.is_stored:
                remedy = "each model is dated by the last day whose data it used"
            yield f"{estimator.label} looks as if it had seen the future: {sign}. Check that {remedy}."


def sign_of_future(job: Job, result: Result) -> str:
    """In the first subset. Empty if there is none."""
    market, variances = job.market, result.tracks[0].probe_variances
    held = job.held(result.size, 0)
    weights, known = probe_weights(held, job.seed), np.flatnonzero((variances > 0).all(axis=1))
    benchmark = market.benchmark if result.row.relative else None

    def returns(k: int, periods: slice) -> Array:
        """Periods x portfolios, with the weights of rebalancing k."""
        found = np.nan_to_num(market.returns[periods].take(held[k], axis=1)) @ weights[k].T
        return found if benchmark is None else found - benchmark[periods, None]

    # A stored model may stand for several rebalancings. A period runs from one new matrix to the next.
    dates = known[np.abs(np.diff(np.log(variances[known]), axis=0, prepend=np.inf)).max(axis=1) > 1e-9]
    if len(dates) and _is_whole_sample(
        variances[dates[0]], returns(dates[0], slice(None)), market.starts[dates[0]]
    ):
        return "its first matrix has the variances of the whole data, later years included"
    if len(dates) < _FEWEST_MATRICES:
        return ""
    forecasts, bounds = variances[dates], np.append(market.starts[dates], len(market.returns))
    realised = np.array(
        [(returns(k, slice(*bounds[i : i + 2])) ** 2).mean(axis=0) for i, k in enumerate(dates)]
    )
    ahead, correlation = _foresight(np.diff(np.log(forecasts), axis=0), realised[1:])
    if correlation >= _LEAST_CORRELATION:
        when = f"{ahead + 1} periods later" if ahead else "in the next period"
        return f"its forecasts move with surprises that only come {when} (correlation {correlation:.2f})"
    if _is_better_beforehand(forecasts, realised):
        return "its matrices fit the next period better than the one that has just ended"
    return ""


def _is_whole_sample(forecasts: Array, returns: Array, n_known: int) -> bool:
    """What is allowed is a fifth of the error that the unknown periods would give even the true matrix."""
    allowed = 0.2 * np.sqrt(2 * (len(returns) - n_known)) / len(returns)
    return bool((np.abs(returns.var(axis=0, ddof=1) / forecasts - 1) < allowed).all())


def _is_better_beforehand(forecasts: Array, realised: Array) -> bool:
    """By QLIKE, with the forecasts' level set right: a bias would favour whichever of the two is larger."""
    forecasts = forecasts * np.maximum((realised / forecasts).mean(axis=0), 1e-12)
    before, after = (np.log(made) + realised[:-1] / made for made in (forecasts[:-1], forecasts[1:]))
    return _is_significant((after - before).mean(axis=1), _CHANCE)


def _foresight(moves: Array, realised: Array) -> tuple[int, float]:
    """The lead at which moves and surprises correlate most beyond chance, and the correlation; or zeros."""
    moves, surprises = _contrasts(moves), _surprises(_contrasts(realised))
    leads, best = range(min(len(moves) // 2, _MOST_AHEAD)), (0, 0.0)
    for lead in leads:
        products = (moves[: len(moves) - lead] * surprises[lead:]).mean(axis=1) / (surprises.std() or 1)
        if products.mean() > best[1] and _is_significant(products, _CHANCE / len(leads) if lead else _CHANCE):
            best = lead, float(products.mean())
    return best


def _contrasts(values: Array) -> Array:
    """How the portfolios differ on each date, as uncorrelated normal scores.

    The level and the size of each date's values are taken out, since the market's risk can be foreseen.
    """
    values = values - values.mean(axis=1, keepdims=True)
    values = values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)
    left, sizes, right = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    white = left * (sizes > 1e-6) @ right
    ranks = white.argsort(axis=0).argsort(axis=0)
    return special.ndtri((ranks + 0.5) / len(ranks)) if white.any() else white


def _surprises(scores: Array) -> Array:
    """What a regression on the periods before does not explain."""
    totals, k = np.vstack([np.zeros_like(scores[:1]), scores.cumsum(axis=0)]), np.arange(len(scores))
    past = np.column_stack([(totals[k] - totals[np.maximum(k - n, 0)]).ravel() for n in _MEMORIES])
    return scores - (past @ np.linalg.lstsq(past, scores.ravel())[0]).reshape(scores.shape)


def _is_significant(values: Array, chance: float) -> bool:
    """Whether their mean is above zero, by a one-sided t-test."""
    least = -special.stdtrit(len(values) - 1, chance) * values.std(ddof=1) / np.sqrt(len(values))
    return bool(values.mean() > least)
