"""Pictures of one covariance matrix."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from reports.errors import ReportError
from reports.parts.kinds import Line, Lines, MatrixPicture
from reports.parts.pens import BLUE, INK, Pen
from reports.parts.scales import Axis
from reports.text.formats import percent

NAMES = ("correlations", "spectrum", "loadings")


def describe(
    name: str,
    matrix: ArrayLike,
    names: Sequence[object],
    sample: ArrayLike | None,
    loadings: ArrayLike | None,
) -> Lines | MatrixPicture:
    """Check the arguments of `plot_estimate`, and describe the picture that `name` asks for."""
    if name not in NAMES:
        raise ReportError(f"There is no picture {name!r} of an estimate. Choose from: {', '.join(NAMES)}.")
    labels = [str(label) for label in names]
    covariance = _checked(matrix, "The matrix", len(labels), len(labels))
    if name == "correlations":
        return _correlations(covariance, labels)
    if name == "spectrum":
        beside = None if sample is None else _checked(sample, "sample", len(labels), len(labels))
        return _spectrum(covariance, beside)
    if loadings is None:
        raise ReportError("This estimate has no loadings to draw. Those of a factor model such as saf have.")
    return _loadings(_checked(loadings, "loadings", len(labels), None), labels)


def _checked(values: ArrayLike, what: str, n_rows: int, n_columns: int | None) -> np.ndarray:
    """Return `values` as a finite matrix of that shape. Any number of columns will do if none is given."""
    array = np.asarray(values, dtype=float)
    if not n_rows or array.ndim != 2 or array.shape != (n_rows, n_columns or array.shape[1]):
        wanted = "a row and a column" if n_columns else "a row"
        raise ReportError(
            f"{what} has the shape {array.shape}, but needs {wanted} for each of {n_rows} names."
        )
    if not np.isfinite(array).all():
        raise ReportError(f"{what} has missing or infinite values, so it cannot be drawn.")
    return array


def _correlations(covariance: np.ndarray, names: list[str]) -> MatrixPicture:
    variances = np.diag(covariance)
    flat = [name for name, variance in zip(names, variances, strict=True) if variance <= 0]
    if flat:
        raise ReportError(f"Correlations need positive variances. Leave out: {', '.join(flat[:10])}.")
    correlations = covariance / np.sqrt(np.outer(variances, variances))
    order = _clustered(correlations)
    ordered = [names[i] for i in order]
    return MatrixPicture(
        "correlations",
        "Correlations, clustered",
        "The assets are ordered by average linkage on sqrt((1 - correlation) / 2).",
        values=correlations[np.ix_(order, order)],
        rows=ordered,
        columns=ordered,
        limit=1,
        quantity="Correlation",
    )


def _clustered(correlations: np.ndarray) -> np.ndarray:
    """Return an order of the assets in which those that move together are neighbours."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    if len(correlations) < 3:
        return np.arange(len(correlations))
    pairs = correlations[np.triu_indices(len(correlations), 1)]
    distances = np.sqrt(np.maximum(1 - pairs, 0) / 2)
    return leaves_list(linkage(distances, "average"))


def _spectrum(covariance: np.ndarray, sample: np.ndarray | None) -> Lines:
    lines = [_eigenvalues(covariance, Pen("estimate", BLUE))._replace(emphasis="strong")]
    if sample is not None:
        lines.append(_eigenvalues(sample, Pen("sample", INK, 1)))
    return Lines(
        "spectrum",
        "Eigenvalues",
        lines=lines,
        x=Axis("Rank", log=len(covariance) > 10, whole=True),
        y=Axis("Eigenvalue", log=True),
    )


def _eigenvalues(matrix: np.ndarray, pen: Pen) -> Line:
    values = np.linalg.eigvalsh(matrix)[::-1]
    # With more assets than periods the last ones are zero but for rounding, and have no logarithm.
    positive = values > 1e-10 * values[0]
    if not positive.all():
        pen = pen._replace(label=f"{pen.label} ({(~positive).sum():,} not positive)")
    return Line(pen, np.arange(1, len(values) + 1), np.where(positive, values, np.nan))


def _loadings(loadings: np.ndarray, names: list[str]) -> MatrixPicture:
    if not loadings.size:
        raise ReportError("This estimate found no factor, so it has no loadings to draw.")
    # Assets that load on the same factors stand together, by the first factor's loading.
    is_zero = loadings == 0
    order = np.lexsort([-loadings[:, 0], *is_zero.T[::-1]])
    return MatrixPicture(
        "loadings",
        f"Loadings, {percent(0)(is_zero.mean())} of them zero",
        values=np.ma.masked_equal(loadings[order], 0),
        rows=[names[i] for i in order],
        columns=[f"F{number + 1}" for number in range(loadings.shape[1])],
        limit=float(np.abs(loadings).max()) or 1,
        quantity="Loading (hatched: zero)",
    )
