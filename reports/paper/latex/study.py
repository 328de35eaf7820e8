"""A study's tables for a paper: its performance, its weights and its subperiods.

Each table is a list of series. A series has one figure for every estimator, such as the SD at 30 assets,
and becomes a row or a column of the panel that it belongs to.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from pandas import DataFrame

from reports.errors import ReportError
from reports.findings.cash import rate_remark
from reports.paper.latex.floats import MOST_CHARACTERS, RowGroup, bold_if, characters_across, panelled
from reports.paper.latex.measures import Layout, best_of, chosen_columns, has_figures, usual_columns
from reports.paper.tabular import latex_number
from reports.results.columns import Column
from reports.results.contents import USUAL_STRATEGY, StudyReport
from reports.results.frames import distinct, select
from reports.results.ranking import Ranking, rankings
from reports.text.escaping import latex
from reports.text.formats import MISSING, day, known

_SUBJECTS = {
    "performance": "Out-of-sample performance",
    "weights": "Portfolio weights",
    "subperiods": "Performance by subperiod",
}
#: The names of the tables. The first is the default.
TABLES = tuple(_SUBJECTS)
#: The column of the tests that sets a measure against the baseline's. That of the aim is `p_score`.
_PAIR_TESTS = {"SD": "p_variance_boot", "SR": "p_sharpe_boot"}
#: A figure gets a star for each of these levels that its p-value does not exceed.
_STAR_LEVELS = (0.1, 0.05, 0.01)
#: The note gives the dates of each subperiod if there are no more than this.
MOST_DATED = 6


class Series(NamedTuple):
    """One figure of every estimator."""

    #: The title of its panel, in LaTeX.
    panel: str
    #: The measure or the subperiod.
    heading: str
    column: Column
    #: By label. The p-values are those of the tests against the baseline.
    values: Mapping[str, float]
    p_values: Mapping[str, float]
    #: The label of the row that follows the best so far, which is never the best itself.
    selected: str | None

    @property
    def best(self) -> float:
        rivals = [value for label, value in self.values.items() if label != self.selected]
        return best_of(self.column.key, rivals)

    def cell(self, label: str) -> str:
        """Return an estimator's figure in LaTeX, in bold if it is the best, and with its stars."""
        value = self.values.get(label, math.nan)
        is_best = label != self.selected and math.isclose(value, self.best)
        text = bold_if(is_best, latex_number(self.column.write(value)))
        p_value = self.p_values.get(label, math.nan)
        stars = "".join("*" for level in _STAR_LEVELS if p_value <= level)
        return f"{text}$^{{{stars}}}$" if stars else text


def study_floats(reports: Sequence[StudyReport], name: str, layout: Layout) -> Iterator[str]:
    """Yield the floats of the table `name`, for each strategy of a study."""
    chosen = None
    if name == "subperiods" and all(report.subperiods.empty for report in reports):
        raise ReportError("There is no table of subperiods, because this study has none.")
    if layout.measures is not None:
        frames = [report.subperiods if name == "subperiods" else report.summary for report in reports]
        chosen = chosen_columns(layout.measures, frames)
    for report in reports:
        found = rankings(report)
        columns = chosen or usual_columns(_usual_measures(name, report, found[0]))
        if name == "subperiods":
            all_series = _by_subperiod(report, found, columns)
        else:
            all_series = _overall(report, found, columns)
        if not all_series:
            continue
        subject = _SUBJECTS[name]
        if len(reports) > 1 or report.strategy != USUAL_STRATEGY:
            subject += f" under {report.strategy}"
        labels = distinct(report.summary, "estimator")
        names, panels = _arranged(all_series, labels, layout)
        note = _note(report, all_series, labels)
        if name == "subperiods":
            note += " " + latex(_dates(report.subperiods))
        yield from panelled(subject, report.title, names, panels, note)


def _usual_measures(name: str, report: StudyReport, ranking: Ranking) -> list[str]:
    aim = ranking.aim.key
    if name == "weights":
        return ["w_min", "w_max", "w_sd", "w_mad"]
    if name == "subperiods":
        return [aim if has_figures(report.subperiods, aim) else "SD"]
    keys = [aim]
    if aim == "implied_ir" and has_figures(report.summary, "realised_ir"):
        keys.append("realised_ir")
    return [*keys, "SD", "AV", "SR", "turnover"]


def _overall(report: StudyReport, found: list[Ranking], columns: list[Column]) -> list[Series]:
    """Return a series for each measure, in a panel for each size."""
    all_series = []
    for ranking in found:
        panel = f"$N = {ranking.size}$"
        for column in columns:
            test = "p_score" if column.key == ranking.aim.key else _PAIR_TESTS.get(column.key, "")
            values = {row.label: row.figure(column.key) for row in ranking.ranked}
            p_values = {row.label: row.tests.figure(test) for row in ranking.ranked}
            all_series.append(Series(panel, column.heading, column, values, p_values, report.selected))
    return all_series


def _by_subperiod(report: StudyReport, found: list[Ranking], columns: list[Column]) -> list[Series]:
    """Return a series for each subperiod, in a panel for each size and measure."""
    all_series = []
    periods = distinct(report.subperiods, "period")
    for ranking in found:
        here = select(report.subperiods, size=ranking.size)
        for column in columns:
            panel = f"{latex(column.heading)}, $N = {ranking.size}$"
            for period in periods:
                lines = select(here, period=period)
                values = {}
                if column.key in lines:
                    values = dict(zip(lines["estimator"], lines[column.key], strict=True))
                all_series.append(Series(panel, str(period), column, values, {}, report.selected))
    return all_series


def _arranged(
    all_series: list[Series], labels: list[str], layout: Layout
) -> tuple[list[str], list[RowGroup]]:
    """Return the table's headings and its panels. Unless told, estimators go across if they fit."""
    if layout.estimators_in is None:
        in_columns = characters_across(labels) <= MOST_CHARACTERS
    else:
        in_columns = layout.estimators_in == "columns"
    groups = {title: list(own) for title, own in groupby(all_series, key=lambda series: series.panel)}
    panels = []
    for title, own in groups.items():
        if in_columns:
            rows = [[latex(series.heading), *map(series.cell, labels)] for series in own]
        else:
            rows = [[latex(label), *(series.cell(label) for series in own)] for label in labels]
        panels.append(RowGroup(title, rows))
    if in_columns:
        return ["Model", *labels], panels
    return ["Model", *(series.heading for series in groups[all_series[0].panel])], panels


def _note(report: StudyReport, all_series: list[Series], labels: list[str]) -> str:
    """Return, in LaTeX, what the measures and the marks of the table mean."""
    columns = dict.fromkeys(series.column for series in all_series)
    sentences = [latex(f"{column.heading}: {column.meaning}.") for column in columns if column.meaning]
    sentences.append(latex(rate_remark([column.key for column in columns], report.has_risk_free)))
    if any(known(series.best) for series in all_series):
        sentences.append("The best estimator's figure is bold.")
    if any(known(p_value) for series in all_series for p_value in series.p_values.values()):
        sentences.append(
            r"$^{*}$, $^{**}$, $^{***}$: differs at the 10\%, 5\% and 1\% level from the baseline, "
            f"{latex(report.baseline)}, by a studentised block bootstrap (Ledoit and Wolf 2008, 2011)."
        )
    if any(label not in series.values for series in all_series for label in labels):
        sentences.append(latex(f"{MISSING}: infeasible or failed."))
    return " ".join(sentence for sentence in sentences if sentence)


def _dates(subperiods: DataFrame) -> str:
    """Return the dates of each subperiod or, if there are many, those of them all together."""
    spans = subperiods.drop_duplicates("period")
    if len(spans) > MOST_DATED:
        return f"The subperiods run from {day(spans['start'].min())} to {day(spans['end'].max())}."
    return " ".join(f"{span.period}: {day(span.start)} to {day(span.end)}." for span in spans.itertuples())
