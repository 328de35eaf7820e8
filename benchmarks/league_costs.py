"""The leagues with costs of 10 basis points: a neutral momentum book, and minimum variance with a penalty."""

from pathlib import Path
from typing import Any

import pandas as pd

import covbench
from benchmarks.league_tables import by_estimator, geometric_mean, parser_for, show
from benchmarks.panels import PANELS, UNSEEN, Panel
from strategies.aims import BEST, NOISY, UNTESTED, WORSE

COST_BPS = 10
#: The fast estimators that led under minimum variance on the first 13 panels.
FOR_MOMENTUM = ["adaptive", "cascade", "lw", "iewma", "ewma", "kdm", "qis"]
FOR_PENALTY = ["adaptive", "lw", "ewma", "qis"]
PENALTIES = {"0": "min-variance", "0.1": "min-variance(trade_penalty=0.1)"}
GROUPS = {"First 13": PANELS, "Unseen": UNSEEN}


def run(panel: Panel, folder: Path, out: Path, **options: Any) -> covbench.Study:
    """Run one study with costs."""
    return covbench.compare(
        baseline="lw", cost_bps=COST_BPS, jobs=1, out=out, **panel.keywords(folder), **options
    )


def momentum(folder: Path, out: Path) -> None:
    """Print the implied and the realised information ratios of a dollar-neutral book, and the standings."""
    for group, panels in GROUPS.items():
        studies = {}
        for name, panel in panels.items():
            studies[name] = run(
                panel,
                folder,
                out / f"momentum-{name}",
                estimators=FOR_MOMENTUM,
                strategies="mean-variance",
                net_exposure=0,
            )
        for column in ("implied_ir", "realised_ir", "vol_ratio"):
            figures = {name: by_estimator(study, column, "mean-variance") for name, study in studies.items()}
            table = pd.DataFrame(figures).T.reindex(columns=FOR_MOMENTUM)
            table.loc["Mean"] = table.mean(skipna=False)
            show(table, f"{group}: {column}", ".2f")
        show_standings(covbench.league(studies).table, group)


def show_standings(rows: pd.DataFrame, group: str) -> None:
    """Print every standing, and the share of the rows that the data leaves undecided."""
    show(rows.pivot(index="study", columns="estimator", values="standing"), group)
    standings = rows["standing"]
    n_undecided = standings.isin([NOISY, UNTESTED]).sum()
    print(
        f"\n{group}: {n_undecided} of {len(rows)} rows are undecided ({n_undecided / len(rows):.0%}), "
        f"{(standings == BEST).sum()} are the best and {(standings == WORSE).sum()} are worse."
    )


def penalty(folder: Path, out: Path) -> None:
    """Print the SD, the turnover and the net Sharpe ratio with and without a trade penalty."""
    for group, panels in GROUPS.items():
        figures: dict[str, dict[str, pd.Series]] = {"SD": {}, "turnover": {}, "SR": {}}
        for name, panel in panels.items():
            study = run(
                panel,
                folder,
                out / f"penalty-{name}",
                estimators=FOR_PENALTY,
                strategies=list(PENALTIES.values()),
            )
            for column, by_panel in figures.items():
                found = {size: by_estimator(study, column, label) for size, label in PENALTIES.items()}
                by_panel[name] = pd.concat(found)
        for column, by_panel in figures.items():
            show_against_lw(pd.DataFrame(by_panel).T, column, group)


def show_against_lw(table: pd.DataFrame, column: str, group: str) -> None:
    """Print a figure over that of `lw` without a penalty. A Sharpe ratio is given as the difference."""
    plain_lw = table["0", "lw"]
    if column == "SR":
        table = table.sub(plain_lw, axis=0)
        table.loc["Mean"] = table.mean(skipna=False)
    else:
        table = table.div(plain_lw, axis=0)
        table.loc["Mean"] = geometric_mean(table)
    table.columns = [f"{estimator}, {size}" for size, estimator in table.columns]
    show(table, f"{group}: {column}")


def main() -> None:
    """Run both leagues, or the one that is asked for."""
    leagues = {"momentum": momentum, "penalty": penalty}
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=list(leagues), help="run one of the two leagues")
    arguments = parser.parse_args()
    for name, league in leagues.items():
        if arguments.only in (None, name):
            league(arguments.folder, arguments.out)


if __name__ == "__main__":
    main()
