"""Each row's standing: whether a rival is significantly ahead of it, and what is known if none is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from backtest.evaluation.inference.bootstrap import N_DRAWS, critical_value, p_value
from backtest.evaluation.inference.gaps import draw_gaps
from backtest.evaluation.inference.scores import RowSeries, behind, influence, measured
from backtest.evaluation.inference.typical import SpanVariances
from estimators.core.forms import Array
from strategies.aims import ALPHA, AS_GOOD, BEST, NOISY, TIE, WORSE, Aim

#: For the length of its blocks, a series of quarters counts as months whatever the data's frequency.
QUARTER = 3


def standings(
    rows: Sequence[RowSeries],
    aim: Aim,
    spans: SpanVariances | None,
    periods_per_year: float,
    seed: int,
    n_draws: int = N_DRAWS,
) -> dict[str, Any]:
    """Return the columns of the table of tests that set each row against the best. No two rows are twins."""
    losses = np.array([aim.sign * measured(aim, row.first, row.second) for row in rows])
    pulls = np.column_stack([aim.sign * influence(aim, row.first, row.second) for row in rows])
    overall = draw_gaps(losses, pulls, QUARTER if aim.by_quarter else 1, seed, n_draws)
    # A row can be shown to be worse over all periods, and for a spread also in the typical month.
    views = [overall]
    if spans is not None:
        typical = spans.logs.mean(axis=0)
        views.append(draw_gaps(typical, spans.logs - typical, spans.length, seed, n_draws))
    alpha = ALPHA / len(views)
    is_ahead = overall.behind > TIE
    # Each row is set against its strongest rival among those that are ahead of it overall.
    p_by_view = [p_value(view.pivots.to_strongest, view.furthest_behind(is_ahead)) for view in views]
    p_worse = _simes(p_by_view)
    p_mcs = overall.p_stepdown()

    best = losses.min()
    lower, upper = overall.bounds(alpha, ALPHA)
    gap = behind(aim, losses - best, best, periods_per_year)
    at_least = behind(aim, lower, best, periods_per_year)
    at_most = behind(aim, upper, best, periods_per_year)

    # Not being called worse proves nothing. As good as the best is a row that is shown to be close to it.
    is_worse = p_worse <= ALPHA
    is_best = ~is_ahead.any(axis=1)
    before_the_worse = losses < losses[is_worse].min(initial=np.inf)
    is_as_good = before_the_worse & (at_most <= aim.margin)
    standing = np.select([is_worse, is_best, is_as_good], [WORSE, BEST, AS_GOOD], NOISY)

    # By what factor must the standard errors shrink, for a gap to be significant or within the margin?
    factors = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for view in views:
            factors.append(critical_value(view.pivots.to_strongest, alpha) / view.furthest_behind(is_ahead))
        may_be_as_good = before_the_worse & (gap < aim.margin)
        factors.append(np.where(may_be_as_good, (at_most - gap) / (aim.margin - gap), np.nan))
    data_needed = np.fmin.reduce(factors) ** 2

    return {
        "p_worse": p_worse,
        "p_worse_overall": p_by_view[0],
        "standing": standing,
        "behind_at_least": at_least,
        "behind_at_most": at_most,
        "data_needed": np.where(standing == NOISY, data_needed, np.nan),
        "p_mcs": p_mcs,
        "in_mcs": p_mcs > ALPHA,
    }


def _simes(p_values: list[Array]) -> Array:
    """Join several tests of each row into one p-value, by the rule of Simes (1986)."""
    ascending = np.sort(p_values, axis=0)
    ranks = np.arange(1, len(p_values) + 1)[:, None]
    return (ascending * len(p_values) / ranks).min(axis=0)
