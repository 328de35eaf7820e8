"""Any estimator of this package as a skfolio covariance estimator. It needs the extra `skfolio`."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import validate_data

from estimators import registry
from estimators.plugins.composite import covariance_of
from estimators.plugins.foreign import fit_offering
from estimators.plugins.function import labels_of_table

try:
    from skfolio.moments import BaseCovariance
except ModuleNotFoundError as error:
    if (error.name or "").partition(".")[0] != "skfolio":
        raise
    raise ModuleNotFoundError(
        "SkfolioCovariance needs skfolio. Install covbench with that extra: pip install '.[skfolio]'.",
        name="skfolio",
    ) from error


class SkfolioCovariance(BaseCovariance):
    """Any estimator of covbench, in the place of one of skfolio's.

    Parameters
    ----------
    estimator : str or estimator, default "blend"
        A registered name, or an object such as `estimators.get("saf", n_factors=3)`, whose parameters a
        grid search reaches as `estimator__n_factors`.
    nearest : bool, default True
        Whether skfolio repairs a matrix that is not positive definite.
    higham : bool, default False
        Whether it does so by Higham's algorithm, and not by clipping the eigenvalues.
    higham_max_iteration : int, default 100
        The most steps of that algorithm.

    Attributes
    ----------
    estimator_ : estimator
        The fitted copy.

    Examples
    --------
    >>> EmpiricalPrior(covariance_estimator=SkfolioCovariance("adaptive"))
    """

    # With scikit-learn's metadata routing enabled, `model.fit(X, factors=...)` arrives here unasked.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"factors": True}

    def __init__(
        self,
        estimator: Any = "blend",
        nearest: bool = True,
        higham: bool = False,
        higham_max_iteration: int = 100,
    ) -> None:
        super().__init__(nearest=nearest, higham=higham, higham_max_iteration=higham_max_iteration)
        self.estimator = estimator

    def fit(self, X: ArrayLike, y: Any = None, factors: ArrayLike | None = None) -> Self:
        """Estimate `covariance_` from the returns, and return this object.

        Parameters
        ----------
        X : array or DataFrame, T x N
            The returns, oldest first.
        y : ignored
            skfolio may pass a benchmark here.
        factors : array or DataFrame, T x K, optional
            The factors' returns, for an estimator that takes them.
        """
        estimator = self._unfitted()
        returns = validate_data(self, X, dtype=np.float64)
        # X goes in as it came, so that an error can name its columns.
        fit_offering(estimator, X, {"factors": factors, **labels_of_table(X)})
        self.estimator_ = estimator
        self.location_ = returns.mean(axis=0)
        self._set_covariance(np.array(covariance_of(estimator, returns), dtype=float, ndmin=2))
        return self

    def _unfitted(self) -> Any:
        """Return a new estimator for the name, or a copy of the object."""
        if isinstance(self.estimator, str):
            return registry.get(self.estimator)
        if isinstance(self.estimator, type) or not hasattr(self.estimator, "fit"):
            raise TypeError(
                f'estimator must be a name such as "adaptive", or an object with fit, not {self.estimator!r}.'
            )
        return clone(self.estimator, safe=False)
