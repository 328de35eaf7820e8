"""The portfolio to hold after the last date."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine import guard
from backtest.engine.inputs import read_inputs
from backtest.engine.lineup import Lineup
from backtest.errors import OptionError, warn
from backtest.execution.workers import one_thread
from backtest.request.options import Options
from backtest.request.values import flag
from backtest.results.attendance import not_held, too_few
from backtest.results.description import remarks
from backtest.results.doubts import near_duplicates

_STUDY_ONLY = ("sizes", "subsets", "subperiods", "preset", "out", "save_weights", "scheduler")


def weights(data: Any, estimator: Any, *, factors: Any = None, **options: Any) -> pd.Series:
    """The weights by asset that `estimator` gives on the last window, under the options of `compare`.

    `.attrs["notes"]` names the assets that are left out and why, and says whatever else should be known.
    """
    if unused := [name for name in _STUDY_ONLY if options.get(name) is not None]:
        raise OptionError(
            f"{flag(unused[0])} belongs to a study. The weights are for all assets: leave it out."
        )
    inputs = read_inputs(data, factors, Options.read(options))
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
            portfolio, _ = contender.portfolio(window, chosen.constraints, chosen.standardize)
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
