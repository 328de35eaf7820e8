"""What a report is made from. Figures are annualised decimals, means over subsets, and NaN if missing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from pandas import DataFrame

#: One row of a table, by column name.
Row = dict[str, Any]
#: A report names any strategy but this.
USUAL_STRATEGY = "min-variance"


class Swept(NamedTuple):
    """One row's value in one sweep."""

    label: str
    #: The estimator or strategy whose parameter it is. The window is nobody's.
    owner: str
    parameter: str
    value: Any
    #: A name for the rows that differ in this value alone.
    line: str


@dataclass(frozen=True, eq=False)
class StudyReport:
    """The tables of a backtest under one strategy. `estimator` is a label that tells a row from the others.

    A row whose status is not "ok" is only in `summary` and `events`.
    """

    #: size, estimator, status, SD, AV, CE, SR, w_min, w_max, w_sd, w_mad, turnover, leverage, short_share,
    #: effective_n, max_drawdown, vol_ratio, [alpha, beta_*], rank, n_subsets, min_assets, n_fits, n_failed,
    #: n_repaired, n_missing, seconds_per_fit, note, [name: the estimator without its window].
    #: The order of the estimators decides their colours.
    summary: DataFrame
    #: size, subset, estimator, SD, ...
    by_subset: DataFrame
    #: size, estimator, date, expanding_sd, rolling_sd, growth, drawdown
    history: DataFrame
    #: size, estimator, period, start, end, n_periods, SD, AV, CE, SR, ...
    subperiods: DataFrame
    #: size, estimator, baseline, SD, SD_low, SD_high, SD_ratio, SD_ratio_low, SD_ratio_high, SR_diff,
    #: p_{variance,sharpe}_{hac,boot}[_holm], p_mcs, in_mcs. Empty when the sample is too short.
    tests: DataFrame
    #: size, estimator, date, choice, value
    choices: DataFrame
    #: size, subset, estimator, date, kind ("failed", "repaired", "forced" or "compromise"), cause
    events: DataFrame
    #: rank, eigenvalue, noise_edge: the correlation matrix of the last window
    eigenvalues: DataFrame
    title: str
    settings: list[tuple[str, str]]
    #: How the data was read.
    account: list[tuple[str, str]]
    notes: list[str]
    command: str
    versions: dict[str, str]
    baseline: str
    rolling_periods: int
    #: A row for each size and rebalancing: size, date, in_file, members, eligible, held, and the counts left
    #: out as not_member, not_listed, too_young, stale, too_many_missing, constant, no_cap, not_largest,
    #: not_in_model
    universe: DataFrame | None = None
    #: A row for each spell that an asset was left out: asset, reason, first, last, n_rebalancings
    exclusions: DataFrame | None = None
    #: What growth and drawdown compound, such as "total returns, net of costs".
    growth_basis: str = ""
    strategy: str = USUAL_STRATEGY
    swept: Sequence[Swept] = ()
    #: The label of the row that follows the best so far; and size, estimator, date, share: whom it followed.
    selected: str | None = None
    selections: DataFrame | None = None
    #: These take time to make, so they are called only for what shows them.
    #: size, estimator, portfolio, bias, qlike, exceed_95, ...
    risk: Callable[[], DataFrame] | None = None
    #: size, subset, estimator, date, and for that period: predicted, calibrated, realised
    forecasts: Callable[[], DataFrame] | None = None
    #: size, estimator, horizon, method, level, exceptions, ...; each exception; the zone of each 250 days
    var_backtest: Callable[[], DataFrame] | None = None
    var_exceptions: Callable[[], DataFrame] | None = None
    basel: Callable[[], DataFrame] | None = None
    #: size, estimator, date, leverage: under a volatility target
    leverage: Callable[[], DataFrame] | None = None
    periods_per_year: float = 12
    #: What one period is called, such as "day".
    unit: str = "period"
    #: The SD a year to which the portfolios were scaled.
    target_vol: float | None = None
    #: Whether the user chose the baseline, and so asked how the others compare with it.
    baseline_given: bool = False
    #: The notes that put the whole result in doubt.
    alerts: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class StrategiesReport:
    """A backtest under several strategies. What they share, such as the notes, is taken from the first."""

    strategies: Sequence[StudyReport]


@dataclass(frozen=True, eq=False)
class SimulationReport:
    """The tables of one Monte Carlo study. `strength` is NaN in a design that has none."""

    #: design, size, strength, estimator, loss, se, spectral, weighted, inverse, gmvp_ratio, status, n_reps,
    #: n_failed, n_repaired, note
    losses: DataFrame
    #: design, size, strength, rank, sample, population
    eigenvalues: DataFrame
    title: str
    settings: list[tuple[str, str]]
    notes: list[str]
    command: str
    versions: dict[str, str]


def records(frame: DataFrame, **equal_to: object) -> list[Row]:
    """The rows of `frame` whose columns have the given values."""
    return select(frame, **equal_to).to_dict("records")


def select(frame: DataFrame, **equal_to: object) -> DataFrame:
    """Like `records`, as a frame. An empty table need not have its columns."""
    for column, value in equal_to.items():
        if not frame.empty:
            frame = frame[frame[column] == value]
    return frame


def distinct(frame: DataFrame, column: str) -> list[Any]:
    """The values of a column, in order of first appearance."""
    return [] if frame.empty else frame[column].drop_duplicates().tolist()
