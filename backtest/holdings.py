"""The portfolio to hold after the last date."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from backtest.engine import guard
from backtest.engine.inputs import read_inputs
from backtest.engine.lineup import Lineup
from backtest.engine.rolling import Job
from backtest.errors import OptionError, warn
from backtest.execution.tasks import one_thread
from backtest.request.declaring import taking
from backtest.request.kinds import Contenders, Date, Path, Source, Table
from backtest.request.options import NO_EFFECT_ON_WEIGHTS, STUDY_ONLY, WEIGHTS, Options
from backtest.results.attendance import not_held, too_few
from backtest.results.description import remarks
from backtest.results.doubts import near_duplicates


@taking(WEIGHTS, refused=STUDY_ONLY, ignored=NO_EFFECT_ON_WEIGHTS)
def weights(
    data: Source,
    estimator: Contenders,
    *,
    plugin: Path | Sequence[Path] | None = None,
    seed: int | None = None,
    standardize: bool | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fit_timeout: float | None = None,
    factors: Source | None = None,
    excess: bool | None = None,
    window: int | None = None,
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
    max_weight: float | None = None,
    max_leverage: float | None = None,
    cost_bps: float | None = None,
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

    `.attrs["notes"]` names the assets that are left out and why, and says whatever else should be known.
    """
    inputs = read_inputs(data, Options.read({k: v for k, v in locals().items() if k in WEIGHTS}))
    chosen, frame = inputs.options, inputs.panel.returns
    market = inputs.market(np.array([inputs.require_periods(beyond_window=0)]))
    window = market.window(0, np.flatnonzero(market.eligible[0]))
    lineup = Lineup(chosen, window.n_periods, len(inputs.factor_names)).fill(estimator)
    if len(lineup.contenders) != 1:
        raise OptionError("The weights come from one estimator. Name it with -e, such as -e lw.")
    contender = lineup.contenders[0]
    if contender.is_singular(window.n_assets, window.n_periods):
        raise OptionError(
            f"{contender.label} is infeasible with {window.n_assets} assets and {window.n_periods} periods. "
            "Lengthen --window, or choose an estimator that shrinks, such as lw."
        )
    try:
        with one_thread():
            job = Job(market, [contender], chosen.limits, bool(chosen.standardize), chosen.seed)
            portfolio, _ = job.portfolio(contender, window)
    except Exception as error:
        cause = guard.cause_of(error)
        raise OptionError(
            f"{contender.label} failed on the last window: {cause}. Mend it, or choose another."
        ) from error
    finally:
        guard.release()
    dates = frame.index[-window.n_periods :]
    cautions = [*inputs.warnings, *too_few(market, market.full_size), *near_duplicates(market, [0])]
    warn(cautions)
    notes = [f"{inputs.panel.source}: {inputs.panel.reading}", *cautions, *remarks(inputs, lineup)]
    notes.append(f"Estimated on {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} periods.")
    notes += not_held(market)
    if portfolio.repaired:
        notes.append(f"The estimate was repaired: {portfolio.repaired}.")
    result = pd.Series(portfolio.weights, frame.columns[market.eligible[0]].rename("asset"), name="weight")
    result.attrs["notes"] = notes
    return result
