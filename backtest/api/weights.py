"""The portfolio to hold after the last date."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.feasibility import EarlyConflict
from backtest.engine.rebalancing import Decision, Rebalancing
from backtest.errors import OptionError, warn
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.execution.tasks import one_thread
from backtest.execution.workers import executor_for, uses_workers
from backtest.lineup import isolation
from backtest.lineup.lineup import Lineup, lineup_for
from backtest.lineup.rows import Row
from backtest.market.inputs import Inputs, read_inputs
from backtest.market.schedule import require_periods, schedule
from backtest.request.config import with_config
from backtest.request.declaration import taking
from backtest.request.options import NO_EFFECT_ON_WEIGHTS, RUN, STUDY_ONLY, WEIGHTS, WeightsOptions
from backtest.request.types import Contenders, Date, Path, Source, Table
from backtest.results import advice
from backtest.results.collection import Result
from backtest.results.coverage import not_held, too_few
from backtest.results.description import remarks
from backtest.results.diagnostics import near_duplicates, wild_leverage
from backtest.results.risk import own_forecast
from backtest.runner import Backtest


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
    fit_timeout: float | None = None,
    strategies: Contenders | None = None,
    factors: Source | None = None,
    excess: bool | None = None,
    window: int | Sequence[int] | str | None = None,
    rebalance: int | str | None = None,
    expanding: bool | None = None,
    start: Date | None = None,
    end: Date | None = None,
    frequency: str | None = None,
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
    cost_bps: float | None = None,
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
    `trades`, `turnover` and `cost`. `calibrate` adds `calibrated`, `var_95`, `es_95`, `var_99` and `es_99`.
    """
    return advise(
        {"estimators": estimator, **{k: v for k, v in locals().items() if k in ("data", *WEIGHTS)}}, progress
    )


def advise(given: dict[str, Any], progress: bool) -> pd.Series:
    given = with_config(given, ["data", *RUN, *WEIGHTS])  # a study's file serves too
    options = WeightsOptions.read({k: v for k, v in given.items() if k in ("estimators", *WEIGHTS)})
    if given.get("data") is None or options.estimators is None:
        raise OptionError("The weights need data and an estimator, such as: covbench weights FILE -e lw.")
    inputs = read_inputs(given["data"], options)
    n_periods = require_periods(inputs, beyond_window=0)
    isolate = (options.calibrate or options.select) and uses_workers(options)
    lineup = lineup_for(inputs, n_periods if options.expanding else inputs.options.window[0], isolate)
    today = Backtest.of(inputs, lineup, np.array([n_periods]))
    market, rows = today.job.market, today.job.rows
    if len(rows) > 1 and not options.select:
        raise OptionError(
            "The weights come from one estimator, strategy and window. Name one of each, such as -e lw, or "
            "add --select for the one that has been best so far."
        )
    if len({row.contest for row in rows}) > 1:
        raise OptionError("--select chooses among the rows of one strategy. Name one with -s.")
    cautions = [*inputs.warnings, *too_few(market, market.full_size), *near_duplicates(market, [0])]
    notes = remarks(inputs, lineup, market)
    past, history = _history(today, options, progress, notes)
    position = 0 if history is None or history.picks is None else int(history.picks[0, -1])
    if len(rows) > 1:
        notes.append(f"Selected, as the best so far: {', '.join(map(str, rows[position].key.values()))}.")
    date = Rebalancing(today.job, 0, np.flatnonzero(market.eligible[0]))
    decision = _decide(today, date, position, advice.held_before(inputs))
    cautions += wild_leverage({rows[position].estimator.label: np.abs(decision.portfolio.weights).sum()})
    result = advice.describe(inputs, date, rows[position], decision)
    if options.calibrate and past is not None and history is not None:
        forecast = own_forecast(past.job.market, history)
        notes += advice.add_forecast(result, forecast, decision.portfolio.variance, market.periods_per_year)
    if options.covariance_out:
        advice.write_covariance(options.covariance_out, date, decision)
    warn(cautions)
    first = f"{inputs.panel.source}: {inputs.panel.reading}"
    result.attrs["notes"] = [first, *cautions, *notes, *not_held(market), *result.attrs["notes"]]
    return result


def _history(
    today: Backtest, options: WeightsOptions, progress: bool, notes: list[str]
) -> tuple[Backtest | None, Result | None]:
    """The study up to today and its last row, if they are needed. That is `selected` if there is a choice."""
    must = len(today.job.rows) > 1
    if not (must or options.calibrate):
        return None, None
    inputs: Inputs = replace(today.inputs, options=replace(today.inputs.options, select=must))
    try:
        past = _past(inputs, today.lineup, notes)
        with executor_for(options) as executor, one_thread(), Progress(progress) as shown:
            last = past.run(executor, Cache(None), shown)[-1]
        if last.status != "ok" or (must and last.picks is None):
            raise OptionError(f"{last.name} has no result in the past: {last.note}.")
    except OptionError as error:
        if must:
            raise
        notes.append(f"The history is too short or too troubled for a calibrated forecast. {error}")
        return None, None
    return past, last


def _past(inputs: Inputs, lineup: Lineup, notes: list[str]) -> Backtest:
    stops = schedule(inputs)
    try:
        return Backtest.of(inputs, lineup, stops)
    except EarlyConflict as early:
        notes.append(f"The portfolio's history starts on {early.day}, from when its limits can hold.")
        return Backtest.of(inputs, lineup, stops[stops >= early.stop])


def _decide(today: Backtest, date: Rebalancing, position: int, before: Any) -> Decision:
    job = today.job
    row: Row = job.rows[position]
    if job.is_infeasible(len(date.assets), position):
        raise OptionError(
            f"{row.estimator.label} is infeasible with {len(date.assets)} assets and "
            f"{date.window(row.window).n_periods} periods. "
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
