"""What the risk forecasts cost: a study that never reads their tables, and one that does.

The unit is the same study with nothing scored during the run.
"""

from typing import Any
from unittest import mock

import pandas as pd

import covbench
from backtest.engine.rolling import Job
from benchmarks.timing import WINDOW, head, read_arguments, row, seconds


def study_seconds(returns: pd.DataFrame, names: str, *tables: str) -> float:
    def run() -> Any:
        study = covbench.compare(returns, names, window=WINDOW, jobs=1)
        return [getattr(study, table) for table in ("summary", "returns", *tables)]

    return seconds(run, repeats=3)


def main() -> None:
    returns = read_arguments(__doc__)[0].iloc[:, :100]
    head("N = 100", "Unit", "Tables not read", "Tables read")
    for names in ("lw", "blend", "saf"):
        with mock.patch.object(Job, "forecasts", lambda job, i: False):
            unit = study_seconds(returns, names)
        ratios = [study_seconds(returns, names, *tables) / unit for tables in ([], ["risk", "forecasts"])]
        row([f"`{names}`", f"{unit:.2f} s", *(f"{ratio:.2f}" for ratio in ratios)])


if __name__ == "__main__":
    main()
