"""The tables of docs/league.md and docs/adaptive.md. The studies are kept in --out, and resume."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import covbench
from backtest.lineup.lineup import GROUPS
from benchmarks.panels import PANELS
from benchmarks.timing import head, row
from estimators.core.forms import Array

OURS = ["adaptive", "blend", "cascade"]
STRATEGIES = "min-variance,risk-parity,max-diversification,hrp,markowitz"


def regime_adjusted(returns: Array, share: float) -> Array:
    """skfolio's. The half-life is this share of the window for variances, and twice that for correlations."""
    from skfolio.moments import RegimeAdjustedEWCovariance

    half_life = share * len(returns)
    model = RegimeAdjustedEWCovariance(half_life=half_life, corr_half_life=2 * half_life)
    return model.fit(returns).covariance_


#: A sixth of 252 days is about skfolio's default.
OUTSIDE = {f"skfolio T/{n}": partial(regime_adjusted, share=1 / n) for n in (6, 2)}
LINEUP = {name: name for name in GROUPS["all"] if name != "ff3f"} | OUTSIDE


def of_variance(study: covbench.Study, column: str) -> pd.Series:
    rows = study.summary.query("strategy == 'min-variance' and status == 'ok'")
    return rows.set_index("estimator")[column]


def adaptive_figures(study: covbench.Study, long_only: covbench.Study, costly: covbench.Study) -> dict:
    sd, turnover, net = of_variance(study, "SD"), of_variance(study, "turnover"), of_variance(costly, "SR")
    rival, limited = sd.drop(OURS).idxmin(), of_variance(long_only, "SD")
    parity = study.summary.query("strategy == 'risk-parity'").set_index("estimator")["risk_imbalance"]
    risk = study.risk.query("strategy == 'min-variance' and portfolio == 'equal'").set_index("estimator")
    return {
        "Best rival": f"`{rival}`",
        "SD over it": sd["adaptive"] / sd[rival],
        "SD": sd["adaptive"] / sd["lw"],
        "Long only": limited["adaptive"] / limited["lw"],
        "Turnover": turnover["adaptive"] / turnover["lw"],
        "Sharpe at 10 bp": net["adaptive"] - net["lw"],
        "Risk parity": parity["adaptive"] / parity["lw"],
        "QLIKE": risk["qlike"]["adaptive"] - risk["qlike"]["cascade"],
    }


def held_back(study: covbench.Study, chosen_until: int | None) -> float:
    """The SD of adaptive over that of lw, in the years that set no constant."""
    returns = study.returns.query("strategy == 'min-variance'")
    later = returns[returns["date"].dt.year > (chosen_until or 0)]
    sd = later.groupby(["estimator", "subset"], observed=True)["return"].std()
    return sd["adaptive"].mean() / sd["lw"].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the files of benchmarks/panels.py")
    parser.add_argument("--out", type=Path, default=Path("covbench-league"))
    arguments = parser.parse_args()
    studies, figures = {}, {}
    for name, panel in PANELS.items():
        run = partial(covbench.compare, baseline="lw", jobs=1, **panel.keywords(arguments.folder))
        studies[name] = study = run(estimators=LINEUP, strategies=STRATEGIES, out=arguments.out / name)
        others = (run(estimators="adaptive,lw", **more) for more in ({"long_only": True}, {"cost_bps": 10}))
        figures[name] = adaptive_figures(study, *others) | {"Held back": held_back(study, panel.chosen_until)}
    print(covbench.league(studies).to_markdown())
    table = pd.DataFrame(figures).T.infer_objects()
    numbers, gaps = table.select_dtypes("number"), ["Sharpe at 10 bp", "QLIKE"]
    table.loc["Mean"] = pd.concat([np.exp(np.log(numbers.drop(columns=gaps)).mean()), numbers[gaps].mean()])
    head("Panel", *table.columns)
    for name, (rival, *values) in table.fillna("").iterrows():
        row([name, rival, *(f"{value:.3f}" for value in values)])


if __name__ == "__main__":
    main()
