"""Each row's intervals, and its tests against the baseline, one pair at a time."""

from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.bootstrap import BlockBootstrap, Draws
from backtest.evaluation.inference.hac import hac_test
from backtest.evaluation.inference.measures import MEASURES, average
from backtest.evaluation.inference.scores import RowSeries, as_score, measured
from estimators.core.forms import Array
from strategies.aims import AIMS, TIE, Aim

_TESTED = {"variance": AIMS["SD"], "sharpe": AIMS["SR"]}
P_VALUES = [f"p_{name}_{method}" for name in _TESTED for method in ("hac", "prewhitened", "boot")]
ENDS = ("", "_low", "_high")


class Estimate(NamedTuple):
    """One measure of one row, with its draws."""

    aim: Aim
    series: Array
    value: float
    draws: Draws


def against_baseline(
    rows: list[RowSeries], first_is_baseline: bool, aim: Aim, periods_per_year: float, seed: int
) -> list[dict[str, float]]:
    """Only two rows' draws are held at a time."""
    bootstrap = BlockBootstrap(len(rows[0].first), seed)
    base = _estimates(rows[0], aim, bootstrap) if first_is_baseline else {}
    estimates = (base if base and i == 0 else _estimates(e, aim, bootstrap) for i, e in enumerate(rows))
    return [_columns(own, base, periods_per_year) for own in estimates]


def typical_against_baseline(logs: Array, seed: int) -> list[dict[str, float]]:
    """`logs` is spans x rows, with the baseline first."""
    bootstrap = BlockBootstrap(len(logs), seed)
    base, *others = (
        Estimate(AIMS["SD"], own, float(own.mean()), *bootstrap.draw([average], own, own))
        for own in logs.T[..., None]
    )
    return [_distance("typical", own, base, 1) for own in (base, *others)]


def varies(returns: Array) -> bool:
    return bool(np.isfinite(returns).all() and np.ptp(returns, axis=0).all())


def same(a: Array, b: Array) -> bool:
    # The last periods settle nearly every pair, at little cost.
    return a.shape == b.shape and all(
        np.abs(a[rows] - b[rows]).max() <= TIE * np.abs(a[rows]).max() for rows in (np.s_[-8:], np.s_[:])
    )


def _estimates(row: RowSeries, aim: Aim, bootstrap: BlockBootstrap) -> dict[str, Estimate]:
    def draw(aims: dict[str, Aim], a: Array, b: Array) -> dict[str, Estimate]:
        drawn = zip(
            aims.items(), bootstrap.draw([MEASURES[one.measure] for one in aims.values()], a, b), strict=True
        )
        return {name: Estimate(one, a, measured(one, a, b), draws) for (name, one), draws in drawn}

    returns = row.returns
    estimates = draw(_TESTED, returns, returns * returns) if returns is not None and varies(returns) else {}
    for one in estimates.values():
        if one.aim.measure == aim.measure and np.array_equal(one.series, row.first):
            return estimates | {"score": one}
    return estimates | draw({"score": aim}, row.first, row.second)


def _columns(
    own: dict[str, Estimate], base: dict[str, Estimate], periods_per_year: float
) -> dict[str, float]:
    row = _level("score", own["score"], periods_per_year)
    if base:
        row |= _distance("score", own["score"], base["score"], periods_per_year)
    if "variance" not in own:
        return row
    if own["score"] is own["variance"] and base.get("score") is base.get("variance"):
        row |= {name.replace("score", "SD"): value for name, value in row.items()}
    else:
        row |= _level("SD", own["variance"], periods_per_year)
        row |= _distance("SD", own["variance"], base["variance"], 1) if "variance" in base else {}
    if "variance" not in base:
        return row
    gap = _distance("SR", own["sharpe"], base["sharpe"], periods_per_year)
    row |= {"SR_diff": gap["SR_gap"], "p_sharpe_boot": gap["p_SR"], "p_variance_boot": row["p_SD"]}
    return row if own is base else row | _hac_tests(own["variance"].series, base["variance"].series)


def _hac_tests(returns: Array, base: Array) -> dict[str, float]:
    if same(returns, base):
        return dict.fromkeys(P_VALUES, 1.0)
    return {
        f"p_{name}_{method}": hac_test(MEASURES[aim.measure], returns, base, prewhiten).p
        for name, aim in _TESTED.items()
        for method, prewhiten in (("hac", False), ("prewhitened", True))
    }


def _level(name: str, own: Estimate, periods_per_year: float) -> dict[str, float]:
    found = _interval(name, own.aim, own.value, own.draws.test()[1], periods_per_year)
    if found[name] >= own.aim.floor:  # short positions can take a diversification ratio below 1
        found[f"{name}_low"] = max(found[f"{name}_low"], own.aim.floor)
    return found


def _distance(name: str, own: Estimate, base: Estimate, periods_per_year: float) -> dict[str, float]:
    """A ratio for a standard deviation. Other scores can be negative, and get a difference."""
    p, half_width = (np.nan, 0.0) if own is base else own.draws.minus(base.draws).test()
    kind, year = ("ratio", 1.0) if own.aim.is_spread else ("gap", periods_per_year)
    return _interval(f"{name}_{kind}", own.aim, own.value - base.value, half_width, year) | {f"p_{name}": p}


def _interval(name: str, aim: Aim, value: float, half_width: float, year: float) -> dict[str, float]:
    with np.errstate(over="ignore"):
        ends = as_score(aim, np.array([value, value - half_width, value + half_width]), year)
    return {name + end: figure for end, figure in zip(ENDS, ends, strict=True)}
