"""What the benchmarks share: their data, a stopwatch, and a table."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import data_loaders
from backtest import CovbenchWarning

WINDOW = 60
warnings.simplefilter("ignore", CovbenchWarning)


def read_arguments(about: str | None) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the returns and the factors that the command line names."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("data", help="monthly returns of at least 200 assets, without gaps")
    parser.add_argument("--factors", help="Mkt-RF, SMB, HML and RF; without them ff3f is left out")
    arguments = parser.parse_args()
    panel = data_loaders.load_returns(arguments.data)
    factors = arguments.factors and data_loaders.load_factors(arguments.factors, panel).returns
    return panel.returns, factors


def seconds(call: Callable[[], Any], repeats: int = 3) -> float:
    """Return the best time of `repeats` calls, on one thread."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            began = time.perf_counter()
            call()
            times.append(time.perf_counter() - began)
    return min(times)


def eigh_seconds() -> float:
    """numpy.linalg.eigh on a 200 x 200 covariance matrix."""
    matrix = np.cov(np.random.default_rng(0).standard_normal((200, 400)))
    return seconds(lambda: np.linalg.eigh(matrix), repeats=30)


def row(cells: Iterable[Any]) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells: Any) -> None:
    """Print the head of a Markdown table."""
    print()
    row(cells)
    row(["---"] + ["--:"] * (len(cells) - 1))
