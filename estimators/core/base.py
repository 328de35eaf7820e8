"""What the built-in estimators share: scikit-learn's convention on top of one numerical method."""

import math
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from estimators.core.forms import Array, Covariance, Dense
from estimators.core.window import Window

FACTOR_NAMES = ("Mkt-RF", "SMB", "HML")


class Fit(NamedTuple):
    """A covariance matrix, and what was chosen or found on the way. `fit` sets each detail as `name_`."""

    covariance: Covariance
    details: dict[str, Any]


class CovarianceEstimator(BaseEstimator):
    """The base of the built-in estimators.

    A subclass implements `_estimate`, and `_check_parameters` if it has parameters. `fit` validates its input
    on every call. The engine validates once a run, and then calls `estimate`.
    """

    source: ClassVar[str] = ""
    #: The scalar details that a study follows over time.
    choices: ClassVar[tuple[str, ...]] = ()
    #: The fewest periods that the method is defined for.
    min_periods: ClassVar[int] = 3
    #: Whether it takes the first factor as the market, and without factors the assets' equal-weighted mean.
    uses_market: ClassVar[bool] = False
    #: Whether its formula also takes a stack of windows. It then gives a stack, and arrays as details.
    stacks: ClassVar[bool] = False

    def estimate(self, window: Window) -> Fit:
        """Return the fit for one window, without the checks of `fit` and without changing the estimator."""
        return self._estimate(window)

    def is_singular(self, n_assets: int, n_periods: int) -> bool:
        """Tell whether the matrix has no inverse by design, in a window of this shape."""
        return False

    def _estimate(self, window: Window) -> Fit:
        raise NotImplementedError

    def _check_parameters(self) -> None:
        """Raise ValueError for a parameter that no data could make valid."""

    def _factors_needed(self) -> int:
        """Return how many of `FACTOR_NAMES` the estimator cannot do without."""
        return 0

    def fit(self, X: ArrayLike, y: None = None, factors: ArrayLike | None = None) -> Self:
        """Estimate `covariance_` and `location_`, the mean returns, and return the estimator.

        Parameters
        ----------
        X : array or DataFrame, T x N
            The returns of N assets, oldest first, without gaps. `covariance_` is N x N, for one period, and
            in the square of their unit.
        y : ignored
            It is there for scikit-learn.
        factors : array or DataFrame, T x K, optional
            The returns of Mkt-RF, SMB and HML, in that order or under those names. Most estimators use none.
        """
        self._check_parameters()
        returns = validate_data(self, X, dtype=np.float64, order="C", ensure_min_samples=self.min_periods)
        _refuse_constant(returns, getattr(self, "feature_names_in_", None))
        fit = self.estimate(Window(returns, self._checked_factors(factors, len(returns))))
        self.covariance_ = np.array(fit.covariance.dense())
        self.location_ = returns.mean(axis=0)
        for name, value in fit.details.items():
            setattr(self, f"{name}_", value)
        return self

    def score(self, X: ArrayLike, y: None = None) -> float:
        """Return the mean Gaussian log-likelihood of returns, under `location_` and `covariance_`.

        It is minus infinity if the matrix is singular.

        Parameters
        ----------
        X : array or DataFrame, T x N
            Returns of the assets that were fitted, in the same unit.
        y : ignored
            It is there for scikit-learn.
        """
        check_is_fitted(self, "covariance_")
        centred = validate_data(self, X, dtype=np.float64, reset=False) - self.location_
        deviance = float(Dense(self.covariance_).deviance(centred).mean())
        if math.isnan(deviance):
            return -math.inf
        return -(deviance + centred.shape[1] * math.log(2 * math.pi)) / 2

    def _checked_factors(self, factors: Any, n_periods: int) -> Array | None:
        """Return the factors as a T x K array, and raise ValueError if they cannot serve this estimator."""
        needed = self._factors_needed()
        remedy = f"{type(self).__name__} needs the factors {', '.join(FACTOR_NAMES[:needed])}"
        if factors is None:
            if needed:
                raise ValueError(f"{remedy}. Pass them as fit(X, factors=...).")
            return None
        if FACTOR_NAMES[0] in getattr(factors, "columns", ()):
            factors = factors[[name for name in FACTOR_NAMES if name in factors.columns]]
        values = np.asarray(factors, dtype=float)
        if values.ndim == 1:
            values = values[:, None]
        if len(values) != n_periods or not np.isfinite(values).all():
            raise ValueError(f"factors must have a finite row for each of the {n_periods} rows of returns.")
        if values.shape[1] < needed:
            raise ValueError(f"{remedy}, but got {values.shape[1]} column(s).")
        return values


def _refuse_constant(returns: Array, names: Array | None) -> None:
    """Raise ValueError if an asset's return never changes."""
    constant = np.flatnonzero((returns == returns[0]).all(axis=0))
    if constant.size:
        listed = ", ".join(str(i if names is None else names[i]) for i in constant[:10])
        raise ValueError(f"These columns are constant, so they have no variance: {listed}. Leave them out.")


def check_number(
    name: str,
    value: object,
    low: float,
    high: float = math.inf,
    *,
    whole: bool = False,
    optional: bool = False,
) -> None:
    """Raise ValueError unless `value` is a finite number from `low` to `high`, or None if `optional`."""
    if value is None and optional:
        return
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return
    span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
    kind = "a whole number" if whole else "a number"
    or_none = ", or None" if optional else ""
    raise ValueError(f"{name} must be {kind} {span}{or_none}, not {value!r}.")


def check_option(name: str, value: object, *allowed: object) -> None:
    """Raise ValueError unless `value` is one of the `allowed`."""
    if value not in allowed:
        raise ValueError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}.")
