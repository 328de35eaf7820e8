"""The one list of a study's tables.

An entry gives the attribute of `Study`, the files of the results folder, the sheet of the workbook, and the
field of the same name in the report. To add a table, write the function that makes it and add an entry.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from backtest.tables import coverage
from backtest.tables.attribution import contributions_table, costs_table
from backtest.tables.finished import FinishedRun
from backtest.tables.spectrum import eigenvalues_table

#: A study with one subset of each size keeps up to this many weights without --save-weights.
MOST_WEIGHTS_UNASKED = 2_000_000


@dataclass(frozen=True)
class StudyTable:
    """How one table is made, stored and handed to the report."""

    name: str
    #: The docstring of the attribute of `Study`.
    about: str
    make: Callable[[FinishedRun], pd.DataFrame]
    #: The first format of the results folder that has the table. In an older folder it is None.
    since: int
    #: Whether a run has the table at all. Otherwise it is None.
    applies: Callable[[FinishedRun], bool] = lambda run: True
    #: Whether people get it as a CSV file too. `load` reads only the Parquet file.
    csv: bool = True
    #: Whether the workbook has a sheet for it.
    sheet: bool = True
    #: The folder of its Parquet file. Long tables that users open themselves stand at the top.
    folder: str = "tables/"
    #: Whether each line belongs to a row of the study, and so has `estimator`, `strategy` and `window`.
    by_row: bool = True
    #: Whether it takes long to make, so that a report asks for it only when it shows it.
    slow: bool = False

    @property
    def parquet_file(self) -> str:
        return f"{self.folder}{self.name}.parquet"


#: In the order of the workbook's sheets.
TABLES = (
    StudyTable(
        "summary",
        "A line for each size and row, with its figures as means over the subsets.",
        lambda run: run.tables.summary(),
        since=1,
    ),
    StudyTable(
        "by_subset",
        "The figures of each subset.",
        lambda run: run.tables.by_subset(),
        since=1,
    ),
    StudyTable(
        "subperiods",
        "The summary's figures on ranges of dates.",
        lambda run: run.tables.subperiods(),
        since=1,
    ),
    StudyTable(
        "tests",
        "Intervals, the tests against the baseline, and each row's standing.",
        lambda run: run.tables.tests(),
        since=1,
    ),
    StudyTable(
        "events",
        "Every failed or repaired fit, with its date and its cause.",
        lambda run: run.tables.events(),
        since=1,
    ),
    StudyTable(
        "risk",
        "The scores of the risk forecasts, on each row's own portfolio and on portfolios common to all.",
        lambda run: run.risk.risk(),
        since=2,
        slow=True,
    ),
    StudyTable(
        "universe",
        "How many assets were members, eligible and held at each rebalancing.",
        lambda run: coverage.universe_table(run.market, run.options.sizes),
        since=2,
        by_row=False,
    ),
    StudyTable(
        "exclusions",
        "Each spell in which an asset was left out, and why.",
        lambda run: coverage.exclusions_table(run.market),
        since=2,
        by_row=False,
    ),
    StudyTable(
        "selections",
        "With select=True: the row that `selected` followed on each date.",
        lambda run: run.tables.selections(),
        since=2,
        applies=lambda run: run.options.select,
    ),
    StudyTable(
        "leverage",
        "With target_vol: the gross leverage at each rebalancing.",
        lambda run: run.tables.leverage(),
        since=3,
        applies=lambda run: bool(run.options.target_vol),
        slow=True,
    ),
    StudyTable(
        "var_backtest",
        "The tests of the value at risk and the expected shortfall.",
        lambda run: run.risk.var_backtest(),
        since=3,
        slow=True,
    ),
    StudyTable(
        "var_exceptions",
        "Each loss beyond the value at risk.",
        lambda run: run.risk.var_exceptions(),
        since=3,
        slow=True,
    ),
    StudyTable(
        "basel",
        "The Basel zone of each 250 days.",
        lambda run: run.risk.basel(),
        since=3,
        slow=True,
    ),
    StudyTable(
        "var_series",
        "Each loss beside the value at risk and the expected shortfall that were forecast for it.",
        lambda run: run.risk.var_series(),
        since=4,
        csv=False,
        sheet=False,
        folder="",
        slow=True,
    ),
    StudyTable(
        "contributions",
        "With the weights: what each asset added to the return a year, and its share of the risk.",
        lambda run: contributions_table(run.market, run.results, run.inputs.joined("groups")),
        since=4,
        applies=lambda run: run.has_weights,
        slow=True,
    ),
    StudyTable(
        "costs",
        "With costs or fees: what was paid in each period, as a fraction of the capital.",
        lambda run: costs_table(run.market, run.results),
        since=4,
        applies=lambda run: run.market.costs is not None or run.market.borrow_fee > 0,
        csv=False,
        sheet=False,
        slow=True,
    ),
    StudyTable(
        "choices",
        "The settings that each estimator chose for itself on each date.",
        lambda run: run.tables.choices(),
        since=1,
        csv=False,
    ),
    StudyTable(
        "timings",
        "The median seconds of a fit.",
        lambda run: run.tables.timings(),
        since=1,
        csv=False,
    ),
    StudyTable(
        "returns",
        "Each period's return, net of costs, and in excess of the risk-free rate if there is one.",
        lambda run: run.tables.returns(),
        since=1,
        csv=False,
        folder="",
    ),
    StudyTable(
        "weights",
        "The weights at each rebalancing. A study of several subsets, or a large one, needs save_weights.",
        lambda run: run.tables.weights(),
        since=1,
        applies=lambda run: run.has_weights,
        csv=False,
        folder="",
    ),
    StudyTable(
        "forecasts",
        "Each period's forecast of the SD, raw and calibrated, and the return that it was for.",
        lambda run: run.risk.forecasts(),
        since=2,
        csv=False,
        folder="",
        slow=True,
    ),
    StudyTable(
        "eigenvalues",
        "The eigenvalues of the last window's correlation matrix.",
        lambda run: eigenvalues_table(run.market),
        since=1,
        csv=False,
        sheet=False,
        by_row=False,
    ),
    StudyTable(
        "periods",
        "Each period's risk-free rate, and the benchmark's return in excess of it if there is a benchmark.",
        lambda run: run.tables.periods(),
        since=2,
        csv=False,
        sheet=False,
        by_row=False,
    ),
)


def keeps_weights_unasked(subsets: Mapping[int, int], n_rows: int, n_rebalancings: int) -> bool:
    """Tell whether a study is small enough to keep its weights. `subsets` counts those of each size."""
    if max(subsets.values()) > 1:
        return False
    n_assets = sum(subsets.keys())
    return n_rows * n_rebalancings * n_assets <= MOST_WEIGHTS_UNASKED
