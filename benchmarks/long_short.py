"""The cost of one date with 1,000 assets and long-short limits, beside the same study without limits."""

from functools import partial

import pandas as pd

from benchmarks.fits import factor_returns
from benchmarks.timing import head, row, seconds
from benchmarks.walk_forward import LONG_SHORT, ours

N_ASSETS = 1000
N_DATES = 36
HOLDING = 21
MANDATES = [{}, LONG_SHORT, LONG_SHORT | {"max_turnover": 0.2}]


def main() -> None:
    """Print the seconds for one date under each mandate."""
    head("Estimator", "Window", "No limits", "Long-short", "Ratio", "With a turnover limit", "Ratio")
    for window in (252, 1260):
        n_periods = window + N_DATES * HOLDING
        dates = pd.bdate_range("2010-01-01", periods=n_periods)
        returns = pd.DataFrame(factor_returns(n_periods, N_ASSETS)[0], dates).add_prefix("A")
        for name in ("lw", "qis"):
            run = partial(ours, returns, name, window=window, rebalance=HOLDING)
            free, *limited = (seconds(partial(run, **limits), 1) / N_DATES for limits in MANDATES)
            cells = []
            for time in limited:
                cells += [f"{time:.2f} s", f"{time / free:.1f}"]
            row([f"`{name}`", f"{window:,}", f"{free:.2f} s", *cells])


if __name__ == "__main__":
    main()
