"""scikit-learn's searches and pipelines around a covariance estimator."""

import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from estimators.core.forms import Array, add_to_diagonal


def layers(estimator: Any) -> Iterator[tuple[str, Any]]:
    """The estimator and those inside it, each with the prefix that brings an argument of `fit` to it."""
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


def choice_names(estimator: Any) -> tuple[str, ...]:
    """A name for each searched parameter that is a number, and `name=value` for each other value."""
    names = []
    for search in filter(_is_search, (layer for _, layer in layers(estimator))):
        spaces = _spaces(search)
        for space in [spaces] if isinstance(spaces, Mapping) else spaces:
            for name, values in space.items():
                names += [name] if hasattr(values, "rvs") else [_choice(name, v)[0] for v in values]
    return tuple(dict.fromkeys(names))


def chosen(fitted: Any, names: tuple[str, ...]) -> dict[str, float]:
    """A number that the best candidate does not have is NaN."""
    best = [layer.best_params_ for _, layer in layers(fitted) if _is_search(layer)]
    found = dict(_choice(name, value) for parameters in best for name, value in parameters.items())
    return {name: found.get(name, 0.0 if "=" in name else math.nan) for name in names}


def covariance_of(fitted: Any, returns: Array) -> Any:
    """The innermost estimator's `covariance_`, brought back to the assets and units of `returns`."""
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
            before, returns = returns, np.asarray(step.transform(returns.copy()), dtype=float)
            stages.append((name, step, before, returns))
    matrix = np.atleast_2d(covariance_of(fitted.steps[-1][1], returns))
    for stage in reversed(stages):
        matrix = _undo(matrix, *stage)
    return matrix


def _undo(matrix: Array, name: str, step: Any, before: Array, after: Array) -> Array:
    """The covariance of what went into a step, from that of what came out."""
    ratio = None
    if before.shape == after.shape and after.std(axis=0).min() > 0:
        ratio = before.std(axis=0) / after.std(axis=0)
        if _close((after - after.mean(axis=0)) * ratio, before - before.mean(axis=0)):
            return matrix * np.outer(ratio, ratio)  # it rescaled each asset
    if (loadings := _linear_inverse(step, after)) is not None:  # what components miss is noise
        return add_to_diagonal(
            loadings.T @ matrix @ loadings, (before - after @ loadings).var(axis=0, ddof=1)
        )
    if ratio is not None and 0.5 < np.median(ratio) < 2:
        return matrix  # it cleaned the returns, and kept their units
    raise ValueError(
        f"the pipeline's step {name!r} changes the assets or their units in a way that cannot be undone. "
        "Use steps that rescale, clean, or have a linear inverse_transform"
    )


def _linear_inverse(step: Any, after: Array) -> Array | None:
    """B such that `inverse_transform(z)` is z @ B plus a constant, if it is linear and does something."""
    if not hasattr(step, "inverse_transform"):
        return None
    size = after.shape[1]
    probes = np.vstack([np.zeros(size), np.eye(size), after])
    images = np.asarray(step.inverse_transform(probes.copy()), dtype=float)
    loadings = images[1 : size + 1] - images[0]
    is_linear = _close(after @ loadings, images[size + 1 :] - images[0])
    return loadings if is_linear and not np.array_equal(images, probes) else None


def _close(found: Array, expected: Array) -> bool:
    return bool(np.abs(found - expected).max() <= 1e-8 * np.abs(expected).max())


def _choice(name: str, value: Any) -> tuple[str, float]:
    if isinstance(value, Real) and not isinstance(value, bool):
        return name, float(value)
    text = re.sub(r" at 0x\w+", "", str(getattr(value, "__name__", value)))
    return f"{name}={' '.join(text.split())}", 1.0


def _spaces(search: Any) -> Any:
    return getattr(search, "param_grid", None) or getattr(search, "param_distributions", ())


def _is_search(estimator: Any) -> bool:
    return hasattr(estimator, "estimator") and hasattr(estimator, "refit")


def _is_pipeline(estimator: Any) -> bool:
    return hasattr(estimator, "named_steps")
