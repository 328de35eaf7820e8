"""A report's figures by name, drawn with matplotlib, which is imported only then."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.errors import ReportError
from reports.rendering import Report, outline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from reports.parts.kinds import Figure

FORMATS = ("pdf", "png", "svg")


def figures(report: Report) -> dict[str, Figure]:
    """The description of each figure, the main one first. With several sizes a name ends in its size."""
    from reports.parts.kinds import Figure

    found = [part for part in outline(report).parts() if isinstance(part, Figure)]
    several = len({figure.size for figure in found} - {None}) > 1
    return {figure.stem if several else figure.name: figure for figure in found}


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

    Returns a new matplotlib Figure or, if one is given, `ax`.
    """
    from reports.paper.drawing import draw

    if strategy is not None:
        raise ReportError("This report has no strategies to choose from. Leave out strategy.")
    figure = _chosen(figures(report), name, size)
    return draw(figure if estimators is None else _with_only(figure, estimators), ax)


def _chosen(found: dict[str, Figure], name: str | None, size: int | None) -> Figure:
    if not found:
        raise ReportError("There is no figure, because nothing gave a result.")
    name = name or next((f.name for f in found.values() if size is None or f.size), None) or next(iter(found))
    named = [figure for figure in found.values() if name in (figure.name, figure.stem)]
    if not named:
        names = ", ".join(dict.fromkeys(figure.name for figure in found.values()))
        raise ReportError(f"There is no figure {name!r}. Choose from: {names}.")
    at = {figure.size: figure for figure in named}
    if size is not None and size not in at:
        remedy = (
            "Leave out size: it spans them all." if None in at else f"Choose from: {', '.join(map(str, at))}."
        )
        raise ReportError(f"There is no figure {name!r} at size {size!r}. {remedy}")
    return named[-1] if size is None else at[size]


def _with_only(figure: Figure, estimators: Iterable[str]) -> Figure:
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
