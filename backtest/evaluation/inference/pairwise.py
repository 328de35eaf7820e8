"""Each row's intervals, and its tests against the baseline, one pair at a time."""

from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.bootstrap import BlockBootstrap, Draws
from backtest.evaluation.inference.hac import hac_test
from backtest.evaluation.inference.measures import MEASURES, average
from backtest.evaluation.inference.scores import RowSeries, as_score, measured
from estimators.core.forms import Array
from strategies.aims import AIMS, TIE, Aim

#: What is tested of every row's returns, whatever the aim.
_OF_RETURNS = {"variance": AIMS["SD"], "sharpe": AIMS["SR"]}
P_VALUES = [f"p_{name}_{method}" for name in _OF_RETURNS for method in ("hac", "prewhitened", "boot")]
#: The endings of the columns of a figure and of its interval.
ENDS = ("", "_low", "_high")

#: Some of one row's cells in the table of tests, by column.
PairCells = dict[str, float]


class DrawnMeasure(NamedTuple):
    """One measure of one row, with its draws."""

    aim: Aim
    series: Array
    value: float
    draws: Draws


def against_baseline(
    rows: list[RowSeries], first_is_baseline: bool, aim: Aim, periods_per_year: float, seed: int
) -> list[PairCells]:
    """Return each row's intervals, and its tests against the first row if that is the baseline."""
    bootstrap = BlockBootstrap(len(rows[0].first), seed)
    baseline: dict[str, DrawnMeasure] = {}
    found = []
    for position, row in enumerate(rows):  # only two rows' draws are held at a time
        own = _estimates(row, aim, bootstrap)
        if position == 0 and first_is_baseline:
            baseline = own
        found.append(_cells(own, baseline, periods_per_year))
    return found


def typical_against_baseline(logs: Array, seed: int) -> list[PairCells]:
    """Return each row's typical SD over the baseline's. `logs` is spans x rows, with the baseline first."""
    bootstrap = BlockBootstrap(len(logs), seed)
    estimates = []
    for series in logs.T[..., None]:
        [draws] = bootstrap.draw([average], series, series)
        estimates.append(DrawnMeasure(AIMS["SD"], series, float(series.mean()), draws))
    return [_distance("typical", own, estimates[0], periods_per_year=1) for own in estimates]


def varies(returns: Array) -> bool:
    """Return whether every subset's returns are known and not constant."""
    return bool(np.isfinite(returns).all() and np.ptp(returns, axis=0).all())


def same(a: Array, b: Array) -> bool:
    """Return whether two series are equal but for rounding."""
    if a.shape != b.shape:
        return False
    # The last periods settle nearly every pair, at little cost.
    return _close(a[-8:], b[-8:]) and _close(a, b)


def _close(a: Array, b: Array) -> bool:
    return bool(np.abs(a - b).max() <= TIE * np.abs(a).max())


def _estimates(row: RowSeries, aim: Aim, bootstrap: BlockBootstrap) -> dict[str, DrawnMeasure]:
    """Estimate the row's "score", and what else its series allow: "variance", "sharpe" and "active"."""
    estimates: dict[str, DrawnMeasure] = {}
    if row.returns is not None and varies(row.returns):
        estimates |= _draw(_OF_RETURNS, row.returns, row.returns**2, bootstrap)
    for known in list(estimates.values()):
        if known.aim.measure == aim.measure and np.array_equal(known.series, row.first):
            estimates["score"] = known
    if "score" not in estimates:
        estimates |= _draw({"score": aim}, row.first, row.second, bootstrap)
    if row.active is not None and varies(row.active):
        estimates |= _draw({"active": AIMS["information_ratio"]}, row.active, row.active**2, bootstrap)
    return estimates


def _draw(
    aims: dict[str, Aim], first: Array, second: Array, bootstrap: BlockBootstrap
) -> dict[str, DrawnMeasure]:
    """Estimate several aims that read the same two series."""
    drawn = bootstrap.draw([MEASURES[aim.measure] for aim in aims.values()], first, second)
    estimates = {}
    for (name, aim), draws in zip(aims.items(), drawn, strict=True):
        estimates[name] = DrawnMeasure(aim, first, measured(aim, first, second), draws)
    return estimates


def _cells(
    own: dict[str, DrawnMeasure], baseline: dict[str, DrawnMeasure], periods_per_year: float
) -> PairCells:
    """Return one row's cells. `baseline` is empty if there is none."""
    of_score = _level("score", own["score"], periods_per_year)
    if baseline:
        of_score |= _distance("score", own["score"], baseline["score"], periods_per_year)
    cells = dict(of_score)
    if "active" in own:
        cells |= _level("information_ratio", own["active"], periods_per_year)
    if "variance" not in own:
        return cells

    score_is_sd = own["score"] is own["variance"] and baseline.get("score") is baseline.get("variance")
    if score_is_sd:  # the same draws need not be read twice
        cells |= {name.replace("score", "SD"): value for name, value in of_score.items()}
    else:
        cells |= _level("SD", own["variance"], periods_per_year)
        if "variance" in baseline:
            cells |= _distance("SD", own["variance"], baseline["variance"], periods_per_year)
    if "variance" not in baseline:
        return cells

    of_sharpe = _distance("SR", own["sharpe"], baseline["sharpe"], periods_per_year)
    cells["SR_diff"] = of_sharpe["SR_gap"]
    cells["p_sharpe_boot"] = of_sharpe["p_SR"]
    cells["p_variance_boot"] = cells["p_SD"]
    if own is not baseline:
        cells |= _hac_tests(own["variance"].series, baseline["variance"].series)
    return cells


def _hac_tests(returns: Array, baseline: Array) -> PairCells:
    """Return the p-values of the HAC tests of equal variances and of equal Sharpe ratios."""
    if same(returns, baseline):
        return dict.fromkeys(P_VALUES, 1.0)
    cells = {}
    for name, aim in _OF_RETURNS.items():
        measure = MEASURES[aim.measure]
        cells[f"p_{name}_hac"] = hac_test(measure, returns, baseline).p
        cells[f"p_{name}_prewhitened"] = hac_test(measure, returns, baseline, prewhiten=True).p
    return cells


def _level(name: str, own: DrawnMeasure, periods_per_year: float) -> PairCells:
    """Return a score with its interval."""
    _, half_width = own.draws.test()
    cells = _interval(name, own.aim, own.value, half_width, periods_per_year)
    if cells[name] >= own.aim.floor:  # short positions can take a diversification ratio below 1
        cells[f"{name}_low"] = max(cells[f"{name}_low"], own.aim.floor)
    return cells


def _distance(name: str, own: DrawnMeasure, baseline: DrawnMeasure, periods_per_year: float) -> PairCells:
    """Return a score's distance from the baseline's, with its interval and its p-value.

    It is a ratio for a standard deviation. Other scores can be negative, and get a difference.
    """
    if own is baseline:
        p = np.nan
        half_width = 0.0
    else:
        p, half_width = own.draws.minus(baseline.draws).test()
    gap = own.value - baseline.value
    if own.aim.is_spread:
        cells = _interval(f"{name}_ratio", own.aim, gap, half_width, periods_per_year=1)
    else:
        cells = _interval(f"{name}_gap", own.aim, gap, half_width, periods_per_year)
    cells[f"p_{name}"] = p
    return cells


def _interval(name: str, aim: Aim, value: float, half_width: float, periods_per_year: float) -> PairCells:
    """Convert a measure and the ends of its interval to scores, and name them as columns."""
    with np.errstate(over="ignore"):
        figures = as_score(aim, np.array([value, value - half_width, value + half_width]), periods_per_year)
    return {name + end: figure for end, figure in zip(ENDS, figures, strict=True)}
