"""The portfolio to hold after the last date."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.rebalancing import Decision, Rebalancing
from backtest.errors import OptionError, warn
from backtest.evaluation.forecasts.record import book_scales
from backtest.evaluation.targeting import sample_variance
from backtest.execution.tasks import one_thread
from backtest.execution.workers import uses_workers
from backtest.lineup import isolation
from backtest.lineup.lineup import lineup_for
from backtest.lineup.rows import Row
from backtest.market.inputs import read_inputs
from backtest.market.market import Market
from backtest.market.schedule import require_periods
from backtest.notes.description import remarks
from backtest.request.config import with_config
from backtest.request.options import RUN, WEIGHTS, WeightsOptions
from backtest.runner import Backtest
from backtest.tables.coverage import not_held
from backtest.tables.risk import own_record
from backtest.today import advice
from backtest.today.past import Past, as_if_held, run_past, would_hold
from estimators.core.forms import Array


def advise(given: dict[str, Any], progress: bool) -> pd.Series:
    today = _today(given)
    inputs, market, rows, target = today.inputs, today.job.market, today.job.rows, today.evaluator.target
    options, notes = inputs.options, remarks(inputs, today.lineup, market)
    calibrates = target.calibrated if target else bool(options.calibrate)
    past = run_past(today, progress, notes) if calibrates or len(rows) > 1 else None
    position = 0 if past is None or past.result.picks is None else int(past.result.picks[0, -1])
    row, date = rows[position], Rebalancing(today.job, 0, np.flatnonzero(market.eligible[0]))
    if len(rows) > 1:
        notes.append(f"Selected, as the best so far: {row.estimator.label} with a window of {row.window}.")
    decision = _decide(today, date, position, advice.held_before(inputs))
    chosen = decision.portfolio
    if past and calibrates and today.job.follows_holdings(position):
        past = _history_of(chosen.weights, past, date, row, notes)

    scale, variance = 1.0, chosen.variance
    if target:
        scale = target.scale_today(market, row, date.window(row.window), chosen, past and past.track)
        if np.isnan(variance) and not row.relative:
            variance = sample_variance(date.window(row.window), chosen.weights)
    scaled = chosen._replace(weights=scale * chosen.weights, variance=scale**2 * variance)
    result = advice.describe(inputs, date, row, decision._replace(portfolio=scaled), scale)
    if past and calibrates:
        record = own_record(past.backtest.job.market, past.result)
        step = _variance_scale(past, market, scale)
        record = record.until_next_trade(scaled.variance, step, options.lag)
        notes += advice.add_forecast(result, record, past.backtest.job.market, options.horizon)
    if isinstance(options, WeightsOptions) and options.covariance_out:
        advice.write_covariance(options.covariance_out, date, decision)

    cautions = [*today.lineup.cautions(market), *advice.cautions(inputs, date, row, scaled.weights)]
    warn(cautions)
    result.attrs["notes"] = [
        *result.attrs["details"],
        *cautions,
        *notes,
        *not_held(market),
        *result.attrs["notes"],
    ]
    return result


def _today(given: dict[str, Any]) -> Backtest:
    """A study with one rebalancing, after the last date."""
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
    return today


def _history_of(weights: Array, past: Past, date: Rebalancing, row: Row, notes: list[str]) -> Past:
    """Weights that depend on what is held now can be far from those of the backtest."""
    with one_thread():
        if would_hold(past, date, row, weights):
            return past
        notes.append("These weights differ from the backtest's, so their own past calibrates their risk.")
        by_asset = np.bincount(date.assets, weights, len(date.setting.market.assets))
        return as_if_held(past, row, by_asset)


def _variance_scale(past: Past, today: Market, scale: float) -> float:
    """Today's term of `Record.scales`."""
    market, row = past.backtest.job.market, past.result.row
    if past.track.unscaled is not None:
        return 1.0 if row.relative or past.result.picks is not None else scale**2
    if market.book is None or today.book is None:
        return 1.0
    weights = np.vstack([market.book.weights, today.book.weights])
    return float(book_scales(market, weights, np.append(market.ends, today.ends))[-1])


def _decide(today: Backtest, date: Rebalancing, position: int, before: Array | None) -> Decision:
    job = today.job
    row: Row = job.rows[position]
    if job.is_infeasible(len(date.assets), position):
        raise OptionError(
            f"{row.estimator.label} has no inverse with {len(date.assets)} assets and "
            f"{date.window(row.window).n_periods} periods, so it is infeasible. "
            "Lengthen --window, or choose an estimator that shrinks, such as lw."
        )
    if before is None and job.limits.max_turnover is not None:
        raise OptionError("--max-turnover limits the trades from what you hold. Give --holdings FILE.")
    try:
        with one_thread():
            return date.decide(row, before)
    except Exception as error:
        raise OptionError(
            f"{row.estimator.label} under {row.strategy.label} failed on the last window: "
            f"{isolation.cause_of(error)}. Mend it, or choose another."
        ) from error
    finally:
        isolation.release()
