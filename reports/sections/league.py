"""The outline of a league: what its report holds, and in which order."""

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
    found, baseline, studies = by_strategy(report.table, report.summary), report.baseline, report.studies
    orders = [[row["estimator"] for row in league.totals] for league in found]
    pens = pens_for(list(dict.fromkeys(label for order in orders for label in order)), orders, baseline)
    answer, several = verdict(found, baseline), len(found) > 1
    cards, tabs = [], []
    ratios = [tables.ratios(league, baseline) for league in found]
    for league, its_ratios in zip(found, ratios, strict=True):
        standings, spread = tables.standings(league), tables.spread(league, baseline, pens)
        sentences = answer.paragraphs[league.strategy]
        cards.append(Card(league.strategy, sentences, None if several else spread, standings))
        sections = [
            Section("Study by study", [_METHOD, its_ratios, tables.ranks(league), tables.scores(league)]),
            Section("Over all studies", [standings, spread if several else None]),
        ]
        tabs.append(Tab(league.strategy, f"s{league.number or 1}", sections))
    main = tables.grid(found, baseline) if several else ratios[0]
    about = [Facts("study", name, place="folded", pairs=pairs) for name, pairs in studies.items()]
    body = [
        Section("Estimators by strategies", [main]) if several else None,
        Tabs("Strategy", tabs),
        Section("The studies", about),
    ]
    title = f"A league of {count(len(studies))} {'study' if len(studies) == 1 else 'studies'}"
    remarks, origin = notes(found, baseline, studies), (report.command, report.versions)
    return Outline(title, answer, remarks, cards, body, pens, *origin, main=main, summary=main)
