"""`adaptive` against an outside rival on the daily panels. It needs: pip install squeeze-kernel.

The rival is made to run through a whole history, one day at a time, so that is how it is run here. It
therefore knows all earlier returns, while `adaptive` and `lw` get their usual window.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

import covbench
from benchmarks.league_tables import by_estimator, geometric_mean, parser_for, show
from benchmarks.panels import PANELS, UNSEEN
from estimators.core.forms import Array

RIVAL = "squeeze-kernel"
#: The daily panels that are used whole, and not in random subsets.
DAILY = ["dow", "hong-kong", "world", "funds", "futures", "india", "canada", "brazil", "taiwan", "bonds"]
#: The likelihood needs a fit for every day, so it is taken over the last days only.
SCORED_DAYS = 500
WINDOW = 252


def streamed(returns: pd.DataFrame) -> Callable[..., Array]:
    """Run the rival through the returns, and return an estimator that looks up its forecast of a date."""
    from squeeze_kernel import SqueezeKernel

    kernel = SqueezeKernel()
    forecasts = {}
    for date, day in zip(returns.index, returns.to_numpy(), strict=True):
        kernel.update(day)
        forecasts[date] = kernel.covariance()
    names = returns.columns

    def squeeze_kernel(returns: Array, assets: list[str], dates: pd.DatetimeIndex) -> Array:
        places = names.get_indexer(assets)
        return forecasts[dates[-1]][np.ix_(places, places)]

    return squeeze_kernel


def figures(panel: covbench.Panel) -> dict[str, float | str]:
    """Return the SDs of minimum variance over `lw`'s, and each next day's log-likelihood less `lw`'s."""
    estimators = {"adaptive": "adaptive", RIVAL: streamed(panel.returns), "lw": "lw"}
    monthly = covbench.compare(panel, estimators, window=WINDOW, baseline="lw", jobs=1)
    sd = by_estimator(monthly, "SD")
    standing = monthly.tests.set_index("estimator")["standing"]

    recent = panel.between(panel.returns.index[-SCORED_DAYS - WINDOW])
    daily = covbench.compare(recent, estimators, window=WINDOW, rebalance=1, baseline="lw", jobs=1)
    likelihood = daily.risk.groupby("estimator")["log_likelihood"].first()
    return {
        "SD, adaptive": sd["adaptive"] / sd["lw"],
        "SD, rival": sd[RIVAL] / sd["lw"],
        "Likelihood, adaptive": likelihood["adaptive"] - likelihood["lw"],
        "Likelihood, rival": likelihood[RIVAL] - likelihood["lw"],
        "Standing, adaptive": standing["adaptive"],
        "Standing, rival": standing[RIVAL],
    }


def main() -> None:
    """Print a line for each daily panel."""
    folder = parser_for(__doc__).parse_args().folder
    rows = {}
    for name in DAILY:
        panel = (PANELS | UNSEEN)[name]
        rows[name] = figures(covbench.load_returns(folder / panel.file).between(panel.options.get("start")))
    table = pd.DataFrame(rows).T.infer_objects()
    table.loc["Mean"] = geometric_mean(table[["SD, adaptive", "SD, rival"]])
    show(table, "Panel")


if __name__ == "__main__":
    main()
