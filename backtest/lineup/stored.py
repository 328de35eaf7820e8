"""Joining stored models to a study: their units, their benchmark and their age."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.lineup.rows import Contender
from backtest.market.inputs import Inputs
from data_loaders.calendar.periods import PER_YEAR
from data_loaders.models.load import load_models
from data_loaders.panel import first_rows
from estimators.core.forms import Array
from estimators.stored import StoredModels

#: Variances this many times the returns', or as many times smaller, are in other units. A year is 4 quarters.
_FAR = 3


def read_stored(contender: Contender, inputs: Inputs | None, benchmark: str | None) -> Contender:
    """With the models in place of the `Stored` that asks for them. They must have a tracked `benchmark`."""
    label, units = contender.label, contender.method.units
    if inputs is None:
        raise OptionError(f"{label} needs returns with dates and names. Give it to `run` or `weights`.")
    panel, scales = inputs.panel, _scales(inputs)
    if not isinstance(units, str | None) or units not in scales:
        raise OptionError(f"{label}: units must be one of {', '.join(filter(None, scales))}, not {units!r}.")
    names = list(dict.fromkeys([*panel.returns.columns, *filter(None, [benchmark])]))
    dates, assets, values, specific = load_models(contender.method.source, names)
    values *= scales[units] if specific is None else np.sqrt(scales[units])
    specific = None if specific is None else specific * scales[units]
    # A month's label is its last day, even if its prices are those of the 15th.
    labels = np.append(panel.returns.index.to_numpy("datetime64[D]"), np.datetime64("9999-12-31"))
    known_from = labels[first_rows(dates, panel)]
    places, standardize = {name: j for j, name in enumerate(assets)}, bool(inputs.options.standardize)
    models = StoredModels(dates, known_from, places, values, specific, standardize, benchmark)
    if benchmark and (lacks := ~models.covers(known_from, np.array([benchmark]))).any():
        raise OptionError(
            f"To track the benchmark, {label} needs it among its assets, and the model of "
            f"{dates[lacks.argmax()]} has no {benchmark}. Give the benchmark's weights with "
            "--benchmark-weights, which lets the model measure the tracking error itself."
        )
    _check_units(label, models, inputs, units)
    digest = hashlib.sha256(repr((assets, known_from.tolist(), values.shape, benchmark)).encode())
    for array in (values,) if specific is None else (values, specific):
        digest.update(np.ascontiguousarray(array).data)
    return replace(contender, identity=f"stored {digest.hexdigest()}", method=models)


def benchmark_name(inputs: Inputs) -> str:
    """Its column of the data, or else the name of its file or Series."""
    source = inputs.options.benchmark
    if isinstance(source, str):
        return source if inputs.benchmark_is_column else Path(source).stem
    name = source.columns[-1] if isinstance(source, pd.DataFrame) else getattr(source, "name", None)
    return str(name or "benchmark")


def _ages(models: StoredModels, days: Array) -> Array:
    """Of the model in force on each day, in days."""
    return (days.astype("datetime64[D]") - models.dates[models.latest(days)]).astype(int)


def age_in_words(label: str, models: StoredModels, days: Array) -> str:
    ages, used = _ages(models, days), models.dates[np.unique(models.latest(days))]
    which = f"{len(used):,} models, from {used[0]} to" if len(used) > 1 else "the model of"
    most = f" as a rule, and {ages.max():,} at most" if ages.max() > np.median(ages) else ""
    age = f"Its age in days at a window's end was {np.median(ages):,.0f}{most}."
    return f"{label} used {which} {used[-1]}. {age}"


def stale_warnings(label: str, models: StoredModels, days: Array) -> list[str]:
    """A model is stale when the two that should have followed it are long overdue."""
    ages, steps = _ages(models, days), np.diff(models.dates).astype(int)
    if not (n_stale := np.count_nonzero(ages > (max(2.5 * np.median(steps), 35) if len(steps) else 366))):
        return []
    return [
        f"{label} is out of date at {n_stale:,} of {len(days):,} rebalancings: its model of "
        f"{models.dates[models.latest(days[ages.argmax()])]} was still used {ages.max():,} days later. "
        "Add the missing models, or narrow the dates with --end."
    ]


def _scales(inputs: Inputs) -> dict[str | None, float]:
    """What turns a variance in each of the units into decimals for one period."""
    panel = inputs.panel
    scales: dict[str | None, float] = {None: 1.0, "percent": 1e-4}
    for frequency, per_year in reversed(PER_YEAR.items()):
        scales[frequency] = 1.0 if frequency == panel.frequency else per_year / panel.periods_per_year
        scales[f"{frequency}-percent"] = scales[frequency] * 1e-4
    return scales


def _check_units(label: str, models: StoredModels, inputs: Inputs, units: str | None) -> None:
    scales, variances = _scales(inputs), models.variances()
    if np.allclose(variances[variances > 0], scales[units], rtol=1e-6, atol=0):
        raise OptionError(f"{label} has no variance other than 0 or 1. Give covariances, not correlations.")
    ratio = _variance_ratio(models, variances, inputs)
    if 1 / _FAR < ratio < _FAR:
        return
    misfit = {name: abs(np.log(ratio * scale / scales[units])) for name, scale in scales.items()}
    remedy = "No units= would fit: check that it holds covariances of these assets' returns."
    if fitting := [name for name in scales if misfit[name] < np.log(_FAR)]:
        usual = [name for name in fitting if name in (None, "percent", "annual", "annual-percent")]
        best = min(usual or fitting, key=misfit.__getitem__)
        remedy = f"units={best!r} would fit." if best else "It would fit without units=."
    size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
    frequency = inputs.panel.frequency
    raise OptionError(f"The variances of {label} are about {size} those of the {frequency} returns. {remedy}")


def _variance_ratio(models: StoredModels, variances: Array, inputs: Inputs) -> float:
    """The models' variances over the returns', as a median over assets and over up to 50 dates.

    A model that reacts fast is far from a long window in a crisis. So the last 20 periods count, if nearer.
    """
    returns, length = inputs.panel.returns, inputs.options.window[-1]
    used, first_rows = np.unique(models.latest(returns.index.to_numpy()), return_index=True)
    dated = [(k, max(row + 1, length)) for k, row in zip(used, first_rows, strict=True) if k >= 0]
    logs = []
    for k, stop in dated[:: len(dated) // 50 + 1]:
        window = returns.iloc[stop - length : stop].reindex(columns=list(models.assets))
        found = np.array([variances[k] / part.var().replace(0, np.nan) for part in (window, window.tail(20))])
        if (known := (found > 0).all(axis=0)).any():
            logs.append(min(np.log(np.median(found[:, known], axis=1)), key=abs))
    return float(np.exp(np.median(logs or [0])))
