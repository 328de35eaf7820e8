"""What the report on one portfolio is made from. Figures are decimals, and NaN if they are not known."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame, Series


@dataclass(frozen=True, eq=False)
class ReturnRecord:
    """One series of returns, and everything that follows from it alone."""

    name: str
    #: By date.
    returns: Series
    #: growth, cagr, AV, SD, SR, sortino, max_drawdown, calmar, best_period, worst_period, positive_share.
    #: A baseline also has the study's figures, such as its cost.
    figures: Series
    #: By date: what 1 has become, and the fall from the peak so far. They start at the purchase, if its date
    #: is known.
    growth: Series
    drawdown: Series
    by_year: Series
    #: Years x months 1 to 12. None if a period is longer than a month.
    by_month: DataFrame | None
    #: The five deepest falls, the deepest first: depth, peak, trough, recovery, n_periods.
    drawdowns: DataFrame


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """One row of a study on one subset of the assets, beside what it is compared with."""

    portfolio: ReturnRecord
    #: The benchmark, or else the study's baseline. None if there is neither, or if it is this portfolio.
    comparison: ReturnRecord | None
    comparison_is_benchmark: bool
    #: Whether the weights are the user's own, so that no estimator's name stands for them.
    is_given: bool
    #: The portfolio's `figures`, and then those that need more than its returns, such as `cost` and `beta`.
    summary: Series
    #: Rebalancing dates x assets. None if the study did not keep them.
    weights: DataFrame | None
    #: By rebalancing date: `leverage` and, if the weights were kept, `cash`.
    exposure: DataFrame | None
    #: By asset: group, weight, return, risk_share.
    contributions: DataFrame | None
    #: By date, as an SD a year over the last `risk_periods`: predicted, calibrated, realised.
    rolling_risk: DataFrame | None
    risk_periods: int
    #: It returns the row's lines of the study's table of that name, or None. That takes time.
    var_series: Callable[[], DataFrame | None]
    #: Whether the forecasts are for the return less the benchmark's.
    risk_is_active: bool
    #: "given", "none", or "excess" if the rate was subtracted from the returns and is not known.
    risk_free: str
    #: The years that the record covers only in part.
    partial_years: Sequence[int]
    #: What one period is called, such as "day".
    unit: str
    #: What chose the weights from the estimator's matrix. It is empty for a row whose weights need no
    #: matrix, such as 1/n or a given portfolio.
    strategy: str
    #: The name of the data.
    source: str
    #: How many rows of the study had a result at this size, this one included.
    n_rows: int
    settings: Sequence[tuple[str, str]]
    #: The study's notes, and those of them that put its result in doubt.
    notes: Sequence[str]
    alerts: Sequence[str]
    #: Where the row did not do as its settings say: a fit failed, or a cap kept it from its target.
    departures: Sequence[str]
    #: What this report lacks, and how to get it.
    omissions: Sequence[str]
    command: str
    versions: Mapping[str, str]

    @property
    def records(self) -> list[ReturnRecord]:
        """Return the portfolio's record, and then the comparison's if there is one."""
        return [self.portfolio] if self.comparison is None else [self.portfolio, self.comparison]

    @property
    def subject(self) -> str:
        """Name the portfolio inside a sentence."""
        return "the portfolio" if self.is_given else self.portfolio.name

    @property
    def has_costs(self) -> bool:
        return bool(self.summary.get("cost", 0) > 0)

    @property
    def basis(self) -> str:
        """Say in a few words which returns are compounded."""
        return "excess returns" if self.risk_free == "excess" else "total returns"
