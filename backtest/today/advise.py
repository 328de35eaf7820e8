"""The portfolio to hold after the last date.

It is made as a study would make its next one: the row decides, and the study's modes take it from there.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.fitting import Decision
from backtest.engine.rebalancing import Rebalancing
from backtest.errors import OptionError, warn
from backtest.execution.tasks import one_thread
from backtest.execution.workers import uses_workers
from backtest.lineup import isolation
from backtest.lineup.lineup import lineup_for
from backtest.lineup.rows import Row
from backtest.market.inputs import Inputs, read_inputs
from backtest.market.schedule import require_periods
from backtest.modes.step import History, Proposal
from backtest.notes.description import remarks
from backtest.request.config import with_config
from backtest.request.options import RUN, WEIGHTS, WeightsOptions
from backtest.runner import Backtest
from backtest.tables.coverage import not_held
from backtest.today.advice import describe
from backtest.today.cautions import cautions_about, notes_about
from backtest.today.files import write_covariance, write_json
from backtest.today.forecast import add_forecast
from backtest.today.money import in_money
from backtest.today.past import history_of, run_past
from estimators.core.forms import Array

_OWN_HISTORY = (
    "The backtest would hold other weights today, because it trades from what it held before. So the "
    "calibrated figures come from a backtest of today's weights, as if they had always been held."
)


def advise(given: dict[str, Any], progress: bool) -> pd.Series:
    """Return the weights that the keywords of `weights` ask for, with everything else in `.attrs`."""
    today = _prepare(given)
    inputs = today.inputs
    options = inputs.options
    assert isinstance(options, WeightsOptions)
    market = today.job.market
    notes = remarks(inputs, today.lineup, market)
    date = Rebalancing(today.job, 0, np.flatnonzero(market.eligible[0]))
    try:
        decision, proposal, history = _propose(today, date, progress, notes)
    finally:
        isolation.release()

    result = describe(today, decision, proposal)
    notes += proposal.notes
    notes += notes_about(inputs, proposal)
    notes += inputs.expected_today
    if history is not None:
        notes += add_forecast(result, proposal, history, options.horizon)
    cautions = [*today.lineup.cautions(market), *cautions_about(inputs, decision, proposal)]
    if options.strict and cautions:
        listed = "".join(f"\n{caution}" for caution in cautions)
        raise OptionError(
            f"--strict allows no warning, so nothing was written. Mend these, or drop it:{listed}"
        )

    facts = result.attrs
    facts["warnings"] = cautions
    facts["notes"] = [*facts["details"], *cautions, *notes, *not_held(market)]
    if options.capital is not None:
        facts["capital"] = options.capital
        facts["money"] = in_money(result, options.capital)
    if options.covariance_out:
        write_covariance(options.covariance_out, date, decision)
    if options.json:
        write_json(options.json, result)
    warn(cautions)
    return result


def _prepare(given: dict[str, Any]) -> Backtest:
    """Return a study with one rebalancing, after the last date."""
    given = with_config(given, ["data", *RUN, *WEIGHTS])  # a study's file serves too
    options = WeightsOptions.read({k: v for k, v in given.items() if k in ("estimators", *WEIGHTS)})
    if given.get("data") is None or options.estimators is None:
        raise OptionError("The weights need data and an estimator, such as: covbench weights FILE -e lw.")
    inputs = read_inputs(given["data"], options)
    n_periods = require_periods(inputs, beyond_window=0)
    isolate = bool(options.calibrate or options.select or options.target_vol) and uses_workers(options)
    lineup = lineup_for(inputs, n_periods if options.expanding else inputs.options.window[0], isolate)
    today = Backtest.of(inputs, lineup, np.array([n_periods]))
    if len(today.job.rows) > 1 and not options.select:
        raise OptionError(
            "The weights come from one estimator, strategy and window. Name one of each, such as -e lw, or "
            "add --select for the one that has been best so far."
        )
    if len({row.contest for row in today.job.rows}) > 1:
        raise OptionError("--select chooses among the rows of one strategy. Name one with -s.")
    if options.holdings is None and inputs.limits.max_turnover is not None:
        raise OptionError("--max-turnover limits the trades from what you hold. Give --holdings FILE.")
    return today


def _propose(
    today: Backtest, date: Rebalancing, progress: bool, notes: list[str]
) -> tuple[Decision, Proposal, History | None]:
    """Return the row's decision, the portfolio after the modes, and the history that calibrates its risk."""
    rows = today.job.rows
    calibrates = today.modes.calibrates(today.inputs.options)
    past = None
    if calibrates or len(rows) > 1:
        past = run_past(today, progress, notes)

    with one_thread():
        position = 0
        selection = None
        if past is not None and len(rows) > 1:
            selection = past.selection()
            position = int(selection.picks[-1])
            notes.append(f"Selected, as the best so far: {_named(rows[position], rows)}.")
        history = None
        if past is not None and calibrates:
            history = past.history(position)

        holdings = _holdings(today.inputs)
        decision = _decide(today, date, position, _traded_from(today, date, position, holdings, history))
        proposal = _proposal(date, rows[position], decision, holdings)
        if history is not None and today.job.follows_holdings(position):
            own_history = history_of(proposal, history)
            if own_history is not None:
                notes.append(_OWN_HISTORY)
                history = own_history
                selection = None
        proposal, history = today.modes.propose(proposal, history)

    if history is not None and selection is not None:
        return decision, selection.propose(proposal), history._replace(track=selection.track)
    return decision, proposal, history


def _named(row: Row, rivals: Sequence[Row]) -> str:
    """Name a row by its estimator and its window, and by its strategy if its rivals have others."""
    name = row.estimator.label
    if any(rival.strategy.label != row.strategy.label for rival in rivals):
        name += f" under {row.strategy.label}"
    return f"{name} with a window of {row.window}"


def _holdings(inputs: Inputs) -> Array | None:
    """Return what is held now: a weight for each asset of the data, then those of names that it lacks."""
    held = inputs.joined("holdings")
    if held is None:
        return None
    names = inputs.panel.returns.columns
    return np.append(held.reindex(names, fill_value=0.0), held[~held.index.isin(names)])


def _traded_from(
    today: Backtest, date: Rebalancing, position: int, holdings: Array | None, history: History | None
) -> Array | None:
    """Return the holdings as the strategy sees them, which is before the modes' steps."""
    if holdings is None or not today.job.follows_holdings(position):
        return None
    row = today.job.rows[position]

    def trial() -> Proposal:
        first_purchase = _proposal(date, row, _decide(today, date, position, None), None)
        return today.modes.propose(first_purchase, history)[0]

    for step in reversed(today.modes.steps_for(row)):
        holdings = step.holdings_before(holdings, row, today.job.limits.net_exposure, history, trial)
    return holdings


def _proposal(date: Rebalancing, row: Row, decision: Decision, holdings: Array | None) -> Proposal:
    """Return a decision as the line of a track that it would be."""
    portfolio = decision.portfolio
    moments = np.empty(0)
    if date.market.benchmark_weights is not None:
        moments = np.array(portfolio.benchmark_moments or [np.nan] * 3)
    return Proposal(date, row, portfolio.weights, portfolio.variance, moments, holdings)


def _decide(today: Backtest, date: Rebalancing, position: int, holdings: Array | None) -> Decision:
    """Let one of the job's rows decide. Today there is nothing to fall back on, so a failure is an error."""
    row = today.job.rows[position]
    if today.job.lacks_inverse(len(date.assets), position):
        raise OptionError(
            f"{row.estimator.label} has no inverse with {len(date.assets)} assets and "
            f"{date.window(row.window).n_periods} periods, so it is infeasible. "
            "Lengthen --window, or choose an estimator that shrinks, such as lw."
        )
    try:
        return date.decide(row, holdings)
    except Exception as error:
        raise OptionError(
            f"{row.estimator.label} under {row.strategy.label} failed on the last window: "
            f"{isolation.cause_of(error)}. Mend it, or choose another."
        ) from error
