"""The estimator contract, as trials on seeded returns or on the user's own, which say what to mend."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Array
from estimators.core.window import Window
from estimators.plugins.foreign import is_symmetric

#: Given a second window, a plugin's object is fitted on that one first.
Estimate = Callable[..., Array]

_PERIODS, FEW, MANY = 60, 12, 80
_TOLERANCE = 1e-5
_NO_RESPONSE = (
    "Other returns on the same dates give the same matrix. If it looks its matrices up, give them as "
    "stored('PATH'), which checks their units and dates and can track a benchmark."
)


class Finding(NamedTuple):
    trial: str
    #: What was seen and what to mend; empty if the trial passed.
    problem: str
    #: Whether sound code can have this problem too.
    is_advice: bool = False

    @classmethod
    def first(cls, seen: str, remedy: str) -> "Finding":
        """The failure of the first call, with a better remedy where its cause is a common one."""
        if "read-only" in seen:
            remedy = "The window is read-only: work on a copy, and write x = x - m for x -= m."
        elif "KeyError" in seen:
            remedy = "Without --data FILE the assets are called A1, A2 and so on, and the dates are made up."
        return cls("shape", f"{seen} {remedy}")


def run_trials(
    fit: Callable[..., Fit],
    describe: Callable[[BaseException], str],
    own: tuple[Window, Window] | None = None,
    is_plugin: bool = False,
) -> Iterator[Finding]:
    """`own` is a window of the user's data and an earlier one.

    The later trials compare with the first fit. So they are left out if that fails or cannot be repeated.
    """

    def estimate(*windows: Window) -> Array:
        return fit(*windows).covariance.dense()

    window, earlier = own or (trial_window(FEW), trial_window(FEW, earlier=True))
    try:
        base = estimate(window)
    except (Exception, SystemExit) as error:
        remedy = "Return an N x N array for T x N returns; np.cov needs rowvar=False."
        yield Finding.first(f"On {window.n_periods} x {window.n_assets} returns: {describe(error)}.", remedy)
        return
    yield Finding("shape", "")
    first = {"symmetry": _symmetry, "definiteness": _definiteness, "determinism": _determinism}
    first |= {"state": partial(_state, earlier, is_plugin), "response": _response}
    later = {"units": _units, "added constant": _shift, "asset order": _order}
    for name, trial in (first | ({} if own else {"N > T": _wide}) | later).items():
        [finding] = run_each({name: partial(trial, estimate, window, base)}, describe)
        # A plugin may look its matrices up on purpose. It then has no units of its own to try.
        yield finding._replace(is_advice=finding.problem == _NO_RESPONSE)
        if finding.problem and name in ("determinism", "state", "response"):
            return


def run_each(
    trials: Mapping[str, Callable[[], str]], describe: Callable[[BaseException], str]
) -> Iterator[Finding]:
    for name, trial in trials.items():
        try:
            yield Finding(name, trial())
        except (Exception, SystemExit) as error:
            yield Finding(name, f"The call failed: {describe(error)}. Make it work for this case too.")


def trial_window(n_assets: int, earlier: bool = False) -> Window:
    rng = np.random.default_rng(int(earlier))
    factors = rng.normal(0.005, 0.04, (_PERIODS, 3))
    betas = rng.normal([[1], [0], [0]], 0.4, (3, n_assets))
    noise = rng.normal(0, rng.uniform(0.03, 0.1, n_assets), (_PERIODS, n_assets))
    assets = np.array([f"A{i + 1}" for i in range(n_assets)], dtype=object)
    month_ends = (np.datetime64("2015-01" if earlier else "2015-02") + np.arange(_PERIODS)).astype(
        "datetime64[D]"
    ) - 1
    return Window(factors @ betas + noise, factors, assets, month_ends)


def reordered(window: Window) -> tuple[Window, Array]:
    """The window with its assets shuffled, and their order."""
    assert window.assets is not None
    order = np.random.default_rng(0).permutation(window.n_assets)
    return Window(window.returns[:, order], window.factors, window.assets[order], window.dates), order


def differs(found: Array, expected: Array, tolerance: float = _TOLERANCE) -> bool:
    return bool(np.linalg.norm(found - expected) > tolerance * np.linalg.norm(expected))


def _symmetry(estimate: Estimate, window: Window, base: Array) -> str:
    return "" if is_symmetric(base) else "The matrix is not symmetric. Return (matrix + matrix.T) / 2."


def _definiteness(estimate: Estimate, window: Window, base: Array) -> str:
    values = np.linalg.eigvalsh((base + base.T) / 2)
    if values[0] > 1e-12 * values[-1] > 0:
        return ""
    return (
        f"With {len(base)} assets and {window.n_periods} periods the smallest eigenvalue is {values[0]:.2g}, "
        "so the matrix is not positive definite. Shrink it towards its diagonal, or a study will repair it."
    )


def _wide(estimate: Estimate, window: Window, base: Array) -> str:
    wide = trial_window(MANY)
    return _definiteness(estimate, wide, estimate(wide))


def _determinism(estimate: Estimate, window: Window, base: Array) -> str:
    if differs(estimate(window), base, 1e-12):
        return "Two fits of one window differ. Seed what is random, and keep no state between fits."
    return ""


def _state(earlier: Window, is_plugin: bool, estimate: Estimate, window: Window, base: Array) -> str:
    if not differs(estimate(earlier), base, 1e-12):
        return (
            "Another window gives the same matrix. If it keeps its first result in a global, compute each "
            "from the window. If the matrix is meant to be fixed, give it as stored('PATH')."
        )
    if differs(estimate(window), base, 1e-12):
        return (
            "A fit changes later fits, through a global, a class attribute or a default argument. "
            "A study fits its dates in any order and in several processes: compute all from the window."
        )
    if is_plugin and differs(estimate(window, earlier), base):
        return (
            "The object remembers its last fit. A study fits a fresh copy on each date, so each would be its "
            "first call. Compute all from the window, and give --expanding if it needs the whole past."
        )
    return ""


def _response(estimate: Estimate, window: Window, base: Array) -> str:
    scaled = window.returns * np.linspace(1.5, 3, window.n_assets)
    return (
        ""
        if differs(estimate(Window(scaled, window.factors, window.assets, window.dates)), base)
        else _NO_RESPONSE
    )


def _units(estimate: Estimate, window: Window, base: Array) -> str:
    factors = None if window.factors is None else 100 * window.factors
    percent = Window(100 * window.returns, factors, window.assets, window.dates)
    if differs(estimate(percent), 1e4 * base):
        return (
            "Returns times 100 do not give the matrix times 10,000. Return covariances, not correlations, "
            "and tie any ridge or threshold to the data's variance."
        )
    return ""


def _shift(estimate: Estimate, window: Window, base: Array) -> str:
    if differs(estimate(Window(window.returns + 0.05, window.factors, window.assets, window.dates)), base):
        return "Adding a constant to the returns changes the matrix. Subtract each asset's mean first."
    return ""


def _order(estimate: Estimate, window: Window, base: Array) -> str:
    shuffled, order = reordered(window)
    if differs(estimate(shuffled), base[np.ix_(order, order)]):
        return "Reordering the assets changes their covariances. Do not treat a column by its position."
    return ""
