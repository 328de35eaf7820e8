"""A simulation's tables for a paper: the mean of one loss, its standard error, and the replications."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from reports.paper.latex.floats import MOST_ROWS, bold_if, continued, even_pieces, table_float
from reports.paper.tabular import MIDRULE, latex_number, latex_row
from reports.results.contents import SimulationReport
from reports.results.designs import Case, Design, Losses, designs_of, error_column
from reports.sections.simulation import MEASURES
from reports.text.escaping import latex
from reports.text.formats import MISSING, count, counted, known, short, significant

#: The column of each loss, by the name under which its table is asked for. The first is the default.
LOSSES = {name.lower(): column for column, (name, _) in MEASURES.items()}


def simulation_floats(report: SimulationReport, name: str) -> Iterator[str]:
    """Yield a table for each design and length of sample: strengths across, and sizes and estimators down."""
    measure = LOSSES[name]
    loss_name, _ = MEASURES[measure]
    for whole in designs_of(report):
        for periods, design in whole.by_periods().items():
            subject = f"{loss_name} loss, {design.name} design"
            if periods is not None:
                subject += f", T = {count(periods)}"
            yield from _floats(design, measure, subject)


def _floats(design: Design, measure: str, subject: str) -> Iterator[str]:
    strengths = list(design.by_strength())
    sizes = sorted({case.size for case in design.cases})
    rows = [(size, label) for size in sizes for label in design.estimators]
    column_types = "rl" + "r" * len(strengths)
    for number, piece in enumerate(even_pieces(rows, MOST_ROWS)):
        lines = [*_head(strengths), *_body(design, measure, piece)]
        yield table_float(continued(subject, number), column_types, lines, _note(design, measure))


def _head(strengths: list[float | None]) -> list[str]:
    if strengths == [None]:
        return [latex_row(["$N$", "Model", "Loss"])]
    span = latex_row(["", "", rf"\multicolumn{{{len(strengths)}}}{{c}}{{Strength}}"])
    rule = rf"\cmidrule(l){{3-{len(strengths) + 2}}}"
    return [f"{span} {rule}", latex_row(["$N$", "Model", *map(short, strengths)])]


def _body(design: Design, measure: str, rows: Sequence[tuple[int, str]]) -> Iterator[str]:
    """Yield the lines for some pairs of a size and a label. A size is written only on its first line."""
    n_reps = _replications(design)
    for size, pairs in groupby(rows, key=lambda pair: pair[0]):
        yield MIDRULE
        cases = [Case(strength, size) for strength in design.by_strength()]
        for place, (_, label) in enumerate(pairs):
            cells = [_cell(design, case, label, measure, n_reps) for case in cases]
            yield latex_row([str(size) if place == 0 else "", latex(label), *cells])


def _replications(design: Design) -> int:
    return max(losses.n_reps for losses in design.results)


def _successes(losses: Losses) -> int:
    return losses.n_reps - losses.n_failed


def _cell(design: Design, case: Case, label: str, measure: str, n_reps: int) -> str:
    """Return a mean and its standard error, with the number of replications if that is not `n_reps`."""
    if case not in design.cases or not known(design.value(case, label, measure)):
        return latex(MISSING)
    losses = design.cases[case][label]
    text = bold_if(label in design.winners(case, measure), latex_number(significant(losses.value(measure))))
    error = losses.value(error_column(measure))
    if known(error):
        text += f" ({latex_number(significant(error))})"
    if _successes(losses) != n_reps:
        text += f" {latex(f'[{count(_successes(losses))}]')}"
    return text


def _note(design: Design, measure: str) -> str:
    _, meaning = MEASURES[measure]
    n_reps = _replications(design)
    shown = [losses for losses in design.results if known(losses.value(measure))]
    sentences = [meaning, f"Each figure is the mean over {counted(n_reps, 'replication')}."]
    if any(known(losses.value(error_column(measure))) for losses in shown):
        sentences.append("Its standard error is in parentheses.")
    if any(_successes(losses) != n_reps for losses in shown):
        sentences.append("Where some fits failed, the number that are left is in square brackets.")
    sentences.append("The lowest is bold.")
    if len(shown) < len(design.results):
        sentences.append(f"{MISSING}: no result.")
    return latex(" ".join(sentences))
