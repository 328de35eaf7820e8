"""The league table of one panel: every built-in estimator and skfolio's, tested against lw."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from skfolio import moments

import backtest
from benchmarks.timing import head, row

SKFOLIO = (
    "LedoitWolf",
    "OAS",
    "ShrunkCovariance",
    "GeodesicShrinkageCovariance",
    "DenoiseCovariance",
    "DetoneCovariance",
    "GerberCovariance",
    "EWCovariance",
    "RegimeAdjustedEWCovariance",
)


def cells(result: pd.Series, lowest: float) -> Iterator[str]:
    if result["status"] != "ok":
        yield from (result["status"], "", "")
        return
    sd, p = f"{100 * result['SD']:.2f}", result["p_variance_boot"]
    yield (f"**{sd}**" if result["SD"] == lowest else sd) + "†" * bool(
        result["n_failed"] + result["n_repaired"]
    )
    yield f"{100 * result['turnover']:.0f}"
    yield "" if np.isnan(p) else f"{max(p, 0.001):.{2 if p >= 0.1 else 3}f}"


def print_table(study: backtest.Study) -> None:
    p_values = study.tests[["size", "estimator", "p_variance_boot"]]
    table = study.summary.merge(p_values, how="left").set_index(["estimator", "size"])
    sd = table["SD"].unstack()
    head("Estimator", *(title for size in sd.columns for title in (f"SD, N = {size}", "Turnover", "p")))
    for label in np.log(sd / sd.loc["lw"]).mean(axis=1).sort_values().index:
        row([label, *(cell for size in sd.columns for cell in cells(table.loc[label, size], sd[size].min()))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    for name in ("factors", "sizes", "subsets", "start", "jobs", "out"):
        parser.add_argument(f"--{name}", help="as in covbench run")
    peers = [(f"skfolio {name.removesuffix('Covariance')}", getattr(moments, name)()) for name in SKFOLIO]
    with warnings.catch_warnings(action="ignore"):  # skfolio warns each time that it repairs its matrix
        study = backtest.compare(
            estimators=["all", *peers], baseline="lw", progress=True, **vars(parser.parse_args())
        )
    print_table(study)


if __name__ == "__main__":
    main()
