"""Minimum variance on the panels that no estimator was designed on, and on one panel with all its assets."""

from pathlib import Path

import pandas as pd

import covbench
from benchmarks.league_tables import by_estimator, geometric_mean, parser_for, show
from benchmarks.panels import UNSEEN, WHOLE, Panel

#: Our own, and the published estimators that led on the first 13 panels, with the sample matrix.
SHORTLIST = ["adaptive", "cascade", "blend", "lw", "iewma", "ewma", "dcc-nl", "kdm", "qis", "sample"]


def run(panels: dict[str, Panel], folder: Path, out: Path) -> dict[str, covbench.Study]:
    """Run the shortlist on each panel."""
    studies = {}
    for name, panel in panels.items():
        studies[name] = covbench.compare(
            estimators=SHORTLIST, baseline="lw", jobs=1, out=out / name, **panel.keywords(folder)
        )
    return studies


def report(studies: dict[str, covbench.Study]) -> None:
    """Print each estimator's SD over that of `lw`, and then the standings."""
    sd = pd.DataFrame({name: by_estimator(study, "SD") for name, study in studies.items()}).T
    ratios = sd.div(sd["lw"], axis=0).reindex(columns=SHORTLIST).drop(columns="lw")
    ratios.loc["Mean"] = geometric_mean(ratios)
    ratios["SD of lw, %"] = 100 * sd["lw"]
    show(ratios, "Panel")
    standings = covbench.league(studies).table.pivot(index="study", columns="estimator", values="standing")
    show(standings[SHORTLIST], "Panel")


def main() -> None:
    """Run and print both groups of panels."""
    arguments = parser_for(__doc__).parse_args()
    for panels in (UNSEEN, WHOLE):
        report(run(panels, arguments.folder, arguments.out))


if __name__ == "__main__":
    main()
