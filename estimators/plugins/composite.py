"""scikit-learn's searches and pipelines around a covariance estimator."""

import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from estimators.core.forms import Array, add_to_diagonal


def layers(estimator: Any) -> Iterator[tuple[str, Any]]:
    """Yield the estimator and those inside it, each with the prefix that takes `fit`'s arguments to it."""
    prefix = ""
    while True:
        yield prefix, estimator
        if _is_search(estimator):
            estimator = getattr(estimator, "best_estimator_", estimator.estimator)
        elif _is_pipeline(estimator):
            name, estimator = estimator.steps[-1]
            prefix += f"{name}__"
        else:
            return


def innermost(estimator: Any) -> tuple[str, Any]:
    """Return the last of the `layers`, which is the covariance estimator itself, with its prefix."""
    return list(layers(estimator))[-1]


def _searches(estimator: Any) -> list[Any]:
    """List the searches among the estimator's `layers`."""
    return [layer for _, layer in layers(estimator) if _is_search(layer)]


def choice_names(estimator: Any) -> tuple[str, ...]:
    """Name what the searches choose: a parameter that is a number, and `name=value` for any other value."""
    names = []
    for search in _searches(estimator):
        for space in _spaces(search):
            for name, values in space.items():
                if hasattr(values, "rvs"):  # It is a distribution to draw from.
                    names.append(name)
                else:
                    names.extend(_choice(name, value)[0] for value in values)
    return tuple(dict.fromkeys(names))


def chosen(fitted: Any, names: tuple[str, ...]) -> dict[str, float]:
    """Return the best candidate's figure for each of the `choice_names`.

    A number that it does not have is NaN. Any other value is 1 if it was chosen, and else 0.
    """
    best: dict[str, float] = {}
    for search in _searches(fitted):
        best.update(_choice(name, value) for name, value in search.best_params_.items())
    return {name: best.get(name, 0.0 if "=" in name else math.nan) for name in names}


def covariance_of(fitted: Any, returns: Array) -> Any:
    """Return the innermost estimator's `covariance_`, brought back to the assets and units of `returns`."""
    if hasattr(fitted, "covariance_"):
        return fitted.covariance_
    if _is_search(fitted):
        if not hasattr(fitted, "best_estimator_"):
            raise ValueError("the search kept no estimator. Give it refit=True")
        if not np.isfinite(getattr(fitted, "best_score_", 0.0)):
            raise ValueError("no candidate of the search has a finite score")
        return covariance_of(fitted.best_estimator_, returns)
    if not _is_pipeline(fitted):
        raise ValueError("fit did not set covariance_")
    stages = []
    for name, step in fitted.steps[:-1]:
        if step not in (None, "passthrough"):
            transformed = np.asarray(step.transform(returns.copy()), dtype=float)
            stages.append((name, step, returns, transformed))
            returns = transformed
    matrix = np.atleast_2d(covariance_of(fitted.steps[-1][1], returns))
    for stage in reversed(stages):
        matrix = _undo(matrix, *stage)
    return matrix


def _undo(matrix: Array, name: str, step: Any, before: Array, after: Array) -> Array:
    """Turn the covariance of what came out of a pipeline's step into that of what went in."""
    ratio = None
    if before.shape == after.shape and after.std(axis=0).min() > 0:
        ratio = before.std(axis=0) / after.std(axis=0)
        if _close((after - after.mean(axis=0)) * ratio, before - before.mean(axis=0)):
            return matrix * np.outer(ratio, ratio)  # It rescaled each asset.
    loadings = _linear_inverse(step, after)
    if loadings is not None:  # It took components, and what they miss counts as noise.
        noise = (before - after @ loadings).var(axis=0, ddof=1)
        return add_to_diagonal(loadings.T @ matrix @ loadings, noise)
    if ratio is not None and 0.5 < np.median(ratio) < 2:
        return matrix  # It cleaned the returns, and kept their units.
    raise ValueError(
        f"the pipeline's step {name!r} changes the assets or their units in a way that cannot be undone. "
        "Use steps that rescale, clean, or have a linear inverse_transform"
    )


def _linear_inverse(step: Any, after: Array) -> Array | None:
    """Find B such that `inverse_transform(z)` is z @ B plus a constant. None if there is none, or it is I."""
    if not hasattr(step, "inverse_transform"):
        return None
    size = after.shape[1]
    probes = np.vstack([np.zeros(size), np.eye(size), after])
    images = np.asarray(step.inverse_transform(probes.copy()), dtype=float)
    loadings = images[1 : size + 1] - images[0]
    is_linear = _close(after @ loadings, images[size + 1 :] - images[0])
    return loadings if is_linear and not np.array_equal(images, probes) else None


def _close(found: Array, expected: Array) -> bool:
    """Tell whether two arrays are equal but for rounding."""
    return bool(np.abs(found - expected).max() <= 1e-8 * np.abs(expected).max())


def _choice(name: str, value: Any) -> tuple[str, float]:
    """Return the name and the figure under which a study follows this value of a parameter."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return name, float(value)
    text = re.sub(r" at 0x\w+", "", str(getattr(value, "__name__", value)))
    return f"{name}={' '.join(text.split())}", 1.0


def _spaces(search: Any) -> Any:
    """List the search's grids or distributions, each a mapping by parameter."""
    spaces = getattr(search, "param_grid", None) or getattr(search, "param_distributions", ())
    return [spaces] if isinstance(spaces, Mapping) else spaces


def _is_search(estimator: Any) -> bool:
    """Tell whether this is a search over parameters, such as GridSearchCV."""
    return hasattr(estimator, "estimator") and hasattr(estimator, "refit")


def _is_pipeline(estimator: Any) -> bool:
    """Tell whether this is a pipeline of steps."""
    return hasattr(estimator, "named_steps")
