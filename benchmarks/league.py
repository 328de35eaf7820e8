"""Every estimator on the first 13 panels, for docs/league.md and docs/adaptive.md. The studies resume."""

from functools import partial

import pandas as pd

import covbench
from backtest.lineup.lineup import GROUPS
from benchmarks.league_tables import by_estimator, geometric_mean, parser_for, show
from benchmarks.panels import PANELS
from estimators.core.forms import Array

OURS = ["adaptive", "blend", "cascade"]
STRATEGIES = "min-variance,risk-parity,max-diversification,hrp,markowitz"


def regime_adjusted(returns: Array, share: float) -> Array:
    """Fit skfolio's estimator, with this share of the window as the half-life of the variances."""
    from skfolio.moments import RegimeAdjustedEWCovariance

    half_life = share * len(returns)
    model = RegimeAdjustedEWCovariance(half_life=half_life, corr_half_life=2 * half_life)
    return model.fit(returns).covariance_


#: A sixth of 252 days is about skfolio's default.
OUTSIDE = {f"skfolio T/{n}": partial(regime_adjusted, share=1 / n) for n in (6, 2)}
LINEUP = {name: name for name in GROUPS["all"] if name != "ff3f"} | OUTSIDE


def adaptive_figures(study: covbench.Study, long_only: covbench.Study, costly: covbench.Study) -> dict:
    """Return one panel's line of docs/adaptive.md: adaptive over lw, or less it for the Sharpe ratio."""
    sd = by_estimator(study, "SD")
    rival = sd.drop(OURS).idxmin()
    turnover = by_estimator(study, "turnover")
    limited_sd = by_estimator(long_only, "SD")
    net_sharpe = by_estimator(costly, "SR")
    imbalance = by_estimator(study, "risk_imbalance", "risk-parity")
    risk = study.risk.query("strategy == 'min-variance' and portfolio == 'equal'").set_index("estimator")
    return {
        "Best rival": f"`{rival}`",
        "SD over it": sd["adaptive"] / sd[rival],
        "SD": sd["adaptive"] / sd["lw"],
        "Long only": limited_sd["adaptive"] / limited_sd["lw"],
        "Turnover": turnover["adaptive"] / turnover["lw"],
        "Sharpe at 10 bp": net_sharpe["adaptive"] - net_sharpe["lw"],
        "Risk parity": imbalance["adaptive"] / imbalance["lw"],
        "QLIKE": risk["qlike"]["adaptive"] - risk["qlike"]["cascade"],
    }


def held_back(study: covbench.Study, chosen_until: int | None) -> float:
    """Return the SD of adaptive over that of lw, in the years that set no constant."""
    returns = study.returns.query("strategy == 'min-variance'")
    later = returns[returns["date"].dt.year > (chosen_until or 0)]
    sd = later.groupby(["estimator", "subset"], observed=True)["return"].std()
    return sd["adaptive"].mean() / sd["lw"].mean()


def main() -> None:
    """Run the studies, and print the league and the figures of adaptive."""
    arguments = parser_for(__doc__).parse_args()
    studies = {}
    figures = {}
    for name, panel in PANELS.items():
        run = partial(covbench.compare, baseline="lw", jobs=1, **panel.keywords(arguments.folder))
        study = run(estimators=LINEUP, strategies=STRATEGIES, out=arguments.out / name)
        long_only = run(estimators="adaptive,lw", long_only=True)
        costly = run(estimators="adaptive,lw", cost_bps=10)
        studies[name] = study
        figures[name] = adaptive_figures(study, long_only, costly)
        figures[name]["Held back"] = held_back(study, panel.chosen_until)
    print(covbench.league(studies).to_markdown())

    table = pd.DataFrame(figures).T.infer_objects()
    differences = ["Sharpe at 10 bp", "QLIKE"]
    ratios = table.select_dtypes("number").drop(columns=differences)
    table.loc["Mean"] = pd.concat([geometric_mean(ratios), table[differences].mean()])
    show(table, "Panel")


if __name__ == "__main__":
    main()
