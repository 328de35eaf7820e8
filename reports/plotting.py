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


def figures(report: Report | Outline) -> dict[str, Chart]:
    """Describe every figure of a report, without drawing any.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.

    Returns
    -------
    dict
        The description of each figure by its name, the main one first. With several sizes a name ends in
        its size, and with several strategies it begins with its strategy.
    """
    whole = outline(report)
    found = _own_figures(whole)
    prefixes = slugs(chapter.strategy for chapter in whole.chapters)
    for prefix, chapter in zip(prefixes, whole.chapters, strict=True):
        for name, figure in _own_figures(chapter).items():
            found[f"{prefix}-{name}"] = _with_strategy(figure, chapter)
    return found


def _own_figures(own: Outline) -> dict[str, Chart]:
    """Return an outline's figures by name, without those of its chapters."""
    from reports.parts.kinds import Chart

    found = [part for part in own.parts() if isinstance(part, Chart)]
    sizes = {figure.size for figure in found if figure.size is not None}
    if len(sizes) > 1:
        return {figure.stem: figure for figure in found}
    return {figure.name: figure for figure in found}


def _with_strategy(figure: Chart, chapter: Outline) -> Chart:
    return replace(figure, title=f"{figure.title} under {chapter.strategy}")


def plot(
    report: Report | Outline,
    name: str | None = None,
    *,
    size: int | None = None,
    estimators: Iterable[str] | None = None,
    strategy: str | None = None,
    ax: Axes | None = None,
) -> Any:
    """Draw one figure of a report with matplotlib.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.
    name : str, optional
        The figure, such as ``"growth"``. By default it is the main one.
    size : int, optional
        The number of assets, for a figure that each size has. By default it is the largest.
    estimators : iterable of str, optional
        The labels of the estimators to show. By default all are shown.
    strategy : str, optional
        The strategy, for a figure that each strategy has. By default it is the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made, one column of a journal wide.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The new figure, or `ax` if it was given.

    Raises
    ------
    ReportError
        If the report has no such figure, size, estimator or strategy. The message lists those that it has.
    """
    from reports.paper.drawing import draw

    whole = outline(report)
    owners = [whole, *whole.chapters[:1]]
    if strategy is not None:
        owners = [_chapter_of(whole, strategy), whole]
    owner_of: dict[Chart, Outline] = {}
    for owner in dict.fromkeys(owners):
        for figure in _own_figures(owner).values():
            owner_of.setdefault(figure, owner)

    figure = _chosen(list(owner_of), name, size)
    owner = owner_of[figure]
    if estimators is not None:
        figure = _with_only(figure, estimators)
    if owner is not whole:
        figure = _with_strategy(figure, owner)
    return draw(figure, ax)


def _chapter_of(whole: Outline, strategy: str) -> Outline:
    """Return the outline that is about a strategy, which may be named without its arguments."""
    chapters = [chapter for chapter in whole.chapters or [whole] if chapter.strategy]
    for chapter in chapters:
        without_arguments = chapter.strategy.partition("(")[0]
        if strategy in (chapter.strategy, without_arguments):
            return chapter
    if chapters:
        remedy = f"Choose from: {', '.join(chapter.strategy for chapter in chapters)}."
    else:
        remedy = "Leave it out."
    raise ReportError(f"There is no strategy {strategy!r} in this report. {remedy}")


def _chosen(found: list[Chart], name: str | None, size: int | None) -> Chart:
    """Return the figure of that name and size among those `found`, of which the first is the main one."""
    if not found:
        raise ReportError("There is no figure, because nothing gave a result.")
    name = name or _default_name(found, size)
    named = [figure for figure in found if name in (figure.name, figure.stem)]
    if not named:
        names = ", ".join(dict.fromkeys(figure.name for figure in found))
        raise ReportError(f"There is no figure {name!r}. Choose from: {names}.")
    named.sort(key=lambda figure: figure.size or 0)
    if size is None:
        return named[-1]
    by_size = {figure.size: figure for figure in named}
    if size in by_size:
        return by_size[size]
    if None in by_size:
        remedy = "Leave out size: it spans them all."
    else:
        remedy = f"Choose from: {', '.join(map(str, by_size))}."
    raise ReportError(f"There is no figure {name!r} at size {size!r}. {remedy}")


def _default_name(found: list[Chart], size: int | None) -> str:
    """Return the name of the main figure or, if a size is asked for, of the first figure that has one."""
    if size is not None:
        for figure in found:
            if figure.size:
                return figure.name
    return found[0].name


def _with_only(figure: Chart, estimators: Iterable[str]) -> Chart:
    wanted = [estimators] if isinstance(estimators, str) else list(estimators)
    shown = figure.estimators()
    if not shown:
        raise ReportError(f"The figure {figure.name!r} shows no estimators to choose from.")
    unknown = [repr(label) for label in wanted if label not in shown]
    if unknown or not wanted:
        refused = ", ".join(unknown) or "no one"
        raise ReportError(f"{figure.name!r} cannot show {refused}. Choose from: {', '.join(shown)}.")
    return figure.only(wanted)


def save_figures(report: Report | Outline, folder: str | os.PathLike[str], format: str = "pdf") -> list[Path]:
    """Write every figure of a report into a folder, each under the name that `figures` gives it.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.
    folder : str or path
        Where to write. It is made if it does not exist.
    format : {"pdf", "png", "svg"}, default "pdf"
        The kind of file.

    Returns
    -------
    list of Path
        The files that were written.
    """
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
    """Draw one covariance matrix with matplotlib.

    Parameters
    ----------
    matrix : array of shape (n_assets, n_assets)
        The covariance matrix, in any unit.
    names : sequence
        The names of the assets, in the order of the matrix.
    name : {"correlations", "spectrum", "loadings"}, default "correlations"
        The picture: a heat map ordered by cluster, the eigenvalues, or a factor model's loadings.
    sample : array of shape (n_assets, n_assets), optional
        The sample covariance matrix, whose eigenvalues the spectrum then shows too.
    loadings : array of shape (n_assets, n_factors), optional
        The loadings, which their picture needs.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The new figure, or `ax` if it was given.
    """
    from reports.paper.drawing import draw
    from reports.sections.estimate import describe

    return draw(describe(name, matrix, names, sample, loadings), ax)
