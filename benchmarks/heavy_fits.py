"""The costliest estimators, each in a unit that is timed beside it, since the machine's speed drifts."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import estimators
from benchmarks.fits import factor_returns
from benchmarks.timing import WINDOW, head, read_arguments, row
from benchmarks.walk_forward import ours, theirs

Call = Callable[[], Any]


def processor_seconds(call: Call) -> float:
    """Time one call, without the time that other programs take from it."""
    began = time.process_time()
    call()
    return time.process_time() - began


def in_turns(work: Call, unit: Call, rounds: int, unit_repeats: int = 1) -> tuple[float, float]:
    """Time the two in turns, and return the best time of each.

    A short unit needs repeats, since its first call finds the processor's cache full of the work's data.
    """
    work_times = []
    unit_times: list[float] = []
    for _ in range(rounds):
        work_times.append(processor_seconds(work))
        unit_times.extend(processor_seconds(unit) for _ in range(unit_repeats))
    return min(work_times), min(unit_times)


def eigh_of_size(n_assets: int) -> Call:
    """Return a call of numpy.linalg.eigh on a covariance matrix of so many assets."""
    matrix = np.cov(np.random.default_rng(0).standard_normal((n_assets, 2 * n_assets)))
    return partial(np.linalg.eigh, matrix)


def time_adaptive() -> tuple[float, float]:
    """Time one fit to simulated returns, and one `eigh`."""
    returns, _ = factor_returns(1260, 1000)
    return in_turns(partial(estimators.get("adaptive").fit, returns), eigh_of_size(1000), rounds=7)


def time_bt(returns: pd.DataFrame) -> tuple[float, float]:
    """Time one fit and one `eigh`, as means over every eighth window of 200 assets."""
    table = returns.to_numpy()[:, :200]
    fit = estimators.get("bt").fit
    eigh = eigh_of_size(200)
    windows = [table[stop - WINDOW : stop] for stop in range(WINDOW, len(table), 8)]
    times = [in_turns(partial(fit, window), eigh, rounds=3, unit_repeats=4) for window in windows]
    fit_seconds, eigh_seconds = np.mean(times, axis=0)
    return fit_seconds, eigh_seconds


def time_paper(returns: pd.DataFrame, factors: pd.DataFrame | None) -> tuple[float, float]:
    """Time our walk-forward of the paper's rows on 100 assets, and skfolio's of one."""
    our_study = partial(ours, name="paper", factors=factors, window=WINDOW, rebalance=1)
    their_study = partial(theirs, window=WINDOW, rebalance=1)
    table = returns.iloc[:, :100]
    for study in (our_study, their_study):
        study(table.iloc[: WINDOW + 2])  # This loads their code.
    return in_turns(partial(our_study, table), partial(their_study, table), rounds=3)


def report(work: str, unit: str, times: tuple[float, float]) -> None:
    """Print one row of the table."""
    work_seconds, unit_seconds = times
    row([work, unit, f"{work_seconds:.3g} s", f"{unit_seconds:.3g} s", f"{work_seconds / unit_seconds:.2f}"])


def main() -> None:
    returns, factors = read_arguments(__doc__)
    head("Work", "Unit", "The work", "The unit", "Ratio")
    with threadpool_limits(1):
        report("One fit of `adaptive` at 1,260 x 1,000", "`eigh`", time_adaptive())
        report("One fit of `bt` at 60 x 200", "`eigh`", time_bt(returns))
        report("The paper's rows at N = 100", "skfolio's one row", time_paper(returns, factors))


if __name__ == "__main__":
    main()
