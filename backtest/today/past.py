"""The backtest behind `weights`: it selects a row, and its errors calibrate today's forecast."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from backtest.accounts.track import Track
from backtest.engine.feasibility import EarlyConflict
from backtest.engine.rebalancing import Rebalancing
from backtest.errors import OptionError
from backtest.evaluation.forecasts.tails import TAILS, periods_needed
from backtest.execution.progress import Progress
from backtest.execution.tasks import one_thread
from backtest.execution.user_cache import user_cache
from backtest.execution.workers import executor_for
from backtest.market.inputs import Inputs
from backtest.market.portfolio import known_from
from backtest.market.schedule import schedule
from backtest.modes import Modes
from backtest.modes.selection import Selection, follow_the_best
from backtest.modes.step import History, Proposal, forecast_of
from backtest.runner import Backtest

#: Two portfolios can share a history if the SD of their difference is at most this share of their own.
_ALIKE = 1 / 3


class Past(NamedTuple):
    """A study of all dates so far, with its tracks as they are before the modes' steps."""

    backtest: Backtest
    #: By position among the job's rows. A row that is infeasible or was given up has none.
    tracks: dict[int, Track]

    def history(self, position: int) -> History:
        """Return the history of one row."""
        return History(self.backtest.evaluator.accountant, self.tracks[position])

    def selection(self) -> Selection:
        """Return `selected` as the study has it. Its picks are positions among the job's rows."""
        evaluator = self.backtest.evaluator
        rows = self.backtest.job.rows
        rivals = []
        for position, track in self.tracks.items():
            track = self.backtest.modes.apply(evaluator.accountant, rows[position], track)
            rivals.append(evaluator.measure(rows[position], track))
        positions = np.array(list(self.tracks))
        selection = follow_the_best(evaluator, rows[positions[0]], rivals)
        return selection._replace(picks=positions[selection.picks])


def run_past(today: Backtest, progress: bool, notes: list[str]) -> Past | None:
    """Run the study of all dates so far. If that cannot be done and no row must be selected, add a note."""
    options = today.inputs.options
    selects = len(today.job.rows) > 1
    if not selects:  # only a choice among rows scores the past at a horizon
        options = replace(options, horizon=(1,))
    try:
        backtest = _prepare(today, replace(today.inputs, options=options), notes)
        # Today's portfolio goes through the steps together with its history, so they are left out here.
        without_modes = replace(backtest, modes=Modes())
        with (
            executor_for(options) as executor,
            user_cache(backtest.job) as cache,
            one_thread(),
            Progress(progress, cache_name="earlier runs") as shown,
        ):
            results = without_modes.run(executor, cache, shown, keep_weights=True)
        tracks = {position: result.tracks[0] for position, result in enumerate(results) if result.tracks}
        last = results[-1]
        if not tracks or (not selects and last.status != "ok"):
            raise OptionError(f"{last.name} has no result in the past: {last.note}.")
    except OptionError as error:
        if selects:
            raise
        notes.append(f"The forecast is not calibrated, since the history is too short or unusable. {error}")
        return None
    return Past(backtest, tracks)


def _prepare(today: Backtest, inputs: Inputs, notes: list[str]) -> Backtest:
    """Return the study of all dates from which the limits can hold."""
    for name, owner in {"portfolio": "portfolio", "benchmark_weights": "benchmark"}.items():
        lengthened = _with_latest_weights_throughout(inputs, name)
        if lengthened is not None:
            inputs = lengthened
            notes.append(
                f"The {owner}'s history is short, so its latest weights were backtested on all dates."
            )
    starts = schedule(inputs)
    try:
        return Backtest.of(inputs, today.lineup, starts)
    except EarlyConflict as early:
        notes.append(f"The portfolio's history starts on {early.day}, from when its limits can hold.")
        return Backtest.of(inputs, today.lineup, starts[starts >= early.stop])


def _with_latest_weights_throughout(inputs: Inputs, name: str) -> Inputs | None:
    """Return the inputs with a file's latest weights on all dates, if it is too young for a value at risk."""
    history = inputs.joined(name)
    if not isinstance(history, pd.DataFrame):
        return None
    days = inputs.panel.returns.index
    known_rows = known_from(history, inputs.panel)
    starts = schedule(inputs)
    first_held = min(starts[starts > known_rows[0]], default=len(days))
    if first_held == starts[0] or len(days) - first_held >= periods_needed(min(TAILS.values())):
        return None
    latest = history[known_rows < len(days)].tail(1)
    throughout = inputs.companions[name]._replace(values=latest.set_axis(days[:1]))
    return replace(inputs, companions=inputs.companions | {name: throughout})


def history_of(proposal: Proposal, history: History) -> History | None:
    """Return a history of the proposed weights themselves, if the backtest would hold far other ones today.

    That happens where the weights depend on what is held now.
    """
    if _would_hold(proposal, history):
        return None
    return _as_if_held(proposal, history)


def _would_hold(proposal: Proposal, history: History) -> bool:
    """Say whether the backtest, trading from its own holdings, would have about these weights today."""
    date = proposal.date
    row = proposal.row
    try:
        theirs = date.decide(row, history.holdings).portfolio.weights
    except Exception:
        return False
    returns = date.window(row.window, row.relative).returns
    difference = returns @ date.on_covered(proposal.weights - theirs)
    return bool(difference.std() <= _ALIKE * (returns @ proposal.exposures).std())


def _as_if_held(proposal: Proposal, history: History) -> History:
    """Return the history of these weights, bought again on every date. What could not be held is cash."""
    accountant = history.accountant
    job = accountant.job
    row = proposal.row
    by_asset = np.bincount(proposal.date.assets, proposal.weights, len(job.market.assets))
    assets = np.array(job.held(job.market.full_size, 0))
    weights = np.where(assets >= 0, by_asset[assets], 0.0)

    predicted = np.full(len(assets), np.nan)
    moments = np.full_like(history.track.benchmark_moments, np.nan)
    had_matrix = np.isfinite(history.track.predicted)
    for k in np.flatnonzero(had_matrix & weights.any(axis=1)).tolist():
        used = assets[k] >= 0
        date = Rebalancing(job, k, assets[k, used])
        predicted[k], moments[k] = forecast_of(date, date.fit(row).fit.covariance, weights[k, used])
    track = accountant.rebook(row, history.track, assets, weights)
    return History(accountant, track._replace(predicted=predicted, benchmark_moments=moments))
