"""The units of a stored model, and whether the returns bear them out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.market.inputs import Inputs
from data_loaders.calendar.periods import PER_YEAR
from estimators.core.forms import Array
from estimators.stored import StoredModels

#: Variances this many times the returns', or as many times smaller, are in other units. A year is 4 quarters.
_FAR = 3
#: A factor model's two parts are in different units if one is this many times further off than the other.
#: A crisis moves them apart by about 3, and a year is 12 months.
_PARTS_FAR = 7
#: The models are compared with the returns on at most about this many dates.
_N_DATES = 50
#: A model that reacts fast is far from a long window in a crisis, but near to its last few periods.
_RECENT_PERIODS = 20
#: The units to suggest, if several would fit.
_USUAL_UNITS = (None, "percent", "annual", "annual-percent")


def scale_of(label: str, units: str | None, inputs: Inputs) -> float:
    """Return what turns a variance in these units into decimals for one period."""
    scales = _scales(inputs)
    if not isinstance(units, str | None) or units not in scales:
        raise OptionError(f"{label}: units must be one of {', '.join(filter(None, scales))}, not {units!r}.")
    return scales[units]


def _scales(inputs: Inputs) -> dict[str | None, float]:
    panel = inputs.panel
    scales: dict[str | None, float] = {None: 1.0, "percent": 1e-4}
    for frequency, per_year in reversed(PER_YEAR.items()):
        scales[frequency] = 1.0 if frequency == panel.frequency else per_year / panel.periods_per_year
        scales[f"{frequency}-percent"] = scales[frequency] * 1e-4
    return scales


def check_units(label: str, models: StoredModels, inputs: Inputs, units: str | None) -> None:
    """Refuse models, already scaled from their `units`, whose variances are far from the returns'."""
    scales = _scales(inputs)
    variances = models.variances()
    if np.allclose(variances[variances > 0], scales[units], rtol=1e-6, atol=0):
        raise OptionError(f"{label} has no variance other than 0 or 1. Give covariances, not correlations.")
    ratio = _variance_ratio(models, variances, inputs)
    if 1 / _FAR < ratio < _FAR:
        return
    remedy = parts_apart(label, models, inputs) or _better_units(scales, ratio / scales[units])
    raise OptionError(
        f"The variances of {label} are about {_times(ratio)} those of the {inputs.panel.frequency} returns. "
        + remedy
    )


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"


def _better_units(scales: dict[str | None, float], unscaled_ratio: float) -> str:
    """Say which units would bring the variances, as they are in the file, near to the returns'."""
    misfits = {units: abs(np.log(unscaled_ratio * scale)) for units, scale in scales.items()}
    fitting = [units for units in scales if misfits[units] < np.log(_FAR)]
    if not fitting:
        return "No units= would fit: check that it holds covariances of these assets' returns."
    usual = [units for units in fitting if units in _USUAL_UNITS]
    best = min(usual or fitting, key=lambda units: misfits[units])
    return f"units={best!r} would fit." if best else "It would fit without units=."


def _windows(models: StoredModels, inputs: Inputs) -> Iterator[tuple[int, pd.DataFrame]]:
    """Yield the positions of some models, each with the window of its assets' returns in which it starts."""
    returns = inputs.panel.returns
    length = inputs.options.window[-1]
    used, first_rows = np.unique(models.latest(returns.index.to_numpy()), return_index=True)
    starts = [(k, row) for k, row in zip(used, first_rows, strict=True) if k >= 0]
    for k, row in starts[:: len(starts) // _N_DATES + 1]:
        stop = max(row + 1, length)
        yield k, returns.iloc[stop - length : stop].reindex(columns=list(models.assets))


def _variance_ratio(models: StoredModels, variances: Array, inputs: Inputs) -> float:
    """Return the models' variances over the returns', as a median over the assets and then the dates."""
    log_ratios = []
    for k, window in _windows(models, inputs):
        spans = (window, window.tail(_RECENT_PERIODS))
        ratios = np.array([variances[k] / span.var().replace(0, np.nan) for span in spans])
        known = (ratios > 0).all(axis=0)
        if known.any():
            by_span = np.log(np.median(ratios[:, known], axis=1))
            log_ratios.append(min(by_span, key=abs))
    return float(np.exp(np.median(log_ratios))) if log_ratios else 1.0


def parts_apart(label: str, models: StoredModels, inputs: Inputs) -> str:
    """Say that a factor model's two parts are in different units, or return "" if they are not seen to be.

    The total variance cannot show it: if one part is far too small, the other alone is about right.
    """
    if models.specific is None:
        return ""
    misfits = []
    n_dates = 0
    for k, window in _windows(models, inputs):
        n_dates += 1
        found = _misfits_of_parts(window.to_numpy(), models.values[k], models.specific[k])
        if found is not None:
            misfits.append(found)
    if 2 * len(misfits) <= n_dates:
        return ""
    factor, specific = np.median(misfits, axis=0)
    if 1 / _PARTS_FAR < factor / specific < _PARTS_FAR:
        return ""
    return (
        f"The factor covariance and the specific risk of {label} seem to be in different units. Beside the "
        f"specific variances, its factors' variances are about {_times(factor / specific)} what the returns "
        "show. Give both for the same span of time, and both in decimals or both in percent, and check "
        "whether the specific risk is a variance or an sd."
    )


def _misfits_of_parts(returns: Array, loadings: Array, specific: Array) -> tuple[float, float] | None:
    """Return the factor part and the specific part, each over the size that the returns give it.

    Divided by their specific SDs, the returns vary alike in all directions but those of the loadings. So the
    other directions measure the specific part, and the excess along the loadings measures the factors.
    The result is None if the returns cannot tell the two apart.
    """
    usable = np.isfinite(returns).all(axis=0) & (specific > 0)
    n_periods = len(returns)
    n_assets = int(np.count_nonzero(usable))
    if n_assets < 3 or n_periods < 3:
        return None
    sd = np.sqrt(specific[usable])
    scores = (returns - returns.mean(axis=0))[:, usable] / (sd * np.sqrt(n_periods - 1))
    directions, sizes, _ = np.linalg.svd(loadings[usable] / sd[:, None], full_matrices=False)
    n_factors = min(int(np.count_nonzero(sizes > 1e-8 * sizes.max(initial=0))), n_assets // 2)
    if not n_factors:
        return None
    directions = directions[:, :n_factors]
    along = scores @ directions
    residuals = scores - along @ directions.T
    free_shares = np.maximum(1 - np.sum(directions**2, axis=1), 1e-12)
    noise = np.median(np.sum(residuals**2, axis=0) / free_shares)
    excess = np.sum(along**2) - n_factors * noise
    # Without factors in the returns the excess would be zero, give or take this standard error.
    standard_error = noise * np.sqrt(2 * n_factors / n_periods)
    if not noise > 0 or excess < 4 * standard_error:
        return None
    factor_misfit = np.sum(sizes[:n_factors] ** 2) / excess
    # With few assets, the factors that were left out may be much of what was taken for noise.
    left_out = np.sum(sizes[n_factors:] ** 2) / factor_misfit / (n_assets - n_factors)
    if left_out > noise / 2:
        return None
    return float(factor_misfit), float(1 / noise)
