"""Joining stored models to a study: their units, the assets that they cover, and their age."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.lineup.rows import Contender
from backtest.market.inputs import Inputs
from data_loaders import Panel
from data_loaders.calendar.periods import PER_YEAR
from estimators.core.forms import Array
from estimators.stored.estimator import StoredModels

#: Variances this many times the returns', or as many times smaller, are in other units. A year has 4 quarters.
_FAR = 3


def read_stored(contender: Contender, inputs: Inputs | None) -> Contender:
    """With the models in place of the `Stored` that asks for them, in decimals for one period."""
    from data_loaders.models import load_models

    label, units = contender.label, contender.method.units
    if inputs is None:
        raise OptionError(f"{label} needs returns with dates and names. Give it to `run` or `weights`.")
    scales, benchmark = _scales(inputs.panel), benchmark_name(inputs)
    if not isinstance(units, str | None) or units not in scales:
        raise OptionError(f"{label}: units must be one of {', '.join(filter(None, scales))}, not {units!r}.")
    names = list(dict.fromkeys([*inputs.panel.returns.columns, *filter(None, [benchmark])]))
    _, dates, assets, values, specific = load_models(contender.method.source, names)
    values *= scales[units] if specific is None else np.sqrt(scales[units])
    specific = None if specific is None else specific * scales[units]
    places = {name: j for j, name in enumerate(assets)}
    models = StoredModels(dates, places, values, specific, benchmark, bool(inputs.options.standardize))
    _check_units(label, models, inputs, units)
    digest = hashlib.sha256(repr((assets, values.shape, benchmark)).encode())
    for array in (dates.astype(np.int64), values, np.empty(0) if specific is None else specific):
        digest.update(np.ascontiguousarray(array).data)
    return replace(contender, identity=f"stored {digest.hexdigest()}", method=models)


def benchmark_name(inputs: Inputs) -> str | None:
    """Its column of the data, or else the name of its file or Series."""
    source = inputs.options.benchmark
    if isinstance(source, str):
        return source if inputs.benchmark_is_column else Path(source).stem
    if isinstance(source, pd.DataFrame):
        return str(source.columns[-1])
    return None if source is None else str(getattr(source, "name", None) or "benchmark")


def require_benchmark(label: str, models: StoredModels) -> None:
    lacks = ~covered(models, models.dates, [str(models.benchmark)])[:, 0]
    if lacks.any():
        raise OptionError(
            f"To track the benchmark, {label} needs it among its assets, and the model of "
            f"{models.dates[lacks.argmax()]} has no {models.benchmark}. Add it to every model, or choose another strategy."
        )


def covered(models: StoredModels, days: Array, names: Sequence[str]) -> Array:
    """Days x names: whether the model in force gives the asset a variance."""
    # A last row and a last column of False answer for the position -1.
    has_variance = np.pad(models.variances() > 0, (0, 1))
    return has_variance[np.ix_(models.latest(days), [models.assets.get(name, -1) for name in names])]


def ages(models: StoredModels, days: Array) -> Array:
    """Of the model in force on each day, in days."""
    return (days.astype("datetime64[D]") - models.dates[models.latest(days)]).astype(int)


def age_in_words(label: str, models: StoredModels, days: Array) -> str:
    found, used = ages(models, days), models.dates[np.unique(models.latest(days))]
    span = f"{found.min():,}" if found.min() == found.max() else f"{found.min():,} to {found.max():,}"
    which = (
        f"the model of {used[0]}" if len(used) == 1 else f"{len(used):,} models, from {used[0]} to {used[-1]}"
    )
    usual = f" (median {np.median(found):,.0f})" if found.min() < found.max() else ""
    return f"{label} used {which}. Age at the end of a window: {span} days{usual}."


def stale_warnings(label: str, models: StoredModels, days: Array) -> list[str]:
    """A model is stale when two or more that should have followed it are missing."""
    found, steps = ages(models, days), np.diff(models.dates).astype(int)
    stale = found > (max(2 * np.median(steps), 35) if len(steps) else 366)
    if not stale.any():
        return []
    oldest = models.dates[models.latest(days[found.argmax()])]
    return [
        f"{label} is out of date at {stale.sum():,} of {len(days):,} rebalancings: its model of {oldest} was "
        f"still used {found.max():,} days later. Add the missing models, or narrow the dates with --end."
    ]


def _scales(panel: Panel) -> dict[str | None, float]:
    """What turns a variance in each of the units into decimals for one period."""
    scales: dict[str | None, float] = {None: 1.0, "percent": 1e-4}
    for frequency, per_year in reversed(PER_YEAR.items()):
        scales[frequency] = 1.0 if frequency == panel.frequency else per_year / panel.periods_per_year
        scales[f"{frequency}-percent"] = scales[frequency] * 1e-4
    return scales


def _check_units(label: str, models: StoredModels, inputs: Inputs, units: str | None) -> None:
    scales, variances = _scales(inputs.panel), models.variances()
    if np.allclose(variances[variances > 0], scales[units], rtol=1e-6, atol=0):
        raise OptionError(f"{label} has no variance other than 0 or 1. Give covariances, not correlations.")
    ratio = _variance_ratio(models, variances, inputs)
    if ratio is None or 1 / _FAR < ratio < _FAR:
        return
    misfit = {name: abs(np.log(ratio * scale / scales[units])) for name, scale in scales.items()}
    if fitting := [name for name in scales if misfit[name] < np.log(_FAR)]:
        usual = [name for name in fitting if name in (None, "percent", "annual", "annual-percent")]
        best = min(usual or fitting, key=misfit.__getitem__)
        remedy = f"units={best!r} would fit." if best else "It would fit without units=."
    else:
        remedy = "No units= would fit: check that it holds covariances of these assets' returns."
    size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
    raise OptionError(
        f"The variances of {label} are about {size} those of the {inputs.panel.frequency} returns. {remedy}"
    )


def _variance_ratio(models: StoredModels, variances: Array, inputs: Inputs) -> float | None:
    """The models' variances over the returns', as a median over assets and over up to 50 dates.

    A model that reacts fast is far from a long window in a crisis. So the last 20 periods count, if nearer.
    """
    returns, length = inputs.panel.returns, inputs.options.window[-1]
    in_force = models.latest(returns.index.to_numpy())
    used, first_rows = np.unique(in_force, return_index=True)
    dated = [(k, max(row + 1, length)) for k, row in zip(used, first_rows, strict=True) if k >= 0]
    ratios = []
    for k, stop in dated[:: len(dated) // 50 + 1]:
        window = returns.iloc[stop - length : stop].reindex(columns=list(models.assets))
        found = np.array([variances[k] / part.var().replace(0, np.nan) for part in (window, window.tail(20))])
        if (known := (found > 0).all(axis=0)).any():
            ratios.append(min(np.log(np.median(found[:, known], axis=1)), key=abs))
    return float(np.exp(np.median(ratios))) if ratios else None
