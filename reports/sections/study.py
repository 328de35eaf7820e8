"""The outline of a study: what its report holds, and in which order."""

from dataclasses import replace
from functools import partial

import pandas as pd

from reports.findings import failures, overall, signal
from reports.parts.outline import Card, Facts, Notes, Outline, Section, Tab, Tabs
from reports.parts.pens import INK, Pens
from reports.results.contents import USUAL_STRATEGY, StrategiesReport, StudyReport
from reports.results.contests import Contest, contests
from reports.results.frames import distinct
from reports.results.ranking import Ranking, rankings
from reports.sections import data, ranking_parts, sizes, strategy_map, universe
from reports.sections.emphasis import pens_for
from reports.sections.modes import Mode, given, mode_of, selection
from reports.sections.modes.plain import folded
from reports.text.formats import counted
from reports.text.sentences import Sentence, Verdict, some

#: A report of one strategy does not name these.
_UNNAMED = (USUAL_STRATEGY, given.STRATEGY)


def outline(report: StudyReport) -> Outline:
    """Outline a study of one strategy."""
    found = rankings(report)
    own = _chapter(report, found, _pens([report], found))
    shared = _shared(report, report.events, by_strategy=False)
    return replace(own, body=[_settings(report), *own.body, *shared])


def overview(report: StrategiesReport) -> Outline:
    """Outline a study of several strategies: their map, then a chapter for each, then what they share."""
    first = report.strategies[0]
    every = contests(report)
    found = [contest.ranking for contest in every]
    pens = _pens(list(report.strategies), found)
    chapters = []
    for number, own in enumerate(report.strategies, start=1):
        its_rankings = [ranking for ranking in found if ranking.strategy == own.strategy]
        chapters.append(_chapter(own, its_rankings, pens, prefix=f"s{number}-"))
    events = [own.events.assign(strategy=own.strategy) for own in report.strategies if len(own.events)]
    shared = _shared(first, pd.concat(events) if events else first.events, by_strategy=True)
    maps = strategy_map.strategy_maps(every)
    largest = maps[-1] if maps else None
    summary = largest
    if largest is not None and len(maps) > 1:
        summary = replace(largest, proviso=f"{largest.proviso} The report has the other sizes.".strip())
    return replace(
        chapters[0],
        verdict=Verdict(overall.headline(every), _support(every), {}),
        cards=[],
        body=[_settings(first), *shared],
        chapters=chapters,
        summary=summary,
        main=largest,
        opening=maps,
        strategy="",
    )


def _support(every: list[Contest]) -> list[Sentence]:
    """Qualify the headline of several contests. A single one says it all in its paragraph."""
    if len(every) < 2:
        return []
    found = [contest.ranking for contest in every]
    sentences = [*overall.support(every), *selection.share_of_lead(found), *signal.explanation(found)]
    at_largest_size = {contest.ranking.strategy: contest for contest in every if contest.rivals}
    for contest in at_largest_size.values():
        sentences += signal.realised_ratio(contest.ranking, overall.where([contest], every))
    return sentences


def _pens(reports: list[StudyReport], found: list[Ranking]) -> Pens:
    """Give each label one pen for the whole report. Every strategy's baseline is drawn in ink."""
    labels = []
    for report in reports:
        labels += distinct(report.summary, "estimator")
    orders = [[row.label for row in ranking.ranked] for ranking in found]
    pens = pens_for(list(dict.fromkeys(labels)), orders, reports[0].baseline)
    for report in reports:
        if report.baseline in pens:
            pens[report.baseline] = pens[report.baseline]._replace(colour=INK, dash=0)
    return pens


def _settings(report: StudyReport) -> Section:
    return Section("The study", [Facts("settings", "", place="wide", pairs=report.settings)])


def _shared(report: StudyReport, events: pd.DataFrame, by_strategy: bool) -> list[Section | None]:
    """Return the sections that do not depend on the strategy."""
    return folded(universe.who_was_held(report), data.events(events, by_strategy), data.the_data(report))


def _chapter(report: StudyReport, found: list[Ranking], all_pens: Pens, prefix: str = "") -> Outline:
    """Outline what depends on the strategy. Among several, `prefix` keeps its anchors apart."""
    pens = {label: all_pens[label] for label in distinct(report.summary, "estimator")}
    modes = [mode_of(ranking, report) for ranking in found]
    caption = ranking_parts.bars_caption(found)
    cards = [_card(mode, caption, pens) for mode in modes]
    named = "" if report.strategy in _UNNAMED else report.strategy

    def detail() -> Tabs:
        return Tabs("In detail", [_tab(mode, pens, prefix, len(modes) > 1) for mode in modes])

    against_size = sizes.against_size(found, pens)
    if against_size is None:
        across_sizes = None
        summary = ranking_parts.brief_table(modes[0], named)
    else:
        summary = sizes.by_size(found, pens)
        blocks = [against_size, summary, *sizes.papers_tables(found, pens)]
        across_sizes = Section("Across sizes", blocks, anchor=f"{prefix}sizes")
    return Outline(
        report.title,
        _verdict(found, cards, report.strategy if prefix else named),
        report.notes,
        cards,
        [across_sizes, detail, partial(_winners_record, report, found, prefix)],
        pens,
        report.command,
        report.versions,
        main=against_size,
        strategy=report.strategy,
        summary=summary,
        alerts=report.alerts,
    )


def _winners_record(report: StudyReport, found: list[Ranking], prefix: str) -> Section | None:
    """Return the performance report of the winner at the largest size that has one."""
    decided = [ranking for ranking in found if ranking.rivals]
    if report.performance is None or not decided:
        return None
    largest = decided[-1]
    return report.performance(largest.size, largest.rivals[0].label, prefix)


def _verdict(found: list[Ranking], cards: list[Card], strategy: str) -> Verdict:
    """Give the answer under one strategy, which the headline names unless `strategy` is empty."""
    every = [Contest(ranking, by_row=True) for ranking in found]
    headline = overall.headline(every)
    if strategy:
        headline = overall.under(strategy, headline)
    paragraphs: dict[object, list[Sentence]] = {}
    for ranking, card in zip(found, cards, strict=True):
        paragraphs[ranking.size] = list(card.sentences)
    return Verdict(headline, [*_support(every), *overall.gains(every)], paragraphs)


def _card(mode: Mode, caption: str, pens: Pens) -> Card:
    ranking = mode.ranking
    asides = []
    if ranking.unranked:
        named = [f"{row.label} ({row.status})" for row in ranking.unranked]
        asides.append(f"Not ranked: {''.join(some(named))}.")
    if any(row.counts.n_failed > 0 or row.counts.n_repaired > 0 for row in ranking.rows):
        asides.append("Some fits failed or were repaired. The counts stand under the ranking.")
    return Card(
        counted(ranking.size, "asset"),
        mode.paragraph(),
        ranking_parts.bars(ranking, caption, pens),
        ranking_parts.table(ranking, [*mode.columns(), *mode.benchmark_columns()]),
        asides,
        failures.study_failures(ranking, mode.report.events),
        details=mode.details,
    )


def _tab(mode: Mode, pens: Pens, prefix: str, is_one_of_several: bool) -> Tab:
    ranking = mode.ranking
    title = f"N = {ranking.size}"
    blocks = [
        _basis(ranking),
        ranking_parts.table(ranking, mode.columns()),
        Notes(failures.study_failures(ranking, mode.report.events)),
        ranking_parts.benchmark_table(ranking, mode.benchmark_columns()),
    ]
    sections: list[Section | None] = [Section("Ranking", blocks)]
    if ranking.ranked:
        sections += mode.sections(pens)
    if is_one_of_several:
        sections = [section._replace(subtitle=title) for section in sections if section]
    return Tab(title, f"{prefix}n{ranking.size}", sections)


def _basis(ranking: Ranking) -> str:
    if not ranking.ranked or ranking.n_subsets < 2:
        return ""
    return f"Each figure is the mean over {ranking.n_subsets:.0f} random subsets of the assets."
