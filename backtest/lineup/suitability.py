"""Whether an estimator or a strategy suits a study.

A problem is the rest of a sentence that starts with the contender's label. The empty text means none.
"""

from collections.abc import Sequence
from typing import Any

from backtest.errors import OptionError
from backtest.lineup.rows import IMPLIED_IR, Contender, Row
from backtest.market.inputs import Inputs
from backtest.market.per_asset import PER_ASSET
from estimators.core.base import FACTOR_NAMES
from estimators.factor.onatski import check_count
from strategies.rules.mean_variance import MeanVariance

_NO_BENCHMARK = "an index. Give --benchmark a column of the data or a file, or give --benchmark-weights."


def estimator_problem(contender: Contender, n_periods: int, n_factors: int, no_factors: str) -> str:
    """Say why it cannot be fitted to windows of `n_periods` rows with `n_factors` observed factors."""
    method = contender.method
    needed = method._factors_needed() if contender.is_built_in else method.factors_needed
    if needed > n_factors:
        return f"needs the factors {', '.join(FACTOR_NAMES[:needed])}. {no_factors}"
    if contender.is_built_in and method.min_periods > n_periods:
        return f"needs at least {method.min_periods} periods. Lengthen the window."
    return ""


def refuse_factor_count(contender: Contender, n_periods: int, n_assets: int) -> None:
    """Refuse an estimator that is asked for more factors than the smallest window can give."""
    count = getattr(contender.method, "n_factors", None)
    if count is None:
        return
    try:
        check_count(count, n_periods, n_assets)
    except ValueError as error:
        raise OptionError(f"{contender.label}: {error}") from None


def strategy_problem(strategy: Any, n_periods: int, inputs: Inputs | None) -> str:
    """Say why a strategy or a baseline cannot choose weights. A simulation has no `inputs`."""
    supplied = {} if inputs is None else inputs.companions
    if "benchmark" in strategy.needs and not (inputs and inputs.has_benchmark):
        return f"needs {_NO_BENCHMARK}"
    for name, entry in PER_ASSET.items():
        if name in strategy.needs and name not in supplied:
            return f"needs {entry.if_lacking}"
    if inputs is None:
        return ""
    least = strategy.min_periods(inputs.panel.periods_per_year)
    if inputs.options.aim == IMPLIED_IR:  # the default signal is the momentum of a year
        least = max(least, inputs.panel.periods_per_year)
    if least > n_periods and "signal" not in supplied:
        return f"needs at least {least} periods. Lengthen --window, or give --signal."
    if strategy.relative and "benchmark_weights" not in supplied and inputs.limits.net_exposure != 1:
        return (
            "tracks --benchmark by a fit to differences, which holds only if the weights sum to 1. "
            "Give --benchmark-weights, or drop --net-exposure."
        )
    if strategy.reads_level and inputs.options.standardize:
        return "needs the variances, and --standardize leaves only correlations. Add --no-standardize."
    if "portfolio" in strategy.needs and inputs.options.aim is not None:
        return "holds the same portfolio under every estimator, so --aim cannot rank them. Drop --aim."
    return strategy.refusal(inputs.limits)


def can_pair(estimator: Contender, strategy: Contender) -> bool:
    """Return whether the two make a row. A baseline has no matrix to judge a given portfolio by."""
    return not (estimator.has_no_matrix and "portfolio" in strategy.method.needs)


def refuse_unequal_promises(rows: Sequence[Row]) -> None:
    """Refuse to rank rows with different `ic` by the implied ratio, which grows in proportion to it."""
    first_ics: dict[str, float | None] = {}
    for row in rows:
        rule = row.strategy.method
        if row.aim != IMPLIED_IR or not isinstance(rule, MeanVariance):
            continue
        if first_ics.setdefault(row.contest, rule.ic) != rule.ic:
            raise OptionError(
                f"{row.contest} has several values of ic. The implied information ratio takes each for true, "
                "so the largest would always win. Give one ic, or rank by what was earned, with --aim SR or "
                "--aim information_ratio."
            )
