"""Joining stored models to a study: their dates, their benchmark and their age."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.lineup import stored_units
from backtest.lineup.rows import Contender
from backtest.market.inputs import Inputs
from data_loaders.messages import counted
from data_loaders.models.load import load_models
from data_loaders.panel import first_rows
from estimators.core.forms import Array
from estimators.stored import StoredModels

#: A model that is dated after the data's end is known from this day.
_NEVER = np.datetime64("9999-12-31")
#: A model is stale when it is older than so many of the usual steps between models, and than so many days.
_STALE_STEPS = 2.5
_STALE_DAYS = 35
#: A single model shows no step. It is stale after about a quarter.
_STALE_DAYS_IF_SINGLE = 100


def read_stored(contender: Contender, inputs: Inputs | None, benchmark: str | None) -> Contender:
    """Return the contender with the models in the place of the `Stored` that asks for them.

    `benchmark` names a series that the row tracks, which the models must then have among their assets.
    """
    label = contender.label
    request = contender.method
    if inputs is None:
        raise OptionError(f"{label} needs returns with dates and names. Give it to `run` or `weights`.")
    scale = stored_units.scale_of(label, request.units, inputs)
    names = list(inputs.panel.returns.columns)
    if benchmark and benchmark not in names:
        names.append(benchmark)
    dates, assets, values, specific = load_models(request.source, names)
    if specific is None:
        values *= scale
    else:
        values *= np.sqrt(scale)
        specific *= scale
    # A month's label is its last day, even if its prices are those of the 15th.
    period_labels = np.append(inputs.panel.returns.index.to_numpy("datetime64[D]"), _NEVER)
    models = StoredModels(
        dates=dates,
        known_from=period_labels[first_rows(dates, inputs.panel)],
        assets={name: j for j, name in enumerate(assets)},
        values=values,
        specific=specific,
        standardize=bool(inputs.options.standardize),
        benchmark=benchmark,
    )
    _check_benchmark(label, models)
    stored_units.check_units(label, models, inputs, request.units)
    return replace(contender, identity=f"stored {models.digest_until(_NEVER)}", method=models)


def _check_benchmark(label: str, models: StoredModels) -> None:
    if not models.benchmark:
        return
    has_benchmark = models.covers(models.known_from, np.array([models.benchmark]))
    if not has_benchmark.all():
        raise OptionError(
            f"To track the benchmark, {label} needs it among its assets, and the model of "
            f"{models.dates[has_benchmark.argmin()]} has no {models.benchmark}. Give the benchmark's weights "
            "with --benchmark-weights, which lets the model measure the tracking error itself."
        )


def benchmark_name(inputs: Inputs) -> str:
    """Name the benchmark by its column of the data, or else by its file or its Series."""
    source = inputs.options.benchmark
    if isinstance(source, str):
        return source if inputs.benchmark_is_column else Path(source).stem
    name = source.columns[-1] if isinstance(source, pd.DataFrame) else getattr(source, "name", None)
    return str(name or "benchmark")


def _ages(models: StoredModels, days: Array) -> Array:
    """Return the age in days of the model that is in force on each day."""
    return (days.astype("datetime64[D]") - models.dates[models.latest(days)]).astype(int)


def age_in_words(label: str, models: StoredModels, days: Array) -> str:
    """Say which models the windows that end on `days` used, and how old they were unless all were new."""
    used = models.dates[np.unique(models.latest(days))]
    if len(used) > 1:
        which = f"{len(used):,} models, from {used[0]} to {used[-1]}"
    else:
        which = f"the model of {used[0]}"
    ages = _ages(models, days)
    if ages.max() == 0:
        return f"{label} used {which}."
    typical = round(np.median(ages))
    age = f"typically {counted(typical, 'day')} old"
    if ages.max() > typical:
        age += f", and at most {ages.max():,}"
    return f"{label} used {which}. When it was used, a model was {age}."


def cautions(label: str, models: StoredModels, inputs: Inputs, days: Array) -> list[str]:
    """List the warnings about the models that the windows use which end on `days`."""
    found = stale_warnings(label, models, days)
    mismatch = stored_units.parts_apart(label, models, inputs)
    if mismatch:
        found.append(mismatch)
    if models.benchmark and models.specific is not None:
        found.append(
            f"{label} has the benchmark {models.benchmark} as one more asset, so it takes the benchmark's "
            "specific risk as independent of the assets'. If the benchmark holds those assets, that "
            "overstates the tracking error. Give its weights with --benchmark-weights."
        )
    return found


def stale_warnings(label: str, models: StoredModels, days: Array) -> list[str]:
    """Warn if a model was still in use when the two that should have followed it were long overdue."""
    if len(models.dates) > 1:
        usual_step = np.median(np.diff(models.dates).astype(int))
        oldest_allowed = max(_STALE_STEPS * usual_step, _STALE_DAYS)
    else:
        oldest_allowed = _STALE_DAYS_IF_SINGLE
    ages = _ages(models, days)
    n_stale = np.count_nonzero(ages > oldest_allowed)
    if not n_stale:
        return []
    oldest = models.dates[models.latest(days[ages.argmax()])]
    return [
        f"{label} is out of date at {n_stale:,} of {len(days):,} rebalancings: its model of {oldest} was "
        f"still used {ages.max():,} days later. Add the missing models, or narrow the dates with --end."
    ]
