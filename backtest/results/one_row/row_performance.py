"""The record of one portfolio, as `Study.performance` returns it."""

from typing import TYPE_CHECKING

import pandas as pd

from backtest.errors import OptionError
from backtest.results.base import Presented
from reports.performance.track_record import TrackRecord

if TYPE_CHECKING:
    from reports.parts.outline import Outline


class Performance(Presented):
    """One row's record: its returns, holdings and figures, and a report on them.

    `Study.performance` makes it. `print` gives the main figures, `to_html` the page, and `plot` one of its
    charts, by default the growth. All figures are decimals, so 0.05 is 5%.

    Parameters
    ----------
    record : TrackRecord
        Everything that is known of the row. `Study.performance` supplies it.
    why_no_weights : str
        The message of the error that `weights` and `contributions` raise if the study kept no weights.

    Examples
    --------
    >>> study = covbench.compare(prices, "lw,1/n", cost_bps=10)
    >>> performance = study.performance("lw")
    >>> performance.summary[["cagr", "SD", "SR", "max_drawdown"]]
    >>> performance.to_html("lw.html")
    """

    def __init__(self, record: TrackRecord, why_no_weights: str) -> None:
        self._record = record
        self._why_no_weights = why_no_weights

    @property
    def returns(self) -> pd.Series:
        """Each period's total return, net of costs, by date. The risk-free rate is not subtracted."""
        return self._record.portfolio.returns

    @property
    def benchmark(self) -> pd.Series | None:
        """The benchmark's total returns by date, or the baseline's if the study has no benchmark.

        Its `name` tells which. It is None if there is no benchmark and the baseline is this same portfolio.
        """
        comparison = self._record.comparison
        return None if comparison is None else comparison.returns

    @property
    def summary(self) -> pd.Series:
        """The figures by name: `growth`, `cagr`, `AV`, `SD`, `SR`, `sortino`, `max_drawdown` and more.

        Rates and risks are for a year, and `max_drawdown` is positive. A figure that the study cannot give,
        such as `tracking_error` without a benchmark, is left out.
        """
        return self._record.summary

    @property
    def by_year(self) -> pd.Series:
        """The compounded return of each calendar year. The first and the last may be parts of a year."""
        return self._record.portfolio.by_year

    @property
    def by_month(self) -> pd.DataFrame | None:
        """The compounded returns as years by months. It is None if a period is longer than a month."""
        return self._record.portfolio.by_month

    @property
    def drawdowns(self) -> pd.DataFrame:
        """The five deepest falls: `depth`, the dates of `peak`, `trough` and `recovery`, and `n_periods`."""
        return self._record.portfolio.drawdowns

    @property
    def weights(self) -> pd.DataFrame:
        """The weights as rebalancing dates by assets. What they leave of 1 is cash.

        A date is that of the last period which the fit saw. If the study kept no weights, an `OptionError`
        says how to get them.
        """
        if self._record.weights is None:
            raise OptionError(self._why_no_weights)
        return self._record.weights

    @property
    def contributions(self) -> pd.DataFrame:
        """For each asset: its `group`, mean `weight`, part of the mean `return` a year, and `risk_share`.

        If the study did not keep them, an `OptionError` says how to get them.
        """
        if self._record.contributions is None:
            raise OptionError(" ".join(self._record.omissions))
        return self._record.contributions

    def _report(self) -> "Outline":
        from reports.performance.story import outline

        return outline(self._record)

    def _sheets(self) -> dict[str, pd.DataFrame]:
        record = self._record
        returns = pd.DataFrame({"return": self.returns})
        if self.benchmark is not None:
            returns["benchmark" if record.comparison_is_benchmark else "baseline"] = self.benchmark
        sheets = {
            "summary": self.summary.rename_axis("figure").reset_index(name="value"),
            "returns": returns.reset_index(),
            "by_year": self.by_year.reset_index(name="return"),
            "drawdowns": self.drawdowns,
        }
        if self.by_month is not None:
            sheets["by_month"] = self.by_month.rename(columns=str).reset_index()
        if record.contributions is not None:
            sheets["contributions"] = record.contributions.reset_index()
        if record.weights is not None:
            sheets["weights"] = record.weights.reset_index(allow_duplicates=True)
        return sheets

    def __repr__(self) -> str:
        return str(self)
