"""The table of tests: intervals, comparisons with the baseline, and the standings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from backtest.evaluation.inference.pairwise import (
    ENDS,
    P_VALUES,
    against_baseline,
    same,
    typical_against_baseline,
    varies,
)
from backtest.evaluation.inference.scores import RowSeries, of_returns, score
from backtest.evaluation.inference.standing import standings
from backtest.evaluation.inference.typical import SpanVariances, costly_periods, typical_spans
from estimators.core.forms import Array
from strategies.aims import AIMS, Aim

#: With fewer out-of-sample periods the tests would claim a precision that they do not have.
MIN_PERIODS = 24
#: With fewer periods, or quarters, the standings would not keep their level.
MIN_STANDING_PERIODS = 60
MIN_QUARTERS = 20


def _with_interval(name: str) -> list[str]:
    return [name + end for end in ENDS]


_LABELS = ("size", "estimator", "baseline", "strategy", "window")
#: The columns of every table of tests. `contest` gives the labels that are in the rows' keys, and the rest.
COLUMNS = [
    "size",
    "estimator",
    "baseline",
    *_with_interval("SD"),
    *_with_interval("SD_ratio"),
    "SR_diff",
    *P_VALUES,
    *(f"{name}_holm" for name in P_VALUES),
    "p_mcs",
    "in_mcs",
    "strategy",
    "window",
    "aim",
    "standing",
    "behind_at_most",
    *_with_interval("score"),
    *_with_interval("score_ratio"),
    *_with_interval("score_gap"),
    "p_score",
    "p_score_holm",
    "p_worse",
    "behind_at_least",
    "data_needed",
    *_with_interval("typical_ratio"),
    "p_typical",
    "costly_dates",
    "p_worse_overall",
]
#: These follow, for rows that come with their active returns.
ACTIVE_COLUMNS = _with_interval("information_ratio")
_FIGURES = [name for name in COLUMNS if name not in _LABELS]


def contest(
    rows: Sequence[RowSeries],
    aim: str,
    baseline: int | None,
    periods_per_year: float,
    seed: int,
    dates: Array | None = None,
) -> pd.DataFrame:
    """Test rows that are ranked together. `baseline` is the position of one of them.

    The table has a line for each row that can be tested, indexed by the row's position.
    """
    labels = list(dict.fromkeys(name for row in rows for name in row.key))
    testable = [i for i, row in enumerate(rows) if _can_be_tested(row, AIMS[aim])]
    if not testable:
        return pd.DataFrame(columns=[*labels, *_FIGURES])

    # The baseline goes first, so that it stands for its twins.
    baseline_first = sorted(testable, key=lambda i: i != baseline)
    distinct, stands_for = _distinct({i: rows[i] for i in baseline_first})
    has_baseline = baseline in testable
    found = _tests(distinct, AIMS[aim], has_baseline, periods_per_year, seed, dates)

    columns: dict[str, Any] = {name: [rows[i].key.get(name) for i in testable] for name in labels}
    lines = [stands_for[i] for i in testable]
    for name, values in found.items():
        columns[name] = values[lines]
    columns["aim"] = aim
    if has_baseline:
        is_copy_of_baseline = np.array([stands_for[i] == 0 and i != baseline for i in testable])
        tested = ["p_score"]
        if np.isfinite(found["SD"][0]):
            tested += P_VALUES
        for name in tested:
            columns[name][is_copy_of_baseline] = 1.0
            columns[f"{name}_holm"][is_copy_of_baseline] = 1.0
    return pd.DataFrame(columns, index=testable)


def _tests(
    rows: list[RowSeries],
    aim: Aim,
    first_is_baseline: bool,
    periods_per_year: float,
    seed: int,
    dates: Array | None,
) -> dict[str, Any]:
    """Return the figures of the table by column, for rows of which no two are twins."""
    lines = against_baseline(rows, first_is_baseline, aim, periods_per_year, seed)
    spans = typical_spans(rows, periods_per_year) if aim.is_spread else None
    if spans and first_is_baseline:
        for line, typical in zip(lines, typical_against_baseline(spans.logs, seed), strict=True):
            line.update(typical)

    names = _FIGURES if rows[0].active is None else _FIGURES + ACTIVE_COLUMNS
    found: dict[str, Any] = {}
    for name in names:
        found[name] = np.array([line.get(name, np.nan) for line in lines])
    for name in (*P_VALUES, "p_score"):
        found[f"{name}_holm"] = holm(found[name])
    if spans and dates is not None:
        found["costly_dates"] = _costly_dates(rows, spans, int(found["score"].argmin()), dates)

    needed = MIN_QUARTERS if aim.by_quarter else MIN_STANDING_PERIODS
    if len(rows[0].first) >= needed:
        found |= standings(rows, aim, spans, periods_per_year, seed)
    else:
        found["in_mcs"] = pd.array([None] * len(rows), "boolean")
        found["standing"] = np.full(len(rows), None)
    return found


def _can_be_tested(row: RowSeries, aim: Aim) -> bool:
    """Return whether the row's series are long enough, known, and give a finite score."""
    needed = MIN_QUARTERS if aim.by_quarter else MIN_PERIODS
    if len(row.first) < needed:
        return False
    if not np.isfinite([row.first.sum(), row.second.sum()]).all():
        return False
    if of_returns(aim) and not varies(row.first):
        return False
    scores = score(aim, row.first.mean(axis=0), row.second.mean(axis=0))
    return bool(np.isfinite(scores).all())


def _distinct(rows: dict[int, RowSeries]) -> tuple[list[RowSeries], dict[int, int]]:
    """Return the rows without their later twins, and for each row which of those stands for it."""
    distinct: list[RowSeries] = []
    stands_for = {}
    for i, row in rows.items():
        for position, earlier in enumerate(distinct):
            if _are_twins(row, earlier):
                stands_for[i] = position
                break
        else:
            stands_for[i] = len(distinct)
            distinct.append(row)
    return distinct, stands_for


def _are_twins(one: RowSeries, other: RowSeries) -> bool:
    """Return whether two rows have the same series, but for rounding."""
    if not (same(one.first, other.first) and same(one.second, other.second)):
        return False
    if one.returns is None or other.returns is None:
        return one.returns is other.returns
    return same(one.returns, other.returns)


def _costly_dates(rows: list[RowSeries], spans: SpanVariances, winner: int, dates: Array) -> Array:
    """Name the dates that cost a row the lead, if it is the best in the typical month but not the winner."""
    found = np.full(len(rows), None)
    leader = int(spans.logs.mean(axis=0).argmin())
    if leader != winner:
        days = [str(dates[period])[:10] for period in costly_periods(rows[leader], rows[winner])]
        found[leader] = " ".join(days) or None
    return found


def holm(p_values: Array) -> Array:
    """Apply Holm's step-down correction. A NaN does not count as a test."""
    n_tests = np.count_nonzero(np.isfinite(p_values))
    ascending = np.argsort(p_values)[:n_tests]
    scaled = p_values[ascending] * np.arange(n_tests, 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[ascending] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted
