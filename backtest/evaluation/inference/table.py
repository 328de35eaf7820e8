"""The table of tests: intervals, comparisons with the baseline, and the standings."""

import operator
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
from backtest.evaluation.inference.typical import Spans, costly_periods, typical_spans
from estimators.core.forms import Array
from strategies.aims import AIMS, Aim

#: With fewer out-of-sample periods the tests would claim a precision that they do not have.
MIN_PERIODS = 24
#: With fewer, the standings would not keep their level.
MIN_STANDING_PERIODS, MIN_QUARTERS = 60, 20
_LABELS = ("size", "estimator", "baseline", "strategy", "window")
#: `contest` gives those of the labels that are in its keys, and all the rest.
COLUMNS = [
    *("size", "estimator", "baseline"),
    *(name + end for name in ("SD", "SD_ratio") for end in ENDS),
    *("SR_diff", *P_VALUES, *(f"{name}_holm" for name in P_VALUES), "p_mcs", "in_mcs"),
    *("strategy", "window", "aim", "standing", "behind_at_most"),
    *(name + end for name in ("score", "score_ratio", "score_gap") for end in ENDS),
    *("p_score", "p_score_holm"),
    *("p_worse", "behind_at_least", "data_needed"),
    *(*(f"typical_ratio{end}" for end in ENDS), "p_typical", "costly_dates"),
]
_FIGURES = [name for name in COLUMNS if name not in _LABELS]


def contest(
    rows: Sequence[RowSeries],
    aim: str,
    baseline: int | None,
    periods_per_year: float,
    seed: int,
    dates: Array | None = None,
) -> pd.DataFrame:
    """A line for each row that can be tested, indexed by its position. `baseline` is a position too."""
    keys = list(dict.fromkeys(name for row in rows for name in row.key))
    fit = [i for i, row in enumerate(rows) if _can_be_tested(row, AIMS[aim])]
    if not fit:
        return pd.DataFrame(columns=[*keys, *_FIGURES])
    # The baseline goes first, so that it stands for its twins.
    distinct, twins = _distinct({i: rows[i] for i in sorted(fit, key=lambda i: i != baseline)})
    found = _tests(distinct, AIMS[aim], baseline in fit, periods_per_year, seed, dates)
    places = [twins[i] for i in fit]
    columns: dict[str, Any] = {name: values[places] for name, values in found.items()} | {"aim": aim}
    if baseline in fit:
        copies = np.array([twins[i] == 0 and i != baseline for i in fit])
        for name in (*(P_VALUES if np.isfinite(found["SD"][0]) else ()), "p_score"):
            columns[name][copies] = columns[f"{name}_holm"][copies] = 1.0
    return pd.DataFrame({name: [rows[i].key.get(name) for i in fit] for name in keys} | columns, fit)


def _tests(
    rows: list[RowSeries],
    aim: Aim,
    first_is_baseline: bool,
    periods_per_year: float,
    seed: int,
    dates: Array | None,
) -> dict[str, Any]:
    """The columns, for rows without twins."""
    lines = against_baseline(rows, first_is_baseline, aim, periods_per_year, seed)
    spans = typical_spans(rows, periods_per_year) if aim.is_spread else None
    if spans and first_is_baseline:
        lines = list(map(operator.or_, lines, typical_against_baseline(spans.logs, seed)))
    found = {name: np.array([line.get(name, np.nan) for line in lines]) for name in _FIGURES}
    found |= {f"{name}_holm": holm(found[name]) for name in (*P_VALUES, "p_score")}
    if spans and dates is not None:
        found["costly_dates"] = _costly_dates(rows, spans, int(found["score"].argmin()), dates)
    if len(rows[0].first) < (MIN_QUARTERS if aim.by_quarter else MIN_STANDING_PERIODS):
        return found | {
            "in_mcs": pd.array([None] * len(rows), "boolean"),
            "standing": np.full(len(rows), None),
        }
    return found | standings(rows, aim, spans, periods_per_year, seed)


def _can_be_tested(row: RowSeries, aim: Aim) -> bool:
    a, b = row.first, row.second
    if (
        len(a) < (MIN_QUARTERS if aim.by_quarter else MIN_PERIODS)
        or not np.isfinite([a.sum(), b.sum()]).all()
    ):
        return False
    finite = np.isfinite(score(aim, a.mean(axis=0), b.mean(axis=0))).all()
    return bool(finite) and (not of_returns(aim) or varies(a))


def _distinct(rows: dict[int, RowSeries]) -> tuple[list[RowSeries], dict[int, int]]:
    """The rows without their later twins, and where each is found among those."""
    distinct: list[RowSeries] = []
    twins = {}
    for i, row in rows.items():
        twins[i] = next((j for j, other in enumerate(distinct) if _are_twins(row, other)), len(distinct))
        if twins[i] == len(distinct):
            distinct.append(row)
    return distinct, twins


def _are_twins(one: RowSeries, other: RowSeries) -> bool:
    pairs = zip((one.first, one.second, one.returns), (other.first, other.second, other.returns), strict=True)
    return all(a is b or (a is not None and b is not None and same(a, b)) for a, b in pairs)


def _costly_dates(rows: list[RowSeries], spans: Spans, winner: int, dates: Array) -> Array:
    """For the best row in the typical month, if it is not the winner: the dates that cost it the lead."""
    found = np.full(len(rows), None)
    if (leader := int(spans.logs.mean(axis=0).argmin())) != winner:
        days = [str(dates[period])[:10] for period in costly_periods(rows[leader], rows[winner])]
        found[leader] = " ".join(days) or None
    return found


def holm(p_values: Array) -> Array:
    """Holm's step-down correction. NaN is not a test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
