"""The table of tests: intervals, comparisons with the baseline, and the model confidence set."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from backtest.evaluation.history import ranked_returns
from backtest.evaluation.inference.bootstrap import LEVEL, N_DRAWS, BlockBootstrap, block_length
from backtest.evaluation.inference.hac import hac_test
from backtest.evaluation.inference.measures import estimate, log_variance, sharpe
from estimators.core.forms import Array

#: With fewer out-of-sample periods the tests would claim a precision that they do not have.
MIN_PERIODS = 24
_MEASURES = {"variance": log_variance, "sharpe": sharpe}
_P_VALUES = [f"p_{name}_{method}" for name in _MEASURES for method in ("hac", "prewhitened", "boot")]
COLUMNS = [
    *("size", "estimator", "baseline", "SD", "SD_low", "SD_high"),
    *("SD_ratio", "SD_ratio_low", "SD_ratio_high", "SR_diff"),
    *_P_VALUES,
    *(f"{name}_holm" for name in _P_VALUES),
    *("p_mcs", "in_mcs"),
]


def table_of_tests(
    summary: pd.DataFrame, returns: pd.DataFrame, baseline: str, periods_per_year: float, seed: int
) -> pd.DataFrame:
    by_size: dict[int, dict[str, Array]] = defaultdict(dict)
    for size, label, _, values in ranked_returns(summary, returns):
        if len(values) >= MIN_PERIODS and np.ptp(values, axis=0).all():
            by_size[size][label] = values
    parts = [
        _one_size(series, baseline, periods_per_year, seed).assign(size=size, baseline=baseline)[COLUMNS]
        for size, series in by_size.items()
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)


def _one_size(series: dict[str, Array], baseline: str, periods_per_year: float, seed: int) -> pd.DataFrame:
    bootstrap = BlockBootstrap(len(next(iter(series.values()))), seed)
    base = series.get(baseline)
    base_draws = {} if base is None else {name: bootstrap.draw(m, base) for name, m in _MEASURES.items()}
    rows = []
    for label, values in series.items():
        draws = {name: bootstrap.draw(measure, values) for name, measure in _MEASURES.items()}
        sd = np.exp(estimate(log_variance, values) / 2) * np.sqrt(periods_per_year)
        row = {"estimator": label, **_interval("SD", sd, draws["variance"].half_width())}
        if base is not None and _same(values, base):
            row |= {**_interval("SD_ratio", 1.0, 0.0), "SR_diff": 0.0}
            row |= {} if label == baseline else dict.fromkeys(_P_VALUES, 1.0)
        elif base is not None:
            gaps = {name: draws[name].minus(base_draws[name]) for name in _MEASURES}
            row |= _interval("SD_ratio", np.exp(gaps["variance"].value / 2), gaps["variance"].half_width())
            row["SR_diff"] = (estimate(sharpe, values) - estimate(sharpe, base)) * np.sqrt(periods_per_year)
            for name, measure in _MEASURES.items():
                row[f"p_{name}_hac"] = hac_test(measure, values, base).p
                row[f"p_{name}_prewhitened"] = hac_test(measure, values, base, prewhiten=True).p
                row[f"p_{name}_boot"] = gaps[name].p_value()
        rows.append(row)
    table = pd.DataFrame(rows).reindex(columns=COLUMNS)
    for name in _P_VALUES:
        table[f"{name}_holm"] = holm(table[name].to_numpy(dtype=float))
    p_mcs = confidence_set(list(series.values()), seed)
    return table.assign(p_mcs=p_mcs, in_mcs=p_mcs > 1 - LEVEL)


def _interval(name: str, value: float, half_width: float) -> dict[str, Any]:
    """`half_width` is on the scale of the log variance."""
    spread = np.exp(half_width / 2)
    return {name: value, f"{name}_low": value / spread, f"{name}_high": value * spread}


def _same(a: Array, b: Array) -> bool:
    return bool(np.abs(a - b).max() <= 1e-9 * np.abs(a).max())


def holm(p_values: Array) -> Array:
    """Holm's step-down correction. NaN is not a test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def confidence_set(series: list[Array], seed: int) -> Array:
    """Each row's p-value in the model confidence set of Hansen, Lunde and Nason (2011).

    The loss (r - mean)^2 / (2 SD) + SD / 2, averaged over subsets, has the mean SD as its mean over time.
    So the set orders the rows as the ranking does.
    """
    twins = [next(j for j, other in enumerate(series) if _same(values, other)) for values in series]
    distinct = sorted(set(twins))  # the test divides by the variance of each difference
    if len(distinct) == 1:
        return np.ones(len(series))
    from arch.bootstrap import MCS

    scaled = [(series[i] - series[i].mean(axis=0), series[i].std(axis=0)) for i in distinct]
    losses = np.column_stack([(centred**2 / sd + sd).mean(axis=1) / 2 for centred, sd in scaled])
    length = block_length(len(losses))
    test = MCS(losses, 1 - LEVEL, reps=N_DRAWS, block_size=length, bootstrap="circular", seed=seed)
    test.compute()
    return test.pvalues["Pvalue"].loc[[distinct.index(twin) for twin in twins]].to_numpy()
