"""Each row's standing: whether a rival is significantly ahead of it, and what is known if none is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from backtest.evaluation.inference.bootstrap import N_DRAWS, critical_value, p_value
from backtest.evaluation.inference.gaps import Gaps, draw_gaps
from backtest.evaluation.inference.scores import RowSeries, behind, influence, measured
from backtest.evaluation.inference.typical import Spans
from estimators.core.forms import Array
from strategies.aims import ALPHA, AS_GOOD, BEST, NOISY, TIE, WORSE, Aim

#: For the length of its blocks, a series of quarters counts as months whatever the data's frequency.
QUARTER = 3


def standings(
    rows: Sequence[RowSeries],
    aim: Aim,
    spans: Spans | None,
    periods_per_year: float,
    seed: int,
    n_draws: int = N_DRAWS,
) -> dict[str, Any]:
    """Columns of the table of tests, for rows without twins."""
    losses = np.array([aim.sign * measured(aim, row.first, row.second) for row in rows])
    pulls = np.column_stack([aim.sign * influence(aim, row.first, row.second) for row in rows])
    whole = draw_gaps(losses, pulls, QUARTER if aim.by_quarter else 1, seed, n_draws)
    measures = [whole]
    if spans is not None:
        typical = spans.logs.mean(axis=0)
        measures.append(draw_gaps(typical, spans.logs - typical, spans.length, seed, n_draws))
    ahead, alpha = whole.behind > TIE, ALPHA / len(measures)
    p_worse, p_mcs = _p_worse(measures, ahead), whole.p_stepdown()
    gap, at_least, at_most = (
        behind(aim, gaps, losses.min(), periods_per_year)
        for gaps in (losses - losses.min(), *whole.bounds(alpha, ALPHA))
    )
    # Not being called worse proves nothing. As good as the best is a row that is shown to be close to it.
    worse = p_worse <= ALPHA
    before_the_worse = losses < losses[worse].min(initial=np.inf)
    conditions = [worse, ~ahead.any(axis=1), before_the_worse & (at_most <= aim.margin)]
    standing = np.select(conditions, [WORSE, BEST, AS_GOOD], NOISY)
    with np.errstate(divide="ignore", invalid="ignore"):
        # By how much the standard errors must shrink, for a gap to be significant or within the margin.
        shrink = [critical_value(m.pivots.to_strongest, alpha) / m.furthest_behind(ahead) for m in measures]
        shrink.append(
            np.where(before_the_worse & (gap < aim.margin), (at_most - gap) / (aim.margin - gap), np.nan)
        )
    return {
        "p_worse": p_worse,
        "standing": standing,
        "behind_at_least": at_least,
        "behind_at_most": at_most,
        "data_needed": np.where(standing == NOISY, np.fmin.reduce(shrink) ** 2, np.nan),
        "p_mcs": p_mcs,
        "in_mcs": p_mcs > ALPHA,
    }


def _p_worse(measures: list[Gaps], ahead: Array) -> Array:
    """Only a rival that is `ahead` overall counts. The measures share the level by Simes's (1986) rule."""
    p = np.sort([p_value(gaps.pivots.to_strongest, gaps.furthest_behind(ahead)) for gaps in measures], axis=0)
    return (p * len(p) / np.arange(1, len(p) + 1)[:, None]).min(axis=0)
