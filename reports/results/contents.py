"""What a report is made from. Figures are annualised decimals, means over subsets, and NaN if missing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from reports.results import earlier

if TYPE_CHECKING:
    from pandas import DataFrame

#: A report names any strategy but this.
USUAL_STRATEGY = "min-variance"


class Swept(NamedTuple):
    """The value that one row has in one sweep."""

    label: str
    #: The estimator or strategy whose parameter it is. The window is nobody's.
    owner: str
    parameter: str
    value: Any
    #: A name for the rows that differ in this value alone.
    line: str


@dataclass(frozen=True, eq=False)
class StudyReport:
    """The tables of a backtest under one strategy.

    In every table, `estimator` is a label that tells a row from the others. A row whose status is not "ok"
    is only in `summary` and `events`. Tables with the columns of an earlier release are brought up to date.

    Parameters
    ----------
    summary : DataFrame
        A line for each size and row, with the columns of summary.csv. `seconds_per_fit` and `name` (the
        estimator without its window) are optional. The order of the estimators decides their colours.
    by_subset : DataFrame
        size, subset, estimator, SD, and the other figures of each subset.
    history : DataFrame
        size, estimator, date, expanding_sd, rolling_sd, growth, drawdown.
    subperiods : DataFrame
        size, estimator, period, start, end, n_periods, SD, SR, and the other figures of each period.
    tests : DataFrame
        The columns of tests.csv. It is empty when the sample is too short.
    choices : DataFrame
        size, estimator, date, choice, value: the settings that the estimators chose for themselves.
    events : DataFrame
        size, subset, estimator, date, kind ("failed", "repaired", "forced" or "compromise"), cause.
    eigenvalues : DataFrame
        rank, eigenvalue, noise_edge, of the correlation matrix of the last window.
    title : str
        The name of the data.
    settings, account : list of (str, str)
        Topics and their text: the study's settings, and how the data was read.
    notes : list of str
        What the reader must not miss.
    command : str
        The command that runs the study again.
    versions : dict
        The version of each library, by its name.
    baseline : str
        The label of the row with which the others are compared.
    rolling_periods : int
        The number of periods in the rolling SD.
    universe : DataFrame, optional
        size, date, in_file, members, eligible, held, and a count for each reason to leave an asset out.
    exclusions : DataFrame, optional
        asset, reason, first, last, n_rebalancings: each spell in which an asset was left out.
    growth_basis : str, optional
        What growth and drawdown compound, such as "total returns, net of costs".
    strategy : str, default "min-variance"
        The strategy's label.
    swept : sequence of Swept, optional
        The value of each row in each sweep.
    selected : str, optional
        The label of the row that follows the best so far.
    selections : DataFrame, optional
        size, estimator, date, share: whom that row followed.
    risk, forecasts, var_backtest, var_exceptions, basel, leverage, var_series : callable, optional
        Each returns the study's table of that name. They take time, so only what shows them calls them.
    periods_per_year : float, default 12
        The number of periods in a year.
    unit : str, default "period"
        What one period is called, such as "day".
    target_vol : float, optional
        The SD a year to which the portfolios were scaled, such as 0.1.
    baseline_given : bool, default False
        Whether the user chose the baseline, and so asked how the others compare with it.
    alerts : sequence of str, optional
        Those of the notes that put the whole result in doubt.
    horizons : sequence of int, default (1,)
        The numbers of periods over which the forecasts were judged.
    has_risk_free : bool, default True
        False if the returns are total returns and no risk-free rate was given.
    has_benchmark_weights : bool, default False
        Whether the benchmark's weights were known, so that each row's risk is its tracking error.
    forecasts_are_active : bool, optional
        Whether the forecasts are for the return less the benchmark's. By default they are if the rows are
        ranked by their tracking error.
    limits : mapping, optional
        Those of max_weight, min_weight, max_turnover and max_leverage that were given, as shares of capital.
    limits_after_scaling : bool, default False
        Whether the limits bind on the portfolio that was scaled to `target_vol`.
    benchmark_history : DataFrame, optional
        date, growth, drawdown, of the benchmark.
    performance : callable, optional
        Given a size, a row's label and a prefix for its anchor, it returns the section on that row's record.
    """

    summary: DataFrame
    by_subset: DataFrame
    history: DataFrame
    subperiods: DataFrame
    tests: DataFrame
    choices: DataFrame
    events: DataFrame
    eigenvalues: DataFrame
    title: str
    settings: list[tuple[str, str]]
    account: list[tuple[str, str]]
    notes: list[str]
    command: str
    versions: dict[str, str]
    baseline: str
    rolling_periods: int
    universe: DataFrame | None = None
    exclusions: DataFrame | None = None
    growth_basis: str = ""
    strategy: str = USUAL_STRATEGY
    swept: Sequence[Swept] = ()
    selected: str | None = None
    selections: DataFrame | None = None
    risk: Callable[[], DataFrame] | None = None
    forecasts: Callable[[], DataFrame] | None = None
    var_backtest: Callable[[], DataFrame] | None = None
    var_exceptions: Callable[[], DataFrame] | None = None
    basel: Callable[[], DataFrame] | None = None
    leverage: Callable[[], DataFrame] | None = None
    periods_per_year: float = 12
    unit: str = "period"
    target_vol: float | None = None
    baseline_given: bool = False
    alerts: Sequence[str] = ()
    var_series: Callable[[], DataFrame] | None = None
    horizons: Sequence[int] = (1,)
    has_risk_free: bool = True
    has_benchmark_weights: bool = False
    forecasts_are_active: bool | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    limits_after_scaling: bool = False
    benchmark_history: DataFrame | None = None
    performance: Callable[[int, str, str], Any] | None = None

    def __post_init__(self) -> None:
        """Bring the tables of an earlier release up to date, so that nothing else needs to know of them."""
        tables: dict[str, Any] = {
            "summary": earlier.upgraded_summary(self.summary),
            "tests": earlier.upgraded_tests(self.tests),
        }
        risk = self.risk
        if risk is not None:
            tables["risk"] = lambda: earlier.upgraded_risk(risk())
            if self.var_backtest is None:
                tables["var_backtest"] = lambda: earlier.var_tests_from(earlier.upgraded_risk(risk()))
        for name, table in tables.items():
            object.__setattr__(self, name, table)


@dataclass(frozen=True, eq=False)
class StrategiesReport:
    """A backtest under several strategies.

    Parameters
    ----------
    strategies : sequence of StudyReport
        One for each strategy. What they share, such as the notes, is taken from the first.
    """

    strategies: Sequence[StudyReport]


@dataclass(frozen=True, eq=False)
class SimulationReport:
    """The tables of one Monte Carlo study. `strength` is NaN in a design that has none.

    Parameters
    ----------
    losses : DataFrame
        design, size, strength, estimator, loss, se, spectral, weighted, inverse, gmvp_ratio, status, n_reps,
        n_failed, n_repaired, note. Optional are `periods` and the other standard errors, such as
        `spectral_se`.
    eigenvalues : DataFrame
        design, size, strength, rank, sample, population.
    title : str
        The heading of the report.
    settings : list of (str, str)
        Topics and their text.
    notes : list of str
        What the reader must not miss.
    command : str
        The command that runs the study again.
    versions : dict
        The version of each library, by its name.
    """

    losses: DataFrame
    eigenvalues: DataFrame
    title: str
    settings: list[tuple[str, str]]
    notes: list[str]
    command: str
    versions: dict[str, str]
