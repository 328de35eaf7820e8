"""Finding plugins that do not use the returns they are given, where tracking a benchmark relies on it."""

import contextlib

import numpy as np

from backtest.lineup import isolation
from backtest.lineup.rows import Contender
from backtest.market.market import Market
from backtest.request.options import CommonOptions
from estimators.core.forms import Array

#: A matrix ignores its input if it changes by less than this share of the sample covariance's change.
_LEAST_RESPONSE = 0.05


def unresponsive(contenders: list[Contender], market: Market, options: CommonOptions) -> list[str]:
    """Each plugin is fitted on the last window, as it is and less the benchmark."""
    last, found = len(market.starts) - 1, []
    assets = np.flatnonzero(market.eligible[last])[: options.sizes[0]]
    plain, relative = market.window(last, assets), market.window(last, assets, relative=True)
    for contender in contenders:
        if contender.is_baseline or contender.is_built_in or contender.is_stored:
            continue
        with contextlib.suppress(Exception, SystemExit):  # the study itself reports a fit that fails
            before, after = (contender.method.estimate(w).covariance.dense() for w in (plain, relative))
            if _change(before, after) < _LEAST_RESPONSE * _change(plain.covariance, relative.covariance):
                found.append(
                    f"{contender.label} does not respond to its input: it gives the same matrix for the "
                    "returns less the benchmark's, so its portfolio does not track it. If it looks its "
                    "matrices up, give them as stored('PATH'), with the benchmark among their assets."
                )
    isolation.release()
    return found


def _change(before: Array, after: Array) -> float:
    return float(np.linalg.norm(after - before) / np.linalg.norm(before))
