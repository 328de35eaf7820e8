"""The outline of a Monte Carlo study."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reports.findings.failures import design_failures
from reports.findings.simulation import verdict
from reports.parts.kinds import HeatMap, Line, Lines, Panels, Strip, Strips, Table
from reports.parts.outline import Card, Facts, Notes, Outline, Section, Tab, Tabs
from reports.parts.pens import BLUE, INK, Pen, Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column
from reports.results.contents import Row, SimulationReport, distinct, select
from reports.results.designs import Design, Setting, designs_of
from reports.sections.emphasis import emphases, grey_note, pens_for
from reports.text.formats import count, decimal, known, significant
from reports.text.sentences import Sentence, say

SETTINGS_ACROSS = 12
RANKS_FOLLOWED = 5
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
    designs = designs_of(report)
    pens = pens_for(distinct(report.losses, "estimator"), [_ordered(design, "loss") for design in designs])
    answer = verdict(designs)
    problems = [
        say("{}: {}", design.name, sentence) for design in designs for sentence in design_failures(design)
    ]
    tabs = [
        Tab(name, measure, [_losses(design, measure, pens) for design in designs])
        for measure, (name, _) in MEASURES.items()
    ]
    body: list[Section | Tabs | None] = [
        Section("The study", [Facts("settings", "", place="wide", pairs=report.settings), Notes(problems)]),
        Tabs("Loss", tabs),
        *(_section(d, "eigenvalues", list(_eigenvalues(d, report.eigenvalues))) for d in designs),
    ]
    cards = [_card(design, answer.paragraphs[design.name], pens) for design in designs]
    return Outline(report.title, answer, report.notes, cards, body, pens, report.command, report.versions)


def _section(design: Design, subtitle: str, blocks: list) -> Section:
    return Section(f"The {design.name} design", blocks, subtitle)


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
    asides = [f"Without a result in some setting: {absent}."] if absent else []
    return Card(
        f"The {design.name} design",
        sentences,
        bars if ratios else None,
        _table(design, "loss"),
        asides,
        design_failures(design),
    )


def relative_losses(design: Design, measure: str) -> dict[str, float]:
    """Each loss over the lowest of its setting, as a geometric mean, lowest first.

    Only estimators with a result in every setting: a mean over the easy settings alone would flatter.
    """
    settings = [setting for setting in design.settings if design.ranked(setting, measure)]
    if not settings:
        return {}
    values = np.array([[design.value(s, label, measure) for s in settings] for label in design.estimators])
    logs = np.log(np.maximum(values, np.finfo(float).tiny))
    means = (logs - np.nanmin(logs, axis=0)).mean(axis=1)
    found = [(label, float(np.exp(min(m, 700)))) for label, m in zip(design.estimators, means, strict=True)]
    return dict(sorted((pair for pair in found if known(pair[1])), key=lambda pair: pair[1]))


def _ordered(design: Design, measure: str) -> list[str]:
    return list(dict.fromkeys([*relative_losses(design, measure), *design.estimators]))


def _losses(design: Design, measure: str, pens: Pens) -> Section:
    name, meaning = MEASURES[measure]
    errors = _errors(design) if measure == "loss" else None
    return _section(
        design,
        f"{name} loss",
        [meaning, _curves(design, measure, pens), _table(design, measure), errors],
    )


def _curves(design: Design, measure: str, pens: Pens) -> Panels | None:
    panels, stress, name = [], emphases(_ordered(design, measure), pens), MEASURES[measure][0]
    letter, axis = _AXES[design.along]
    for common, settings in design.series().items():
        stops = [getattr(setting, design.along) for setting in settings]
        lines = [
            Line(
                pens[label],
                np.array(stops),
                np.array([design.value(s, label, measure) for s in settings]),
                how,
            )
            for label, how in stress.items()
        ]
        if len(stops) > 1 and any(np.isfinite(line.y).any() for line in lines):
            x, y = Axis(axis, log=True, stops=stops), Axis("Loss", log=True)
            panels.append(Lines("", common, lines=lines, x=x, y=y, dots=True))
    title = f"{name} loss against {letter}, {design.name} design"
    caption = "Log scales." + grey_note(len(stress))
    stem = f"{design.name}-{measure}-by-{design.along}"
    return Panels(stem, title, caption, place="wide", panels=panels) if panels else None


def _table(design: Design, measure: str) -> HeatMap:
    shown, rows = _cells(design, measure, _ordered(design, measure))
    return HeatMap(
        f"{design.name}-{measure}",
        f"{MEASURES[measure][0]} loss, {design.name} design",
        "The lowest is blue. The deeper the orange, the further above it.",
        place="wide",
        columns=shown,
        rows=rows,
        across=SETTINGS_ACROSS,
        hottest=2 if measure == "gmvp_ratio" else 10,
    )


def _errors(design: Design) -> Table:
    shown, rows = _cells(design, "se", _ordered(design, "loss"))
    return Table(
        f"{design.name}-se",
        "Standard errors",
        place="folded",
        columns=shown,
        rows=rows,
        across=SETTINGS_ACROSS,
    )


def _cells(design: Design, measure: str, labels: list[str]) -> tuple[list[Column], list[Row]]:
    shown, rows = [COLUMNS["estimator"]], {label: {"estimator": label} for label in labels}
    for common, settings in design.series().items():
        for setting in settings:
            key = f"{measure} at {setting}"
            shown.append(Column(key, setting.parts()[design.along], significant, group=common))
            for label, row in design.settings[setting].items():
                rows[label][key] = row[measure] if row["status"] == "ok" else row["status"]
    return shown, list(rows.values())


def _eigenvalues(design: Design, table: pd.DataFrame) -> Iterator[Panels]:
    """Against N in a design without strengths. By rank at each size or, with strengths, at the largest."""
    here = select(table, design=design.name)
    if here.empty:
        return
    caption = "Of the true matrix and, as a mean over the replications, of the sample covariance matrix."
    if design.along == "periods":
        here = select(here, periods=here["periods"].max())
        caption += f" The samples have {count(here['periods'].max())} periods."
    if here["strength"].notna().any():
        here = select(here, size=here["size"].max())
    elif len(distinct(here, "size")) > 1:
        leading = here[here["rank"] <= RANKS_FOLLOWED].sort_values("size")
        yield Panels(
            f"{design.name}-eigenvalues-by-size",
            f"Eigenvalues against N, {design.name} design",
            f"{caption} A strong factor's eigenvalue grows in step with N; a weak one's more slowly.",
            place="wide",
            panels=[_pair(f"Eigenvalue {rank}", rows, "size") for rank, rows in leading.groupby("rank")],
        )
    panels = [
        _pair(str(Setting(strength if known(strength) else None, size)), rows, "rank")
        for (strength, size), rows in here.sort_values("rank").groupby(["strength", "size"], dropna=False)
    ]
    title = f"Leading eigenvalues, {design.name} design"
    yield Panels(f"{design.name}-eigenvalues", title, f"{caption} Log scale.", place="wide", panels=panels)


def _pair(title: str, rows: pd.DataFrame, along: str) -> Lines:
    # With more assets than periods the last sample eigenvalues are zero but for rounding.
    values = rows[["population", "sample"]].where(lambda table: table > 1e-8 * table.max())
    pens = {"population": Pen("true matrix", INK), "sample": Pen("sample covariance matrix", BLUE, 1)}
    lines = [Line(pen, rows[along].to_numpy(), values[key].to_numpy(float)) for key, pen in pens.items()]
    x = Axis("Rank" if along == "rank" else "Assets, N", stops=rows[along].tolist())
    return Lines("", title, lines=lines, x=x, y=Axis("Eigenvalue", log=along == "rank"), dots=True)
