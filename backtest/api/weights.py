"""The portfolio to hold after the last date."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from backtest.api.past import Past, as_if_held, run_past, would_hold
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
from backtest.request.config import with_config
from backtest.request.declaration import taking
from backtest.request.options import NO_EFFECT_ON_WEIGHTS, RUN, STUDY_ONLY, WEIGHTS, WeightsOptions
from backtest.request.types import Contenders, Date, Path, Source, Table
from backtest.results import advice
from backtest.results.coverage import not_held
from backtest.results.description import remarks
from backtest.results.risk import own_record
from backtest.runner import Backtest
from estimators.core.forms import Array


@taking(WEIGHTS, refused=STUDY_ONLY, ignored=NO_EFFECT_ON_WEIGHTS)
def weights(
    data: Source | None = None,
    estimator: Contenders = None,
    *,
    plugin: Path | Sequence[Path] | None = None,
    seed: int | None = None,
    standardize: bool | None = None,
    config: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool | None = None,
    fit_timeout: float | None = None,
    strategies: Contenders | None = None,
    factors: Source | None = None,
    excess: bool | None = None,
    window: int | Sequence[int] | str | None = None,
    rebalance: int | str | None = None,
    lag: int | None = None,
    expanding: bool | None = None,
    start: Date | None = None,
    end: Date | None = None,
    frequency: str | None = None,
    periods_per_year: float | None = None,
    max_missing: float | None = None,
    min_history: int | None = None,
    drop_suspect: bool | None = None,
    universe: Table | None = None,
    caps: Table | None = None,
    largest: int | None = None,
    long_only: bool | None = None,
    min_weight: float | None = None,
    max_weight: float | None = None,
    max_leverage: float | None = None,
    max_turnover: float | None = None,
    groups: Table | Mapping[str, str] | None = None,
    group_limits: str | Mapping[str, tuple[float | None, float | None]] | None = None,
    benchmark: Table | None = None,
    signal: Table | None = None,
    budgets: Table | Mapping[str, float] | None = None,
    portfolio: Table | Mapping[str, float] | None = None,
    target_vol: float | None = None,
    cost_bps: float | None = None,
    horizon: int | Sequence[int] | str | None = None,
    select: bool | None = None,
    holdings: Table | Mapping[str, float] | None = None,
    covariance_out: Path | None = None,
    calibrate: bool | None = None,
    values: str | None = None,
    units: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    table: str | int | None = None,
    column: str | None = None,
    id_column: str | None = None,
    layout: str | None = None,
    factor_values: str | None = None,
    factor_units: str | None = None,
    factor_date_order: str | None = None,
    factor_decimal: str | None = None,
    factor_separator: str | None = None,
    factor_encoding: str | None = None,
    factor_table: str | int | None = None,
    factor_column: str | None = None,
    factor_id_column: str | None = None,
    factor_layout: str | None = None,
    progress: bool = False,
) -> pd.Series:
    """The weights by asset that `estimator` gives on the last window, under the options of `compare`.

    `.attrs` has `notes` (who is left out and why, and whatever else should be known), `predicted` (the SD
    a year) and `risk_shares`. `groups` adds `groups` and `group_risk_shares`. `holdings` adds `held`,
    `trades`, `turnover` and `cost`. `portfolio` adds `cash`, and `target_vol` also `scale`.

    `calibrate` adds `calibrated`, and for the next period `var_95`, `es_95`, `var_99` and `es_99`.
    `by_horizon` has these four for each `horizon`.
    """
    given = {"estimators": estimator, **{k: v for k, v in locals().items() if k in ("data", *WEIGHTS)}}
    result = advise(given, progress)
    if verbose:
        from reports.findings.advice import advice_lines

        print(*advice_lines(result, verbose=True), sep="\n")
    return result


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
