"""The results of a league."""

from collections.abc import Mapping
from copy import copy

import pandas as pd

from backtest.errors import OptionError
from backtest.evaluation.league import placings, totals
from backtest.results.base import Presented
from backtest.results.presentation import Labels
from backtest.results.study import Study
from backtest.storage.provenance import versions
from reports.results.league import LeagueReport


class League(Presented):
    """The estimators' places over several studies, as `league` returns them.

    A ranking is one study at one size under one strategy. `table` has every ranking, and `summary` what
    they add up to. `print(league)` gives the verdict.

    Parameters
    ----------
    studies : mapping of str to Study
        The studies by name. `league` checks them and supplies all three arguments.
    baseline : str
        The estimator that the ratios and gaps are to.
    command : str
        The command that makes this league again.
    """

    #: A line for each row of each ranking: score, rank, ratio and gap to the baseline, standing.
    table: pd.DataFrame
    #: A line for each strategy and estimator: means over the studies, counts, and `never_beaten`.
    summary: pd.DataFrame
    baseline: str
    #: A league that an earlier release pickled did not keep this, and then says nothing of the rate.
    _has_risk_free = True

    def __init__(self, studies: Mapping[str, Study], baseline: str, command: str) -> None:
        tables = {}
        for name, study in studies.items():
            tables[name] = placings(_labelled(study.summary), study.tests, baseline)
        self.table = pd.concat(tables, names=["study"]).reset_index("study").reset_index(drop=True)
        self.summary = totals(self.table)
        self.baseline = baseline
        self._about = {name: _about(study) for name, study in studies.items()}
        self._command = command
        self._has_risk_free = all(study.info["data"]["risk_free"] != "none" for study in studies.values())

    def under(self, strategy: str) -> "League":
        """Return the league of one strategy alone.

        Parameters
        ----------
        strategy : str
            One of the names in the column `strategy` of `summary`, such as "min-variance".
        """
        strategies = self.table["strategy"].unique().tolist()
        if strategy not in strategies:
            raise OptionError(f"There is no strategy {strategy!r}. Choose from: {', '.join(strategies)}.")
        part = copy(self)
        part.table = self.table[self.table["strategy"] == strategy].reset_index(drop=True)
        part.summary = totals(part.table)
        part._about = {name: self._about[name] for name in part.table["study"].unique()}
        return part

    def _plotted(self, name: str | None, strategy: str | None) -> tuple[LeagueReport, None]:
        """Narrow the league to one strategy where a figure needs that. Several strategies have a grid."""
        if strategy is None and name in ("ratios", "ranks", "spread"):
            strategy = self.summary["strategy"].iloc[0]
        league = self if strategy is None else self.under(strategy)
        return league._report(), None

    def _report(self) -> LeagueReport:
        return LeagueReport(
            self.table,
            self.summary,
            self.baseline,
            self._about,
            self._command,
            versions(),
            self._has_risk_free,
        )

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "table": self.table}

    def __repr__(self) -> str:
        shown = self.summary.drop(columns=["aim", "n_tested", "n_noisy"])
        return shown.to_string(index=False, float_format="{:.3f}".format, na_rep="")


def _labelled(summary: pd.DataFrame) -> pd.DataFrame:
    """Label the rows as a report does. It names a window only in a sweep, so 60 months meet 252 days."""
    contests = summary.assign(name=summary["estimator"]).groupby("contest", sort=False)
    shown = pd.concat([Labels(rows).on(rows) for _, rows in contests])
    return shown.rename(columns={"estimator": "label", "name": "estimator"})


def _about(study: Study) -> list[tuple[str, str]]:
    """List what the league's page says of one study: its data, settings, notes and command."""
    info = study.info
    settings = [(topic, text) for topic, text in info["settings"]]
    notes = [("Note", note) for note in info["notes"]]
    return [("Data", info["data"]["source"]), *settings, *notes, ("Command", info["command"])]
