"""On real panels: how many rows stay undecided, and whether a verdict from one half holds in the other."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import covbench
from backtest.evaluation.inference import RowSeries, contest
from benchmarks.panels import PANELS
from benchmarks.timing import head, row
from strategies.aims import AS_GOOD, BEST, NOISY, WORSE

ESTIMATORS = "1/n,sample,sim,lw,lw-identity,qis,ewma,iewma,blend,cascade"


def returns_of(study: covbench.Study) -> tuple[np.ndarray, float]:
    """Return the returns as rows x periods x subsets, and the periods in a year."""
    by_row = study.returns.groupby("estimator", sort=False)
    ranked = study.summary.query("status == 'ok'")["estimator"]
    tables = []
    for name in ranked:
        tables.append(by_row.get_group(name).pivot(index="date", columns="subset", values="return"))
    return np.array(tables), study.info["data"]["periods_per_year"]


def judged(returns: np.ndarray, periods_per_year: float) -> pd.DataFrame:
    """Test the rows by their SD, and return the table of tests."""
    rows = [RowSeries({}, None, own, own**2) for own in returns]
    return contest(rows, "SD", None, periods_per_year, seed=0)


def across_halves(returns: np.ndarray, periods_per_year: float) -> pd.DataFrame:
    """Return each row's standing on one half, and whether it beat that half's winner on the other."""
    halves = [judged(half, periods_per_year) for half in np.array_split(returns, 2, axis=1)]
    found = []
    for one, other in (halves, halves[::-1]):
        winner = one["score"].idxmin()
        beat = other["score"] < other["score"][winner]
        won = other["score"] == other["score"].min()
        found.append(one[["standing"]].assign(beat=beat, won=won))
    return pd.concat(found)


def show(panels: dict[str, tuple[np.ndarray, float]]) -> None:
    """Print the standings on each panel, and how well those of one half foretell the other."""
    head("Panel", "Periods", "Rows", "Worse", "As good", "Too noisy to say", "Outside the confidence set")
    tables = {name: judged(*panel) for name, panel in panels.items()}
    for name, table in (tables | {"All": pd.concat(tables)}).items():
        counts = [(table["standing"] == standing).sum() for standing in (WORSE, AS_GOOD, NOISY)]
        n_periods = panels[name][0].shape[1] if name in panels else ""
        row([name, n_periods, len(table), *counts, (table["p_mcs"] <= 0.05).sum()])
    head("Standing on one half", "Rows", "Beat that half's winner on the other", "Came first on the other")
    halves = pd.concat(across_halves(*panel) for panel in panels.values())
    for standing, rows in halves[halves["standing"] != BEST].groupby("standing"):
        row([standing, len(rows), f"{rows['beat'].mean():.1%}", f"{rows['won'].mean():.1%}"])


def main() -> None:
    """Run the studies that the command line asks for, and print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="holds the files of benchmarks/panels.py")
    parser.add_argument("--quick", action="store_true", help="a part of the demo's data, to try the script")
    arguments = parser.parse_args()
    if arguments.quick:
        data = covbench.load_demo()[0].returns.iloc[-190:, :8]
        show({"demo": returns_of(covbench.compare(data, "1/n,sample,lw", jobs=1))})
    elif arguments.folder is None:
        parser.error("give the folder that holds the panels")
    else:
        panels = {}
        for name, panel in PANELS.items():
            study = covbench.compare(estimators=ESTIMATORS, jobs=1, **panel.keywords(arguments.folder))
            panels[name] = returns_of(study)
        show(panels)


if __name__ == "__main__":
    main()
