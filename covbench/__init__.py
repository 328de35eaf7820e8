"""Which covariance estimator serves my portfolio best on my data, and is the difference real?

Start with `compare`. Each name is imported on its first use, so that importing this package is instant.
"""

import functools
import importlib
from typing import TYPE_CHECKING, Any

from covbench._clashes import refuse_clashes

refuse_clashes()

if TYPE_CHECKING:
    from backtest import (
        CovbenchWarning,
        League,
        OptionError,
        Performance,
        Simulation,
        Study,
        compare,
        league,
        load,
        plot_estimate,
        simulate,
        weights,
    )
    from data_loaders import DataError, Panel, load_demo, load_factors, load_returns
    from estimators import EstimatorError
    from estimators import register as estimator
    from estimators.dynamic.adaptive import Adaptive
    from estimators.dynamic.afm_dcc import FactorDCCNL as AFMDCCNL
    from estimators.dynamic.blend import Blend
    from estimators.dynamic.cascade import Cascade
    from estimators.dynamic.dcc import DCCNL
    from estimators.dynamic.ewma import EWMA
    from estimators.dynamic.iewma import IteratedEWMA as IEWMA
    from estimators.factor.dfm import DynamicFactor as DFM
    from estimators.factor.observed_factors import FamaFrench as FF3F
    from estimators.factor.observed_factors import SingleIndex as SIM
    from estimators.factor.poet import POET
    from estimators.factor.saf.estimator import SparseApproximateFactor as SAF
    from estimators.shrinkage.adz import DesignFree as ADZ
    from estimators.shrinkage.kdm import InverseShrinkage as KDM
    from estimators.shrinkage.ledoit_wolf import LedoitWolfConstant as LWConstant
    from estimators.shrinkage.ledoit_wolf import LedoitWolfIdentity as LWIdentity
    from estimators.shrinkage.ledoit_wolf import LedoitWolfMarket as LW
    from estimators.shrinkage.nonlinear import NonlinearShrinkage as LWNL
    from estimators.shrinkage.oas import OracleApproximating as OAS
    from estimators.shrinkage.qis import QuadraticInverseShrinkage as QIS
    from estimators.shrinkage.sample import Sample
    from estimators.sparse.bt.estimator import SparseCovariance as BT
    from estimators.sparse.st import SoftThreshold as ST
    from estimators.stored import Stored
    from strategies import StrategyError
    from strategies import register as strategy

__version__ = "0.3.0"
# fmt: off
__all__ = [  # noqa: RUF022
    "compare", "weights", "simulate", "league", "load", "plot_estimate", "Study", "Simulation", "League",
    "Performance", "load_returns", "load_factors", "load_demo", "Panel",
    "estimator", "strategy", "Stored",
    "OptionError", "DataError", "EstimatorError", "StrategyError", "CovbenchWarning",
    "Sample", "SAF", "POET", "DFM", "SIM", "FF3F", "LW", "LWIdentity", "LWConstant", "KDM", "ADZ", "LWNL",
    "ST", "BT", "QIS", "OAS", "EWMA", "IEWMA", "DCCNL", "AFMDCCNL", "Adaptive", "Blend", "Cascade",
]
# fmt: on
#: The names that are no built-in estimator and no package's export: their module, and their name there.
_ELSEWHERE = {
    "estimator": ("estimators", "register"),
    "strategy": ("strategies", "register"),
    "Stored": ("estimators.stored", "Stored"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'covbench' has no attribute {name!r}")
    if name in _ELSEWHERE:
        module, own_name = _ELSEWHERE[name]
        return getattr(importlib.import_module(module), own_name)
    if name in ("load_returns", "load_factors"):
        return _reader(name)
    from estimators import builtin, registry

    classes = {key.replace("-", ""): key for key in builtin.BUILT_IN}
    if name.lower() in classes:
        return registry.find(classes[name.lower()])
    for package_name in ("backtest", "estimators", "strategies", "data_loaders"):
        package = importlib.import_module(package_name)
        if name in package.__all__:
            return getattr(package, name)
    raise AttributeError(f"covbench lists {name!r}, but none of its packages exports it")


@functools.cache
def _reader(name: str) -> Any:
    """Return a function of `data_loaders` whose messages name Python's keywords, and not the flags."""
    from backtest.request.wording import for_python

    reader = for_python(getattr(importlib.import_module("data_loaders"), name), switches=["drop_suspect"])
    reader.__module__ = __name__  # where pickle must look for it, to send it to another process
    return reader


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
