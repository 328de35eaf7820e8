"""The outline of a league: what its report holds, and in which order."""

from reports.findings.cash import NO_RATE_SOMEWHERE
from reports.findings.league import notes, verdict
from reports.parts.outline import Card, Facts, Outline, Section, Tab, Tabs
from reports.results.league import LeagueReport, by_strategy
from reports.sections import league_tables as tables
from reports.sections.emphasis import pens_for
from reports.text.formats import count

_METHOD = (
    "A ranking is one study at one size. A row is beaten there if that study's test finds some other row "
    "significantly better. The means are not tested, and nothing allows for the number of studies."
)


def outline(report: LeagueReport) -> Outline:
    """Outline a league, with a card and a tab for each strategy."""
    leagues = by_strategy(report.table, report.summary)
    baseline = report.baseline
    has_several = len(leagues) > 1
    orders = [[total.estimator for total in league.totals] for league in leagues]
    labels = dict.fromkeys(label for order in orders for label in order)
    pens = pens_for(list(labels), orders, baseline)
    answer = verdict(leagues, baseline)
    ratios = [tables.ratios(league, baseline) for league in leagues]
    cards = []
    tabs = []
    for league, its_ratios in zip(leagues, ratios, strict=True):
        standings = tables.standings(league)
        spread = tables.spread(league, baseline, pens)
        # The first screen has room for the figure of a single strategy only.
        on_card = None if has_several else spread
        in_section = spread if has_several else None
        cards.append(Card(league.strategy, answer.paragraphs[league.strategy], on_card, standings))
        sections = [
            Section("Study by study", [_METHOD, its_ratios, tables.ranks(league), tables.scores(league)]),
            Section("Over all studies", [standings, in_section]),
        ]
        tabs.append(Tab(league.strategy, f"s{league.number or 1}", sections))
    main = tables.by_strategies(leagues, baseline) if has_several else ratios[0]
    about = [Facts("study", name, place="folded", pairs=pairs) for name, pairs in report.studies.items()]
    body = [
        Section("Estimators by strategies", [main]) if has_several else None,
        Tabs("Strategy", tabs),
        Section("The studies", about),
    ]
    remarks = notes(leagues, baseline, report.studies)
    if not report.has_risk_free and any(league.aim.key == "SR" for league in leagues):
        remarks.append(NO_RATE_SOMEWHERE)
    n_studies = len(report.studies)
    return Outline(
        f"A league of {count(n_studies)} {'study' if n_studies == 1 else 'studies'}",
        answer,
        remarks,
        cards,
        body,
        pens,
        report.command,
        report.versions,
        main=main,
        summary=main,
    )
