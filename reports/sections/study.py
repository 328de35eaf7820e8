"""The outline of a study: what its report holds, and in which order."""

from reports import trouble
from reports.contents import StudyReport, distinct
from reports.formats import counted
from reports.parts.outline import Block, Card, Facts, Notes, Outline, Section, Tab, Tabs
from reports.parts.pens import Pens
from reports.ranking import Ranking, rankings
from reports.sections import data, evidence, history, holdings, risk, sizes, universe
from reports.sections.crowd import pens_for
from reports.sentences import Name, Sentence, say
from reports.verdict import verdict

UNRANKED_NAMED = 6


def outline(report: StudyReport) -> Outline:
    found = rankings(report)
    orders = [[row["estimator"] for row in ranking.ranked] for ranking in found]
    pens = pens_for(distinct(report.summary, "estimator"), orders, report.baseline)
    answer, across = verdict(found, report.baseline), sizes.against_size(found, pens)
    extra = found[0].aim.key if found[0].aim.key not in ("SD", "SR") else ""
    overview: list[Block] = [
        across,
        sizes.by_size(found, pens),
        sizes.at_all_sizes("performance", f"{extra} SD AV CE SR", found, pens),
        sizes.at_all_sizes("weights", "w_min w_max w_sd w_mad", found, pens),
    ]
    body = [
        Section("The study", [Facts("settings", "", place="wide", pairs=report.settings)]),
        Section("Across sizes", overview, anchor="sizes") if across else None,
        Tabs("In detail", [_tab(ranking, report, pens) for ranking in found]),
        universe.who_was_held(report),
        data.events(report.events),
        data.the_data(report),
    ]
    caption = risk.bars_caption(found)
    cards = [_card(ranking, answer.paragraphs[ranking.size], caption, pens) for ranking in found]
    return Outline(
        report.title, answer, report.notes, cards, body, pens, report.command, report.versions, across
    )


def _card(ranking: Ranking, sentences: list[Sentence], caption: str, pens: Pens) -> Card:
    asides = []
    if ranking.unranked:
        named = [f"{row['estimator']} ({row['status']})" for row in ranking.unranked]
        if len(named) > UNRANKED_NAMED + 1:
            named[UNRANKED_NAMED:] = [f"and {len(named) - UNRANKED_NAMED} more"]
        asides.append(f"Not ranked: {', '.join(named)}.")
    if trouble.troubled_fits(ranking.ranked + ranking.unranked, "n_fits"):
        asides.append("Some fits failed or were repaired.")
    bars, table = risk.ranking_bars(ranking, caption, pens), risk.ranking_table(ranking)
    return Card(
        counted(ranking.size, "asset"), sentences, bars, table, asides, trouble.study_trouble(ranking)
    )


def _tab(ranking: Ranking, report: StudyReport, pens: Pens) -> Tab:
    at = f"N = {ranking.size}"
    unranked = [say("{} {}", Name(row["estimator"]), trouble.reason(row)) for row in ranking.unranked]
    problems = Notes(unranked + trouble.study_trouble(ranking))
    sections: dict[str, list[Block]] = {
        "Ranking": [_basis(ranking, report), risk.ranking_table(ranking), problems]
    }
    if ranking.ranked:
        sections |= {
            "Is the difference real?": [
                *evidence.intervals(ranking, report.baseline, pens),
                *evidence.tests(ranking, report.baseline),
                *risk.subsets(ranking, report.by_subset, pens),
            ],
            "Over time": [*history.over_time(ranking, report, pens)],
            "Subperiods": risk.subperiods(ranking, report.subperiods),
            "What it takes to hold": [
                holdings.against_turnover(ranking, pens),
                holdings.weight_ranges(ranking, pens),
                holdings.weights_table(ranking),
                holdings.factor_table(ranking),
                holdings.benchmark_table(ranking),
                holdings.computing_time(ranking, pens),
            ],
            "What the estimators chose": history.choices(ranking, report.choices, pens),
        }
    return Tab(at, f"n{ranking.size}", [Section(title, blocks, at) for title, blocks in sections.items()])


def _basis(ranking: Ranking, report: StudyReport) -> str:
    if not ranking.ranked:
        return ""
    n_subsets = ranking.ranked[0]["n_subsets"]
    means = f"Each figure is the mean over {n_subsets:.0f} random subsets of the assets. " * bool(
        n_subsets > 1
    )
    return f"{means}The baseline is {report.baseline}."
