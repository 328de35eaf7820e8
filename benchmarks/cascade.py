"""The table of docs/cascade.md: cascade against blend, iewma and lw, at a short and a long window."""

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import covbench
from benchmarks.timing import head, row

RIVALS = ["blend", "iewma", "lw"]
DAILY, WEEKLY, MONTHLY = (252, 1008), (52, 156), (60, 180)
SIZE, SUBSETS = 100, 4


class Case(NamedTuple):
    """`source` is a file's name. `chosen` and `confirmed` are the first and last years out of sample."""

    name: str
    source: str
    windows: tuple[int, int]
    chosen: tuple[int, int] | None
    confirmed: tuple[int, int]


CASES = [
    Case("Dow 30, daily", "dow30_daily_prices.csv", DAILY, (1976, 1995), (1996, 2015)),
    Case("Hong Kong 50, daily", "hk50_daily_prices.csv", DAILY, (2004, 2009), (2010, 2015)),
    Case("11 world markets, daily", "world11_daily_prices.csv", DAILY, (1995, 2004), (2005, 2015)),
    Case("200 US stocks, monthly", "us200_monthly_1986_2017.csv", MONTHLY, (2001, 2008), (2009, 2017)),
    Case(
        "1,168 US stocks, monthly", "us1168_monthly_1963_1992_gaps.csv", MONTHLY, (1978, 1985), (1986, 1992)
    ),
    Case("49 industries, monthly", "ff49_industries_monthly.csv", MONTHLY, (1960, 1999), (2000, 2026)),
    Case("471 US stocks, daily", "us471_daily_2015_2020.csv", DAILY, None, (2019, 2020)),
    Case("20 US stocks, daily", "skfolio", DAILY, None, (1996, 2022)),
    Case("The demo, monthly", "demo", MONTHLY, None, (1964, 2017)),
    Case("225 Japanese stocks, weekly", "jp225_weekly_prices.csv", WEEKLY, None, (1995, 1997)),
    Case("2,196 Nasdaq stocks, weekly", "nasdaq2196_weekly_prices.csv", WEEKLY, None, (2006, 2008)),
]
TITLES = {
    "SD": "+.1f",
    "SD, short": "+.1f",
    "QLIKE": "+.3f",
    "QLIKE, random": "+.3f",
    "Bias": ".2f",
    "`blend`'s bias": ".2f",
    "Turnover": ".2f",
}


def data_of(source: str, folder: Path) -> Any:
    if source == "demo":
        return covbench.load_demo()[0].returns
    if source == "skfolio":
        from skfolio.datasets import load_sp500_dataset

        return load_sp500_dataset()
    return folder / source


def run(case: Case, years: tuple[int, int], folder: Path) -> covbench.Study:
    """The study starts one long window before its first year, or else with the data."""
    data = data_of(case.source, folder)
    returns = covbench.load_returns(data).returns
    first = int(np.searchsorted(pd.DatetimeIndex(returns.index).year, years[0]))
    many = returns.shape[1] > SIZE
    return covbench.compare(
        data,
        ["cascade", *RIVALS],
        window=case.windows,
        start=returns.index[max(first - case.windows[1], 0)],
        end=str(years[1]),
        sizes=SIZE if many else None,
        subsets=SUBSETS if many else 1,
        benchmark="Index" if "Index" in returns else None,
        jobs=1,
    )


def figures(study: covbench.Study, short: int, long: int) -> list[float]:
    """In the order of TITLES. The SDs are log ratios in percent, so that their mean is geometric."""
    summary = study.summary.set_index(["estimator", "window"])
    risk = study.risk.set_index(["portfolio", "estimator", "window"]).sort_index()
    sd, turnover, bias, qlike = summary["SD"], summary["turnover"], risk["bias"]["equal"], risk["qlike"]
    better = sd["blend"].idxmin()
    return [
        *(100 * np.log(sd["cascade", window] / sd["blend", better]) for window in (long, short)),
        *(qlike[held, "cascade", long] - qlike[held].loc[RIVALS].min() for held in ("equal", "random")),
        bias["cascade", long],
        bias["blend", better],
        turnover["cascade", long] / turnover["blend", better],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the files that CASES names")
    parser.add_argument("--chosen", action="store_true", help="the years of the choice, not the later ones")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", covbench.CovbenchWarning)  # late listings, which every row shares
    head("Panel", "Years", *TITLES)
    table = []
    for case in CASES:
        if years := case.chosen if arguments.chosen else case.confirmed:
            table.append(figures(run(case, years, arguments.folder), *case.windows))
            row([case.name, "{}-{}".format(*years), *map(format, table[-1], TITLES.values())])
    row(["Mean", "", *map(format, np.mean(table, axis=0), TITLES.values())])


if __name__ == "__main__":
    main()
