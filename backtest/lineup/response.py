"""Finding plugins that do not use the returns they are given, where tracking a benchmark relies on it."""

import contextlib

import numpy as np

from backtest.lineup import isolation
from backtest.lineup.rows import Contender
from backtest.market.market import Market
from backtest.request.common import CommonOptions
from estimators.core.forms import Array

#: A matrix ignores its input if it changes by less than this share of the sample covariance's change.
_LEAST_RESPONSE = 0.05


def unresponsive(contenders: list[Contender], market: Market, options: CommonOptions) -> list[str]:
    """Warn of each plugin whose last matrix stays the same when the benchmark is subtracted."""
    last = len(market.starts) - 1
    assets = np.flatnonzero(market.eligible[last])[: options.sizes[0]]
    plain = market.window(last, assets)
    relative = market.window(last, assets, relative=True)
    warnings = []
    for contender in contenders:
        if contender.has_no_matrix or contender.is_built_in or contender.is_stored:
            continue
        with contextlib.suppress(Exception, SystemExit):  # the study itself reports a fit that fails
            before = contender.method.estimate(plain).covariance.dense()
            after = contender.method.estimate(relative).covariance.dense()
            if _change(before, after) < _LEAST_RESPONSE * _change(plain.covariance, relative.covariance):
                warnings.append(
                    f"{contender.label} does not respond to its input: it gives the same matrix for the "
                    "returns less the benchmark's, so its portfolio does not track it. If it looks its "
                    "matrices up, give the benchmark's weights with --benchmark-weights."
                )
    isolation.release()
    return warnings


def _change(before: Array, after: Array) -> float:
    return float(np.linalg.norm(after - before) / np.linalg.norm(before))
