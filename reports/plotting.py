"""A report's figures by name, drawn with matplotlib, which is imported only then."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.errors import ReportError
from reports.rendering import Report, outline
from reports.text.escaping import slugs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from reports.parts.kinds import Chart
    from reports.parts.outline import Outline

FORMATS = ("pdf", "png", "svg")


def figures(report: Report) -> dict[str, Chart]:
    """The description of each figure, the main one first.

    With several sizes a name ends in its size, and with several strategies it begins with its strategy.
    """
    whole = outline(report)
    found, chapters = _figures(whole), whole.chapters
    for slug, chapter in zip(slugs(chapter.strategy for chapter in chapters), chapters, strict=True):
        found |= {f"{slug}-{name}": _titled(figure, chapter) for name, figure in _figures(chapter).items()}
    return found


def _figures(own: Outline) -> dict[str, Chart]:
    from reports.parts.kinds import Chart

    found = [part for part in own.parts() if isinstance(part, Chart)]
    several = len({figure.size for figure in found} - {None}) > 1
    return {figure.stem if several else figure.name: figure for figure in found}


def _titled(figure: Chart, chapter: Outline) -> Chart:
    return replace(figure, title=f"{figure.title} under {chapter.strategy}")


def plot(
    report: Report,
    name: str | None = None,
    *,
    size: int | None = None,
    estimators: Iterable[str] | None = None,
    strategy: str | None = None,
    ax: Axes | None = None,
) -> Any:
    """Draw a figure: by default the main one, at the largest size, with every estimator.

    Without `strategy`, one that each strategy has is the first strategy's.
    Returns a new matplotlib Figure or, if one is given, `ax`.
    """
    from reports.paper.drawing import draw

    whole = outline(report)
    scopes = [whole, *whole.chapters[:1]] if strategy is None else [_under(whole, strategy), whole]
    found = [(own, figure) for own in dict.fromkeys(scopes) for figure in _figures(own).values()]
    figure = _chosen([figure for _, figure in found], name, size)
    owner = next(own for own, other in found if other is figure)
    figure = figure if estimators is None else _with_only(figure, estimators)
    return draw(figure if owner is whole else _titled(figure, owner), ax)


def _under(whole: Outline, strategy: str) -> Outline:
    choices = {own.strategy: own for own in whole.chapters or [whole] if own.strategy}
    for name, own in choices.items():
        if strategy in (name, name.partition("(")[0]):
            return own
    remedy = f"Choose from: {', '.join(choices)}." if choices else "Leave it out."
    raise ReportError(f"There is no strategy {strategy!r} in this report. {remedy}")


def _chosen(found: list[Chart], name: str | None, size: int | None) -> Chart:
    if not found:
        raise ReportError("There is no figure, because nothing gave a result.")
    name = name or next((f.name for f in found if size is None or f.size), found[0].name)
    named = sorted((f for f in found if name in (f.name, f.stem)), key=lambda f: f.size or 0)
    if not named:
        names = ", ".join(dict.fromkeys(figure.name for figure in found))
        raise ReportError(f"There is no figure {name!r}. Choose from: {names}.")
    at = {figure.size: figure for figure in named}
    if size is not None and size not in at:
        remedy = (
            "Leave out size: it spans them all." if None in at else f"Choose from: {', '.join(map(str, at))}."
        )
        raise ReportError(f"There is no figure {name!r} at size {size!r}. {remedy}")
    return named[-1] if size is None else at[size]


def _with_only(figure: Chart, estimators: Iterable[str]) -> Chart:
    wanted = [estimators] if isinstance(estimators, str) else list(estimators)
    if not figure.estimators():
        raise ReportError(f"The figure {figure.name!r} shows no estimators to choose from.")
    if not wanted or not set(wanted) <= set(figure.estimators()):
        unknown = ", ".join(repr(label) for label in wanted if label not in figure.estimators()) or "no one"
        raise ReportError(
            f"{figure.name!r} cannot show {unknown}. Choose from: {', '.join(figure.estimators())}."
        )
    return figure.only(wanted)


def save_figures(report: Report, folder: str | os.PathLike[str], format: str = "pdf") -> list[Path]:
    """Write every figure into `folder`, which is made if need be, as NAME.pdf, NAME.png or NAME.svg."""
    if format not in FORMATS:
        raise ReportError(f"Figures cannot be saved as {format!r}. Choose from: {', '.join(FORMATS)}.")
    from reports.paper.drawing import save

    files = {Path(folder, f"{name}.{format}"): figure for name, figure in figures(report).items()}
    Path(folder).mkdir(parents=True, exist_ok=True)
    save(files)
    return list(files)


def plot_estimate(
    matrix: ArrayLike,
    names: Sequence[object],
    name: str = "correlations",
    *,
    sample: ArrayLike | None = None,
    loadings: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Any:
    """Draw one covariance matrix: its "correlations", its "spectrum" beside `sample`'s, or its "loadings".

    `loadings` is assets by factors. Returns a new matplotlib Figure or, if one is given, `ax`.
    """
    from reports.paper.drawing import draw
    from reports.sections.estimate import describe

    return draw(describe(name, matrix, names, sample, loadings), ax)
