"""Whole walk-forwards in units of U, skfolio's time for its walk-forward with one estimator."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import covbench
from backtest.lineup.lineup import PAPER
from benchmarks.timing import WINDOW, head, read_arguments, row, seconds, skfolio_seconds


def study_seconds(returns: pd.DataFrame, names: Any, repeats: int, **options: Any) -> float:
    """From the DataFrame to the summary and the returns, after a short run that loads the compiled code."""

    def run(data: pd.DataFrame) -> None:
        study = covbench.compare(data, names, window=WINDOW, jobs=1, **options)
        assert study.summary["n_failed"].sum() == 0 and len(study.returns)

    run(returns.iloc[: WINDOW + 2])
    return seconds(partial(run, returns), repeats)


def main() -> None:
    returns, factors = read_arguments(__doc__)
    paper = [name for name in PAPER if name != "ff3f" or factors is not None]
    head("N", "U", "`lw-identity`", "long only, against skfolio's", "`paper` without `bt`", "`paper`")
    for size in (30, 100, 200):
        data = returns.iloc[:, :size]
        # The machine's speed drifts, so each ratio is of neighbours in time, and the median of three.
        rounds = []
        for _ in range(3):
            simple, unit = study_seconds(data, "lw-identity", 10), skfolio_seconds(data)
            groups = [study_seconds(data, names, 1, factors=factors) / unit for names in (paper, paper[:-1])]
            rounds.append([unit, unit / simple, *groups])
        unit, simple, whole, without = np.median(rounds, axis=0)
        long_only = skfolio_seconds(data, True) / study_seconds(data, "lw-identity", 10, long_only=True)
        row(
            [
                size,
                f"{unit:.1f} s",
                f"U/{simple:.0f}",
                f"1/{long_only:.0f}",
                f"{without:.2f} U",
                f"{whole:.2f} U",
            ]
        )


if __name__ == "__main__":
    main()
