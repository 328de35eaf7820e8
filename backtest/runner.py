"""A study's way from the request to its rows, for `compare` and for the history behind `weights`."""

import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from backtest.engine.accounting import account
from backtest.engine.decisions import Decisions
from backtest.engine.feasibility import check_feasible
from backtest.engine.rolling import Job
from backtest.evaluation.performance import Evaluator
from backtest.evaluation.targeting import VolatilityTarget
from backtest.execution.cache import Cache
from backtest.execution.plan import Place, Plan
from backtest.execution.progress import Progress
from backtest.execution.store import study_cache
from backtest.execution.tasks import Executor
from backtest.lineup.lineup import Lineup
from backtest.market.building import build_market
from backtest.market.inputs import Inputs
from backtest.request import ceilings
from backtest.request.subperiods import find_subperiods
from backtest.storage.folder import CACHE
from backtest.tables.collection import Collector, Result
from estimators.core.forms import Array


@dataclass(frozen=True)
class Backtest:
    """A study that has been checked, and can be run."""

    inputs: Inputs
    lineup: Lineup
    job: Job
    #: How many there are of each size.
    subsets: dict[int, int]
    evaluator: Evaluator

    @classmethod
    def of(cls, inputs: Inputs, lineup: Lineup, starts: Array) -> "Backtest":
        options, rows = inputs.options, lineup.rows(inputs.options.window)
        needs_caps = any("caps" in row.chooser.needs for row in rows)
        market = build_market(inputs, starts, needs_caps, lineup.covered)
        job = Job(market, inputs.limits, bool(options.standardize), options.seed, rows)
        subsets = {size: 1 if size == market.full_size else options.subsets for size in options.sizes}
        n_returns = len(rows) * sum(subsets.values()) * len(market.earning_dates)
        ceilings.check(n_returns, ceilings.RETURNS, "portfolio returns", "Give fewer --subsets or rows")
        if options.save_weights:
            n_weights = len(rows) * len(starts) * sum(size * count for size, count in subsets.items())
            ceilings.check(n_weights, ceilings.WEIGHTS, "weights to save", "Give fewer --subsets or rows")
        check_feasible(job, subsets)
        dates = pd.DatetimeIndex(market.earning_dates)
        target = None
        if options.target_vol:
            target = VolatilityTarget(
                options.target_vol, options.calibrate is not False, options.max_leverage or math.inf
            )
        evaluator = Evaluator(
            market,
            options.cost_bps,
            options.risk_aversion,
            find_subperiods(options.subperiods, dates) if len(dates) else [],
            inputs.factor_names,
            frozenset(row.aim for row in rows),
            options.horizon[0],
            target,
        )
        return cls(inputs, lineup, job, subsets, evaluator)

    def cache_in(self, folder: Path | None) -> Cache:
        return study_cache(None if folder is None else folder / CACHE, self.job)

    def run(self, executor: Executor, cache: Cache, progress: Progress) -> list[Result]:
        options = self.inputs.options
        collector = Collector(self.job, self.evaluator, options.select, options.save_weights)

        def collect(place: Place, decisions: Decisions) -> None:
            held = self.job.held(place.size, place.subset)
            collector(place, account(self.job.market, held, [decisions], self.job.rows[place.row]))

        plan = Plan(self.job, self.subsets, cache, collect)
        plan.run(executor, progress)
        return collector.results(plan)
