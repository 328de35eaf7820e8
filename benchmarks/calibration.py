"""The bias and QLIKE of the raw and of the calibrated forecast, on each file of returns or prices.

    python -m benchmarks.calibration FILE...

The second half is shown apart, since constants were fixed on the first (docs/forecasts.md).
"""

import argparse
import warnings
from pathlib import Path

import covbench
from backtest.evaluation.forecasts import scores

COLUMNS = ["Panel", "Estimator", "Raw bias", "Calibrated", "Change in QLIKE", "Calibrated, second half"]


def rows(path):
    study = covbench.compare(str(path), "blend,lw", jobs=1)
    risk = study.risk.set_index(["estimator", "portfolio"])
    periods = study.forecasts
    for label, own in periods.groupby("estimator", observed=True):
        raw, calibrated = risk.loc[label, "own"], risk.loc[label, "own-calibrated"]
        late = own[len(own) // 2 :]
        late_bias = scores(late["calibrated"].to_numpy() ** 2, late["realised"].to_numpy(), 1)["bias"]
        figures = raw["bias"], calibrated["bias"], calibrated["qlike"] - raw["qlike"], late_bias
        yield [f"`{path.stem.split('_')[0]}`", f"`{label}`", *(f"{figure:.2f}" for figure in figures)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    files = parser.parse_args().files
    print("|", " | ".join(COLUMNS), "|\n|---|---|--:|--:|--:|--:|")
    with warnings.catch_warnings(action="ignore"):  # the notes on the data
        for path in files:
            for cells in rows(path):
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
