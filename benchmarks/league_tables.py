"""What the leagues share: their command line, and their tables in Markdown."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import covbench
from benchmarks.timing import head, row


def parser_for(about: str | None) -> argparse.ArgumentParser:
    """Return a parser of the folder of the panels, and of the folder in which the studies are kept."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("folder", type=Path, help="holds the files of benchmarks/panels.py")
    parser.add_argument("--out", type=Path, default=Path("covbench-league"), help="keeps the studies")
    return parser


def by_estimator(study: covbench.Study, column: str, strategy: str = "min-variance") -> pd.Series:
    """Return a column of the summary for the rows of one strategy that have a result."""
    summary = study.summary
    rows = summary[(summary["strategy"] == strategy) & (summary["status"] == "ok")]
    return rows.set_index("estimator")[column]


def geometric_mean(table: pd.DataFrame) -> pd.Series:
    """Return the geometric mean of each column, or NaN if a panel lacks its figure."""
    return np.exp(np.log(table).mean(skipna=False))


def show(table: pd.DataFrame, corner: str, style: str = ".3f") -> None:
    """Print a table with its index as the first column, and a dash for a missing figure."""
    head(corner, *table.columns)
    for name, values in table.iterrows():
        row([name, *_cells(values, style)])


def _cells(values: Iterable[object], style: str) -> list[str]:
    cells = []
    for value in values:
        if isinstance(value, str):
            cells.append(value)
        elif pd.isna(value):
            cells.append("\N{EN DASH}")
        else:
            cells.append(format(value, style))
    return cells
