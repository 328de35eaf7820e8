"""A study's way from the request to its rows, for `compare` and for the history behind `weights`."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from backtest.accounts.accounting import Accountant
from backtest.engine.feasibility import check_feasible
from backtest.engine.rolling import Job
from backtest.evaluation.performance import Evaluator
from backtest.evaluation.series import SERIES
from backtest.execution.cache import Cache
from backtest.execution.plan import Plan
from backtest.execution.progress import Progress
from backtest.execution.store import study_cache
from backtest.execution.tasks import Executor
from backtest.lineup import isolation
from backtest.lineup.lineup import Lineup
from backtest.lineup.suitability import refuse_unequal_promises
from backtest.market.building import build_market
from backtest.market.inputs import Inputs
from backtest.modes import Modes
from backtest.request import ceilings
from backtest.request.options import Options
from backtest.request.subperiods import find_subperiods
from backtest.storage.folder import CACHE
from backtest.tables.catalogue import keeps_weights_unasked
from backtest.tables.collection import Collector, Result
from estimators.core.forms import Array


@dataclass(frozen=True)
class Backtest:
    """A study that has been checked, and can be run."""

    inputs: Inputs
    lineup: Lineup
    job: Job
    #: By size, how many subsets there are.
    subsets: dict[int, int]
    modes: Modes
    evaluator: Evaluator

    @classmethod
    def of(cls, inputs: Inputs, lineup: Lineup, starts: Array) -> "Backtest":
        """Prepare a study that rebalances before each of the periods `starts`, or refuse it."""
        options = inputs.options
        rows = lineup.rows(options.window)
        needs_caps = any("caps" in row.chooser.needs for row in rows)
        uses_signal = any("signal" in row.inputs for row in rows)
        market = build_market(inputs, starts, needs_caps, lineup.covered, uses_signal)
        modes = Modes.of(options, inputs.limits)
        if not modes.common_aims:
            refuse_unequal_promises(rows)
        limits = modes.limits_for_strategies(inputs.limits)
        job = Job(market, limits, bool(options.standardize), options.seed, rows)

        subsets = {size: 1 if size == market.full_size else options.subsets for size in options.sizes}
        _check_size(job, subsets, options)
        if lineup.limits_act:
            check_feasible(job, subsets)
        return cls(inputs, lineup, job, subsets, modes, _evaluator(inputs, job, modes))

    def cache_in(self, folder: Path | None) -> Cache:
        """Return the cache of this study in a results folder, or without a folder one that keeps nothing."""
        return study_cache(None if folder is None else folder / CACHE, self.job)

    def run(
        self, executor: Executor, cache: Cache, progress: Progress, keep_weights: bool = False
    ) -> list[Result]:
        """Run the engine, keep the accounts of what it chose, and return the rows of the summary.

        Their tracks keep the weights if `keep_weights` or the options ask for it, or if they are few.
        """
        job = self.job
        if self.inputs.options.save_weights:
            keep_weights = True
        if keeps_weights_unasked(self.subsets, len(job.rows), len(job.market.starts)):
            keep_weights = True
        collector = Collector(self.evaluator, self.modes, keep_weights)
        plan = Plan(job, self.subsets, cache, collector)
        try:
            plan.run(executor, progress)
        finally:
            isolation.release()  # a mode may have fitted a plugin here, even if the tasks ran on a cluster
        return collector.results(plan)


def _check_size(job: Job, subsets: dict[int, int], options: Options) -> None:
    """Refuse a study whose results would not fit in memory."""
    remedy = "Give fewer --subsets or rows"
    n_returns = len(job.rows) * sum(subsets.values()) * len(job.market.earning_dates)
    ceilings.check(n_returns, ceilings.RETURNS, "portfolio returns", remedy)
    if options.save_weights:
        n_slots = sum(size * count for size, count in subsets.items())
        n_weights = len(job.rows) * len(job.market.starts) * n_slots
        ceilings.check(n_weights, ceilings.WEIGHTS, "weights to save", remedy)


def _evaluator(inputs: Inputs, job: Job, modes: Modes) -> Evaluator:
    """Return the evaluator of the aims that the options, the modes and the strategies have."""
    options = inputs.options
    accountant = Accountant(job, options.horizon)
    common_aims = [options.aim, *modes.common_aims] if options.aim else modes.common_aims
    aims = {*common_aims, *(row.strategy.method.aim for row in job.rows)}
    available = [kind(aim, accountant) for aim, kind in SERIES.items()] + modes.series(accountant)
    dates = pd.DatetimeIndex(job.market.earning_dates)
    return Evaluator(
        accountant,
        options.risk_aversion,
        find_subperiods(options.subperiods, dates) if len(dates) else [],
        inputs.factor_names,
        series={series.aim: series for series in available if series.aim in aims},
        common_aims=common_aims,
        mode_figures=modes.figures(),
    )
