"""Tables as articles in the field lay them out, for booktabs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from reports.errors import ReportError
from reports.paper.tabular import headings, latex_cell, latex_number, latex_row, layout
from reports.parts.kinds import Table
from reports.parts.outline import Outline
from reports.results.columns import COLUMNS
from reports.results.contents import USUAL_STRATEGY, SimulationReport, StrategiesReport, StudyReport
from reports.results.contests import contests
from reports.results.designs import Case, Design, designs_of
from reports.results.frames import distinct
from reports.results.ranking import Ranking, rankings
from reports.results.rows import RankedRow
from reports.sections.simulation import MEASURES
from reports.sections.strategy_map import strategy_maps
from reports.text.escaping import latex
from reports.text.formats import MISSING, known, short, significant
from strategies.aims import AIMS, Aim

#: What fits one float. Further rows go on in the next.
CHARACTERS_ACROSS, ROWS_DOWN = 130, 40
#: Each table's caption, and the key and heading of its rows.
_STUDY_TABLES = {
    "performance": (
        "Out-of-sample performance",
        {"SD": "SD", "AV": "Mean", "SR": "Sharpe ratio", "turnover": "Turnover"},
    ),
    "weights": ("Portfolio weights", {"w_min": "Min", "w_max": "Max", "w_sd": "SD", "w_mad": "MAD"}),
}
_BEST = {"AV": max, "turnover": min} | {
    key: max if aim.higher_is_better else min for key, aim in AIMS.items()
}
#: The two-sided test of each figure against the baseline's. That of the aim is `p_score`.
_PAIR_TESTS = {"SD": "p_variance_boot", "SR": "p_sharpe_boot"}
_STAR_LEVELS = (0.1, 0.05, 0.01)
_LOSSES = {name.lower(): key for key, (name, _) in MEASURES.items()}


def tables(report: StudyReport | StrategiesReport | SimulationReport, name: str | None) -> str:
    if isinstance(report, StrategiesReport):
        return _whole(_strategies(report, name))
    if isinstance(report, StudyReport):
        return _whole(_study(report, _chosen(name, list(_STUDY_TABLES))))
    return _whole(_simulation(report, _chosen(name, list(_LOSSES))))


def outlined_table(outline: Outline, name: str | None) -> str:
    parts = [outline.main, *(card.table for card in outline.cards), *outline.parts()]
    found = [part for part in parts if isinstance(part, Table)]
    name = _chosen(name, [table.name for table in found])
    named = dict.fromkeys(table for table in found if table.name == name)
    return _whole(text for table in named for text in _as_shown(table, outline.title))


def _chosen(name: str | None, names: list[str]) -> str:
    if not names:
        raise ReportError("There is no table, because nothing gave a result.")
    if name and name not in names:
        raise ReportError(f"There is no table {name!r}. Choose from: {', '.join(dict.fromkeys(names))}.")
    return name or names[0]


def _as_shown(table: Table, title: str) -> Iterator[str]:
    """The best figures are bold."""
    columns = table.shown()
    rows = [
        latex_row(_bold(latex_cell(row, column), table.is_best(row, column.key)) for column in columns)
        for row in table.rows
    ]
    note = table.footnote()
    subject = (table.title or table.name.capitalize()) + (f", N = {table.size}" if table.size else "")
    for number, part in enumerate(_even_parts(rows, ROWS_DOWN) if rows else []):
        caption = f"{subject}{' (continued)' if number else ''}: {title}"
        yield _float(caption, layout(columns), headings(columns), [r"\midrule", *part], latex(note))


def _whole(floats: Iterable[str]) -> str:
    text = "\n".join(floats)
    needs = r"% Needs \usepackage{booktabs,graphicx}"
    if any(ord(character) > 0x17F for character in text):
        needs += ", and XeLaTeX or LuaLaTeX with a font for the names that are not in Latin letters"
    return f"{needs}\n{text}"


def _float(caption: str, alignment: str, head: list[str], body: list[str], note: str) -> str:
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize",
        rf"\caption{{{latex(caption)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *head,
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {note}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _even_parts(items: Sequence, most: int) -> list[Sequence]:
    length = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + length] for start in range(0, len(items), length)]


def _bold(text: str, is_best: bool) -> str:
    return rf"\textbf{{{text}}}" if is_best else text


def _strategies(report: StrategiesReport, name: str | None) -> Iterator[str]:
    """By default the grid and then each strategy's performance."""
    if (chosen := _chosen(name, ["strategies", *_STUDY_TABLES])) == "strategies":
        for grid in strategy_maps(contests(report)):
            yield from _as_shown(grid, report.strategies[0].title)
    if name != "strategies":
        for own in report.strategies:
            yield from _study(own, chosen if name else "performance", one_of_several=True)


def _study(report: StudyReport, name: str, one_of_several: bool = False) -> Iterator[str]:
    """A panel for each size: estimators across, as in the paper, or down if they do not fit."""
    (caption, measures), found = _STUDY_TABLES[name], rankings(report)
    if one_of_several or report.strategy != USUAL_STRATEGY:
        caption += f" under {report.strategy}"
    if name == "performance":
        measures = {found[0].aim.key: found[0].aim.heading} | measures
    labels, note = distinct(report.summary, "estimator"), _note(found, measures, report.baseline)
    across = sum(max(len(label), 8) for label in labels) <= CHARACTERS_ACROSS
    panels = [_grid(ranking, labels, measures) for ranking in found]
    panels = [[list(row) for row in zip(*grid, strict=True)] for grid in panels] if across else panels
    head = panels[0][0]
    rows = [(ranking.size, row) for ranking, grid in zip(found, panels, strict=True) for row in grid[1:]]
    for number, part in enumerate(_even_parts(rows, ROWS_DOWN)):
        body = []
        for size, panel in groupby(part, key=lambda row: row[0]):
            title = latex_row([rf"\multicolumn{{{len(head)}}}{{c}}{{$N = {size}$}}"])
            body += [r"\midrule", title, r"\midrule", *(latex_row(cells) for _, cells in panel)]
        whole = f"{caption}{' (continued)' if number else ''}: {report.title}"
        yield _float(whole, "l" + "c" * (len(head) - 1), [latex_row(head)], body, note)


def _grid(ranking: Ranking, labels: Sequence[str], measures: dict[str, str]) -> list[list[str]]:
    """The headings, and a row for each label."""
    rows, best = {row.label: row for row in ranking.ranked}, dict.fromkeys(measures, math.nan)
    for key in measures.keys() & _BEST.keys():
        if len(values := [row.figure(key) for row in ranking.rivals if known(row.figure(key))]) > 1:
            best[key] = _BEST[key](values)
    body = [
        [latex(label), *(_cell(rows.get(label), key, best[key], ranking.aim) for key in measures)]
        for label in labels
    ]
    return [["Model", *measures.values()], *body]


def _cell(row: RankedRow | None, key: str, best: float, aim: Aim) -> str:
    if row is None:
        return latex(MISSING)
    text = _bold(
        latex_number(COLUMNS[key].write(row.figure(key))),
        math.isclose(row.figure(key), best) and not row.follows,
    )
    p = row.tests.figure("p_score" if key == aim.key else _PAIR_TESTS.get(key, ""))
    stars = "*" * sum(p <= level for level in _STAR_LEVELS)
    return f"{text}$^{{{stars}}}$" if stars else text


def _note(found: list[Ranking], measures: dict[str, str], baseline: str) -> str:
    words = [latex(f"{heading}: {COLUMNS[key].meaning}.") for key, heading in measures.items()]
    if found[0].aim.key in measures:
        words.append("The best at each size is bold.")
        if any(known(row.tests.p_score) for ranking in found for row in ranking.ranked):
            words.append(
                r"$^{*}$, $^{**}$, $^{***}$: differs at the 10\%, 5\% and 1\% level from the baseline, "
                f"{latex(baseline)}, by a studentised block bootstrap (Ledoit and Wolf 2008, 2011)."
            )
    if any(ranking.unranked for ranking in found):
        words.append("--: infeasible or failed.")
    return " ".join(words)


def _simulation(report: SimulationReport, name: str) -> Iterator[str]:
    """A table for each design: strengths across, and the estimators at each size down."""
    measure = _LOSSES[name]
    note = latex(MEASURES[measure][1]) + " Means over the repetitions. The lowest is bold. --: no result."
    for design in designs_of(report):
        strengths, caption = list(design.by_strength()), f"{MEASURES[measure][0]} loss, {design.name} design"
        head = [latex_row(["$N$", "Model", *("Loss" if s is None else short(s) for s in strengths)])]
        if strengths != [None]:
            span = latex_row(["", "", rf"\multicolumn{{{len(strengths)}}}{{c}}{{Strength}}"])
            head[:0] = [span + rf" \cmidrule(l){{3-{len(strengths) + 2}}}"]
        sizes = sorted({setting.size for setting in design.cases})
        rows = [(size, label) for size in sizes for label in design.estimators]
        for number, part in enumerate(_even_parts(rows, ROWS_DOWN)):
            body = list(_loss_rows(design, part, measure))
            yield _float(
                caption + (" (continued)" if number else ""), "rl" + "r" * len(strengths), head, body, note
            )


def _loss_rows(design: Design, rows: Sequence[tuple[int, str]], measure: str) -> Iterator[str]:
    for size, group in groupby(rows, key=lambda row: row[0]):
        yield r"\midrule"
        settings = [Case(strength, size) for strength in design.by_strength()]
        winners = {s: design.winners(s, measure) for s in settings if s in design.cases}
        for place, (_, label) in enumerate(group):
            values = [design.value(s, label, measure) if s in winners else math.nan for s in settings]
            cells = [
                _bold(latex_number(significant(value)), label in winners.get(setting, ()))
                for setting, value in zip(settings, values, strict=True)
            ]
            yield latex_row(["" if place else str(size), latex(label), *cells])
