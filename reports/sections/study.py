"""The outline of a study: what its report holds, and in which order."""

from dataclasses import replace

import pandas as pd

from reports.findings import failures, strategies
from reports.findings.forecasts import scores, short_answer
from reports.findings.study import verdict
from reports.parts.outline import Block, Card, Facts, LazyTabs, Notes, Outline, Section, Tab, Tabs
from reports.parts.pens import INK, Pens
from reports.results.contents import StrategiesReport, StudyReport, distinct
from reports.results.contests import contests
from reports.results.ranking import Ranking, rankings
from reports.sections import (
    breakdown,
    data,
    evidence,
    forecasts,
    grid,
    history,
    portfolios,
    sizes,
    sweeps,
    target,
    universe,
)
from reports.sections.emphasis import pens_for
from reports.sections.ranking import (
    bars_caption,
    benchmark_table,
    holds_one_portfolio,
    ranking_bars,
    ranking_table,
    summary_table,
)
from reports.text.formats import counted
from reports.text.sentences import Sentence, some


def outline(report: StudyReport) -> Outline:
    found = rankings(report)
    own = _chapter(report, found, _pens([report], found))
    return replace(own, body=[_settings(report), *own.body, *_shared(report, report.events, False)])


def overview(report: StrategiesReport) -> Outline:
    """The grid, then a chapter for each strategy, then what they share."""
    first, every = report.strategies[0], contests(report)
    found = [contest.ranking for contest in every]
    pens, grids = _pens(list(report.strategies), found), grid.grids(every)
    chapters = [
        _chapter(own, [r for r in found if r.strategy == own.strategy], pens, f"s{number}-")
        for number, own in enumerate(report.strategies, start=1)
    ]
    events = [own.events.assign(strategy=own.strategy) for own in report.strategies if len(own.events)]
    shared = _shared(first, pd.concat(events) if events else first.events, True)
    return replace(
        chapters[0],
        verdict=strategies.verdict(every),
        cards=[],
        body=[_settings(first), *shared],
        chapters=chapters,
        summary=_largest(grids),
        main=grids[-1] if grids else None,
        opening=grids,
        strategy="",
    )


def _largest(grids: list[grid.Grid]) -> grid.Grid | None:
    if len(grids) > 1:
        return replace(grids[-1], caption=f"{grids[-1].caption} The report has the other sizes.")
    return grids[0] if grids else None


def _pens(reports: list[StudyReport], found: list[Ranking]) -> Pens:
    labels = dict.fromkeys(label for report in reports for label in distinct(report.summary, "estimator"))
    orders = [[row["estimator"] for row in ranking.ranked] for ranking in found]
    pens = pens_for(list(labels), orders, reports[0].baseline)
    return pens | {
        r.baseline: pens[r.baseline]._replace(colour=INK, dash=0) for r in reports if r.baseline in pens
    }


def _settings(report: StudyReport) -> Section:
    return Section("The study", [Facts("settings", "", place="wide", pairs=report.settings)])


def _shared(report: StudyReport, events: pd.DataFrame, by_strategy: bool) -> list[Section | None]:
    return _folded(universe.who_was_held(report), data.events(events, by_strategy), data.the_data(report))


def _chapter(report: StudyReport, found: list[Ranking], pens: Pens, prefix: str = "") -> Outline:
    """What depends on the strategy. `prefix` keeps its anchors apart from those of other strategies."""
    pens = {label: pens[label] for label in distinct(report.summary, "estimator")}
    answer, across = verdict(found, report.baseline, bool(prefix)), sizes.against_size(found, pens)
    extra = "" if found[0].aim.key in ("SD", "SR") else found[0].aim.key
    grid_of_sizes = sizes.by_size(found, pens)
    by_size: list[Block] = [
        across,
        grid_of_sizes,
        sizes.at_all_sizes("performance", f"{extra} SD AV CE SR", found, pens),
        sizes.at_all_sizes("weights", "w_min w_max w_sd w_mad", found, pens),
    ]
    body: list[Section | LazyTabs | None] = [
        Section("Across sizes", by_size, anchor=f"{prefix}sizes") if across else None,
        lambda: Tabs(
            "In detail", [_tab(ranking, report, pens, prefix, len(found) == 1) for ranking in found]
        ),
    ]
    caption = bars_caption(found)
    cards = [
        _card(ranking, answer.paragraphs[ranking.size] + _trust(ranking, report), caption, pens)
        for ranking in found
    ]
    own = Outline(report.title, answer, report.notes, cards, body, pens, report.command, report.versions)
    summary = grid_of_sizes if across else summary_table(found[0])
    return replace(own, main=across, strategy=report.strategy, summary=summary, alerts=report.alerts)


def _trust(ranking: Ranking, report: StudyReport) -> list[Sentence]:
    """For a given portfolio, the best forecast may still be a poor one."""
    found = scores(ranking, report) if holds_one_portfolio(ranking) else None
    return short_answer(found) if found else []


def _card(ranking: Ranking, sentences: list[Sentence], caption: str, pens: Pens) -> Card:
    asides = []
    if ranking.unranked:
        named = [f"{row['estimator']} ({row['status']})" for row in ranking.unranked]
        asides.append(f"Not ranked: {''.join(some(named))}.")
    if failures.failed_and_repaired(ranking.ranked + ranking.unranked, "n_fits"):
        asides.append("Some fits failed or were repaired. The counts stand under the ranking.")
    bars, table = ranking_bars(ranking, caption, pens), ranking_table(ranking, whole=True)
    return Card(
        counted(ranking.size, "asset"), sentences, bars, table, asides, failures.study_failures(ranking)
    )


def _tab(ranking: Ranking, report: StudyReport, pens: Pens, prefix: str, is_alone: bool) -> Tab:
    problems, at = Notes(failures.study_failures(ranking)), f"N = {ranking.size}"
    table = [_basis(ranking), ranking_table(ranking), problems, benchmark_table(ranking)]
    sections = [Section("Ranking", table), *(_detail(ranking, report, pens) if ranking.ranked else [])]
    named = [section._replace(subtitle="" if is_alone else at) for section in sections if section]
    return Tab(at, f"{prefix}n{ranking.size}", named)


def _detail(ranking: Ranking, report: StudyReport, pens: Pens) -> list[Section | None]:
    """What the study asked for comes first and is open. The rest is a click away."""
    tests = [*evidence.intervals(ranking, report.baseline, pens), *evidence.tests(ranking, report.baseline)]
    real = Section("Is the difference real?", [*tests, *breakdown.subsets(ranking, report.by_subset, pens)])
    risk = forecasts.section(ranking, report, pens, "")
    choices = Section("What the estimators chose", history.choices(ranking, report.choices, pens))
    time = Section("Computing time", [portfolios.computing_time(ranking, pens)])
    tried = [
        Section("The values that were tried", [*sweeps.against_values(ranking, report, pens)]),
        Section("Picking the best row as time went by", [sweeps.selections(ranking, report, pens)]),
    ]
    if holds_one_portfolio(ranking):
        book = Section("The portfolio", portfolios.given(ranking))
        return [risk, *tried, *_folded(real, book, choices, time)]
    course = Section("Over time", [*history.over_time(ranking, report, pens)])
    rest = _folded(
        real,
        Section("Subperiods", breakdown.subperiods(ranking, report.subperiods)),
        risk,
        Section("Weights and trading", portfolios.holdings(ranking, pens)),
        choices,
        time,
    )
    if scaled := target.against_target(ranking, report, pens):
        return [Section("Against the target", scaled), *tried, *_folded(course), *rest]
    return [*tried, course, *rest]


def _folded(*sections: Section | None) -> list[Section | None]:
    return [section._replace(folded=True) for section in sections if section]


def _basis(ranking: Ranking) -> str:
    if not ranking.ranked or (n_subsets := ranking.ranked[0]["n_subsets"]) < 2:
        return ""
    return f"Each figure is the mean over {n_subsets:.0f} random subsets of the assets."
