"""The outline of a Monte Carlo study."""

from typing import Any

import numpy as np

from reports.findings.failures import design_failures
from reports.findings.simulation import verdict
from reports.parts.kinds import HeatMap, Line, Lines, Panels, Strip, Strips, Table
from reports.parts.outline import Card, Facts, Notes, Outline, Section, Tab, Tabs
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column
from reports.results.contents import SimulationReport
from reports.results.designs import Design, designs_of, error_column
from reports.results.frames import distinct
from reports.sections import spectra
from reports.sections.emphasis import emphases, grey_note, pens_for
from reports.text.formats import count, decimal, known, significant
from reports.text.sentences import Sentence, say

#: The exponential of a larger number would overflow.
_LARGEST_LOG = 700
CASES_ACROSS = 12
#: The letter and the axis of what a loss is drawn against.
_AXES = {"size": ("N", "Assets, N"), "periods": ("T", "Periods, T")}
_SINGULAR = " A singular estimate has none."
#: The name and the meaning of each loss.
MEASURES = {
    "loss": ("Frobenius", "The sum of the squared errors of all entries of the matrix."),
    "spectral": ("Spectral", "The error in the direction in which it is largest."),
    "weighted": (
        "Weighted",
        "The weighted quadratic norm: the error relative to the true matrix." + _SINGULAR,
    ),
    "inverse": ("Inverse", "The Frobenius loss on the inverse, which the weights are made from." + _SINGULAR),
    "gmvp_ratio": (
        "Portfolio",
        "The true variance of the estimated minimum-variance portfolio over the lowest possible. "
        "1 is perfect." + _SINGULAR,
    ),
}


def outline(report: SimulationReport) -> Outline:
    """Outline a simulation, with a card for each design and a tab for each loss."""
    designs = designs_of(report)
    pens = pens_for(distinct(report.losses, "estimator"), [_ordered(design, "loss") for design in designs])
    answer = verdict(designs)
    problems = []
    for design in designs:
        problems += [say("{}: {}", design.name, sentence) for sentence in design_failures(design)]
    tabs = []
    for measure, (name, _) in MEASURES.items():
        tabs.append(Tab(name, measure, [_losses(design, measure, pens) for design in designs]))
    body: list[Section | Tabs | None] = [
        Section("The study", [Facts("settings", "", place="wide", pairs=report.settings), Notes(problems)]),
        Tabs("Loss", tabs),
    ]
    for design in designs:
        body.append(Section(_title(design), spectra.eigenvalues(design, report.eigenvalues), "eigenvalues"))
    cards = [_card(design, answer.paragraphs[design.name], pens) for design in designs]
    return Outline(report.title, answer, report.notes, cards, body, pens, report.command, report.versions)


def _title(design: Design) -> str:
    return f"The {design.name} design"


def _card(design: Design, sentences: list[Sentence], pens: Pens) -> Card:
    ratios = relative_losses(design, "loss")
    bars = Strips(
        f"{design.name}-ranking",
        f"Ranking, {design.name} design",
        "Bars: the squared Frobenius loss over the lowest loss in the same setting, as a geometric mean over "
        "all settings. 1.00 is the best in every setting. A broken bar is longer than drawn.",
        rows=[Strip(pens[label], decimal(2)(ratio), bar=(0, ratio)) for label, ratio in ratios.items()],
        axis=Axis("Frobenius loss over the lowest"),
        cut=True,
    )
    absent = ", ".join(label for label in design.estimators if label not in ratios)
    return Card(
        _title(design),
        sentences,
        bars if ratios else None,
        _table(design, "loss"),
        [f"Without a result in some setting: {absent}."] if absent else [],
        design_failures(design),
        details=[_errors(design, "loss")],
    )


def relative_losses(design: Design, measure: str) -> dict[str, float]:
    """Return each estimator's loss over the lowest of its case, as a geometric mean, the lowest first.

    Only estimators with a result in every case have one: a mean over the easy cases alone would flatter.
    """
    cases = [case for case in design.cases if design.ranked(case, measure)]
    if not cases:
        return {}
    labels = design.estimators
    losses = np.array([[design.value(case, label, measure) for case in cases] for label in labels])
    logs = np.log(np.maximum(losses, np.finfo(float).tiny))
    means = (logs - np.nanmin(logs, axis=0)).mean(axis=1)
    ratios = np.exp(np.minimum(means, _LARGEST_LOG))
    order = np.argsort(ratios, kind="stable")
    return {labels[i]: float(ratios[i]) for i in order if known(ratios[i])}


def _ordered(design: Design, measure: str) -> list[str]:
    """Return the estimators from the lowest loss up. Those without a result somewhere are last."""
    return list(dict.fromkeys([*relative_losses(design, measure), *design.estimators]))


def _losses(design: Design, measure: str, pens: Pens) -> Section:
    name, meaning = MEASURES[measure]
    blocks = [meaning, _curves(design, measure, pens), _table(design, measure), _errors(design, measure)]
    return Section(_title(design), blocks, f"{name} loss")


def _curves(design: Design, measure: str, pens: Pens) -> Panels | None:
    """Draw the loss against the size, or against the length of the sample if there are several."""
    looks = emphases(_ordered(design, measure), pens)
    along = design.along
    letter, axis_title = _AXES[along]
    panels = []
    for common, cases in design.series().items():
        stops = [getattr(case, along) for case in cases]
        lines = []
        for label, emphasis in looks.items():
            losses = np.array([design.value(case, label, measure) for case in cases])
            lines.append(Line(pens[label], np.array(stops), losses, emphasis))
        if len(stops) > 1 and any(np.isfinite(line.y).any() for line in lines):
            x = Axis(axis_title, log=True, stops=stops)
            panels.append(Lines("", common, lines=lines, x=x, y=Axis("Loss", log=True), dots=True))
    if not panels:
        return None
    return Panels(
        f"{design.name}-{measure}-by-{along}",
        f"{MEASURES[measure][0]} loss against {letter}, {design.name} design",
        "Log scales." + grey_note(len(looks)),
        place="wide",
        panels=panels,
    )


def _table(design: Design, measure: str) -> HeatMap:
    shown, lines = _cells(design, measure, _ordered(design, measure))
    return HeatMap(
        f"{design.name}-{measure}",
        f"{MEASURES[measure][0]} loss, {design.name} design",
        "The lowest is blue. The deeper the orange, the further above it.",
        place="wide",
        columns=shown,
        rows=lines,
        across=CASES_ACROSS,
        hottest=2 if measure == "gmvp_ratio" else 10,
        remark=_replications(design),
    )


def _replications(design: Design) -> str:
    """Say how many replications stand behind each mean. A failed fit is not among them."""
    counts = [losses.n_reps - losses.n_failed for losses in design.results if losses.status == "ok"]
    if not counts:
        return ""
    ends = dict.fromkeys([count(min(counts)), count(max(counts))])
    noun = "replication" if max(counts) == 1 else "replications"
    return f"Each figure is a mean over {' to '.join(ends)} {noun}."


def _errors(design: Design, measure: str) -> Table | None:
    """Tabulate the standard errors of one loss, if the simulation has any."""
    column = error_column(measure)
    if not any(known(losses.value(column)) for losses in design.results):
        return None
    shown, lines = _cells(design, column, _ordered(design, measure))
    name = f"{design.name}-{column.replace('_', '-')}"
    return Table(name, "Standard errors", place="folded", columns=shown, rows=lines, across=CASES_ACROSS)


def _cells(design: Design, column: str, labels: list[str]) -> tuple[list[Column], list[dict[str, Any]]]:
    """Return a column for each case, and a line for each of `labels` with its figures in that `column`."""
    shown = [COLUMNS["estimator"]]
    lines: dict[str, dict[str, Any]] = {label: {"estimator": label} for label in labels}
    along = design.along
    for common, cases in design.series().items():
        for case in cases:
            key = f"{column} at {case}"
            shown.append(Column(key, case.parts()[along], significant, group=common))
            for label, losses in design.cases[case].items():
                lines[label][key] = losses.value(column) if losses.status == "ok" else losses.status
    return shown, list(lines.values())
