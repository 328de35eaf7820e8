"""What a trade penalty does to the turnover and the SD of minimum variance, on the league's panels."""

import argparse
from pathlib import Path

import numpy as np

import covbench
from benchmarks.panels import PANELS
from benchmarks.timing import head, row
from estimators.core.forms import Array

PENALTIES = (0.1, 0.3)


def ratios(folder: Path, panel: str, estimator: str) -> Array:
    """Return the turnover and the SD under each penalty, over those without one."""
    strategies = ["min-variance", *(f"min-variance(trade_penalty={penalty})" for penalty in PENALTIES)]
    study = covbench.compare(
        estimators=estimator, strategies=strategies, jobs=1, **PANELS[panel].keywords(folder)
    )
    figures = study.summary.set_index("strategy").loc[strategies, ["turnover", "SD"]].to_numpy()
    return (figures[1:] / figures[0]).ravel()


def main() -> None:
    """Print a line for each panel, and their mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder with the panels of docs/league.md")
    parser.add_argument("--estimator", default="adaptive")
    arguments = parser.parse_args()
    headings = []
    for penalty in PENALTIES:
        headings += [f"Turnover, k = {penalty}", f"SD, k = {penalty}"]
    head("Panel", *headings)
    lines = []
    for panel in PANELS:
        lines.append(ratios(arguments.folder, panel, arguments.estimator))
        row([f"`{panel}`", *(f"{ratio:.3f}" for ratio in lines[-1])])
    row(["Mean", *(f"{ratio:.3f}" for ratio in np.mean(lines, axis=0))])


if __name__ == "__main__":
    main()
