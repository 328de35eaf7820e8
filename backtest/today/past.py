"""The backtest behind `weights`: it selects a row, and its errors calibrate today's forecast."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from backtest.engine.accounting import Track, earnings
from backtest.engine.drift import drift
from backtest.engine.feasibility import EarlyConflict
from backtest.engine.rebalancing import Rebalancing
from backtest.errors import OptionError
from backtest.evaluation.forecasts.tails import TAILS, periods_needed
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.execution.tasks import one_thread
from backtest.execution.workers import executor_for
from backtest.lineup import isolation
from backtest.lineup.rows import Row
from backtest.market.inputs import Inputs
from backtest.market.schedule import schedule
from backtest.runner import Backtest
from backtest.tables.collection import Result
from estimators.core.forms import Array

#: Two portfolios can share a history if the SD of their difference is at most this share of their own.
_ALIKE = 1 / 3


class Past(NamedTuple):
    backtest: Backtest
    #: `selected`, if there is a choice.
    result: Result

    @property
    def track(self) -> Track:
        return self.result.tracks[0]


def run_past(today: Backtest, progress: bool, notes: list[str]) -> Past | None:
    """None, with a note, if there is no history and no row must be selected."""
    options, selects = today.inputs.options, len(today.job.rows) > 1
    # Only a choice among rows scores the past at a horizon. Only trades from holdings need its weights.
    horizon, keeps_weights = options.horizon if selects else (1,), today.job.follows_holdings(0)
    options = replace(options, select=selects, horizon=horizon, save_weights=keeps_weights)
    try:
        backtest = _backtest(today, replace(today.inputs, options=options), notes)
        with executor_for(options) as executor, one_thread(), Progress(progress) as shown:
            last = backtest.run(executor, Cache(None), shown)[-1]
        if last.status != "ok" or (selects and last.picks is None):
            raise OptionError(f"{last.name} has no result in the past: {last.note}.")
    except OptionError as error:
        if selects:
            raise
        notes.append(f"The forecast is not calibrated, since the history is too short or unusable. {error}")
        return None
    return Past(backtest, last)


def _backtest(today: Backtest, inputs: Inputs, notes: list[str]) -> Backtest:
    starts = schedule(inputs)
    if (book := inputs.companions.get("portfolio")) is not None:
        days = inputs.panel.returns.index
        history = book.values[book.values.index <= days[-1]]
        start = min(starts[days[starts - 1] >= history.index[0]], default=len(days))
        if start > starts[0] and len(days) - start < periods_needed(min(TAILS.values())):
            notes.append(
                "The portfolio's history is short, so its latest weights were backtested on all dates."
            )
            held_always = book._replace(values=history.tail(1).set_axis(days[:1]))
            inputs = replace(inputs, companions=inputs.companions | {"portfolio": held_always})
    try:
        return Backtest.of(inputs, today.lineup, starts)
    except EarlyConflict as early:
        notes.append(f"The portfolio's history starts on {early.day}, from when its limits can hold.")
        return Backtest.of(inputs, today.lineup, starts[starts >= early.stop])


def would_hold(past: Past, date: Rebalancing, row: Row, weights: Array) -> bool:
    """Whether the backtest, trading from its own holdings, would have about these weights today."""
    market, track = past.backtest.job.market, past.track
    last, used = np.zeros(len(market.assets)), track.assets[-1] >= 0
    last[track.assets[-1, used]] = track.weights[-1, used]
    before = drift(market, len(market.starts) - 1, last / last.sum() if track.unscaled else last)
    try:
        theirs = date.decide(row, before).portfolio.weights
    except Exception:
        return False
    finally:
        isolation.release()
    returns = date.window(row.window, row.relative).returns
    return bool((returns @ (weights - theirs)).std() <= _ALIKE * (returns @ weights).std())


def as_if_held(past: Past, row: Row, by_asset: Array) -> Past:
    """The history of these weights, bought again on every date. What could not be held then is cash."""
    job, target = past.backtest.job, past.backtest.evaluator.target
    assets = np.array(job.held(job.market.full_size, 0))
    weights, predicted = np.where(assets >= 0, by_asset[assets], 0.0), np.full(len(assets), np.nan)
    try:
        for k in np.flatnonzero(np.isfinite(past.track.predicted) & weights.any(axis=1)).tolist():
            used = assets[k] >= 0
            if not row.estimator.is_baseline:
                matrix = Rebalancing(job, k, assets[k, used]).fit(row)[0].covariance
                predicted[k] = matrix.variances(weights[k, used][None])[0]
    finally:
        isolation.release()
    earned = earnings(job.market, assets, weights, row.aim)
    track = past.track._replace(**earned, assets=assets, weights=weights, predicted=predicted, unscaled=None)
    track = target.apply(job.market, track, row) if target else track
    return past._replace(result=replace(past.result, tracks=[track]))
