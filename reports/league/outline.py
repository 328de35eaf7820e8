"""The outline of a league: what its report holds, and in which order."""

from collections.abc import Mapping, Sequence

from reports.formats import count
from reports.league import tables
from reports.league.division import Division
from reports.league.verdict import notes, verdict
from reports.parts.outline import Card, Facts, Outline, Section, Tab, Tabs
from reports.sections.crowd import pens_for

_METHOD = (
    "A ranking is one study at one size. A row is beaten there if that study's test finds it worse than the "
    "best, at 95%. The means are not tested, and nothing allows for the number of studies."
)


def outline(
    found: list[Division],
    baseline: str,
    studies: Mapping[str, Sequence[tuple[str, str]]],
    command: str,
    versions: Mapping[str, str],
) -> Outline:
    orders = [[row["estimator"] for row in division.totals] for division in found]
    pens = pens_for(list(dict.fromkeys(label for order in orders for label in order)), orders, baseline)
    answer, several = verdict(found, baseline), len(found) > 1
    cards, tabs = [], []
    ratios = [tables.ratios(division, baseline) for division in found]
    for division, its_ratios in zip(found, ratios, strict=True):
        standings, spread = tables.standings(division), tables.spread(division, baseline, pens)
        sentences = answer.paragraphs[division.strategy]
        cards.append(Card(division.strategy, sentences, None if several else spread, standings))
        sections = [
            Section("Study by study", [_METHOD, its_ratios, tables.ranks(division), tables.scores(division)]),
            Section("Over all studies", [standings, spread if several else None]),
        ]
        tabs.append(Tab(division.strategy, f"s{division.number or 1}", sections))
    main = tables.grid(found, baseline) if several else ratios[0]
    about = [Facts("study", name, place="folded", pairs=pairs) for name, pairs in studies.items()]
    body = [
        Section("Estimators by strategies", [main]) if several else None,
        Tabs("Strategy", tabs),
        Section("The studies", about),
    ]
    title = f"A league of {count(len(studies))} {'study' if len(studies) == 1 else 'studies'}"
    return Outline(title, answer, notes(found, baseline, studies), cards, body, pens, command, versions, main)
