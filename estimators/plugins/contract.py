"""The estimator contract, as trials on seeded returns or on the user's own, which say what to mend."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Array
from estimators.core.window import Window
from estimators.plugins.foreign import is_symmetric

#: It returns the matrix for a window. Given a second window, a plugin's object is fitted on that one first.
Estimate = Callable[..., Array]

_PERIODS = 60
#: The numbers of assets in the seeded windows: fewer than the periods, and more.
FEW = 12
MANY = 80
_TOLERANCE = 1e-5
#: The later trials compare with the first fit, which tells nothing once one of these has found a problem.
_DECISIVE_TRIALS = ("determinism", "state", "response")


class Finding(NamedTuple):
    """The outcome of one trial."""

    trial: str
    #: What was seen and what to mend; empty if the trial passed.
    problem: str
    #: Whether sound code can have this problem too.
    is_advice: bool = False

    @classmethod
    def first(cls, seen: str, remedy: str) -> "Finding":
        """Report that the first call failed, with a better remedy where the cause is a common one."""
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
    """Try an estimator on its contract, and yield a finding for each trial.

    `describe` puts an error into words. `own` is a window of the user's data and an earlier one.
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
    trials: dict[str, Callable[[Estimate, Window, Array], str]] = {
        "symmetry": _symmetry,
        "definiteness": _definiteness,
        "determinism": _determinism,
        "state": partial(_state, earlier, is_plugin),
        "response": _response,
        "N > T": _wide,
        "units": _units,
        "added constant": _shift,
        "asset order": _order,
    }
    if own:
        del trials["N > T"]
    for name, trial in trials.items():
        try:
            problem = trial(estimate, window, base)
            # A plugin may look its matrices up on purpose. It then has no units of its own to try.
            finding = Finding(name, problem, is_advice=bool(problem) and trial is _response)
        except (Exception, SystemExit) as error:
            finding = _failed_call(name, describe(error))
        yield finding
        if finding.problem and name in _DECISIVE_TRIALS:
            return


def _failed_call(trial: str, cause: str) -> Finding:
    """Report that a trial ended in an error."""
    return Finding(trial, f"The call failed: {cause}. Make it work for this case too.")


def run_each(
    trials: Mapping[str, Callable[[], str]], describe: Callable[[BaseException], str]
) -> Iterator[Finding]:
    """Run trials that each return their problem, or "". One that raises an error has failed too."""
    for name, trial in trials.items():
        try:
            yield Finding(name, trial())
        except (Exception, SystemExit) as error:
            yield _failed_call(name, describe(error))


def trial_window(n_assets: int, earlier: bool = False) -> Window:
    """Draw seeded monthly returns with three factors. The `earlier` ones differ, and end a month sooner."""
    rng = np.random.default_rng(1 if earlier else 0)
    factors = rng.normal(0.005, 0.04, (_PERIODS, 3))
    betas = rng.normal([[1], [0], [0]], 0.4, (3, n_assets))
    noise = rng.normal(0, rng.uniform(0.03, 0.1, n_assets), (_PERIODS, n_assets))
    assets = np.array([f"A{i + 1}" for i in range(n_assets)], dtype=object)
    next_months = np.datetime64("2015-01" if earlier else "2015-02") + np.arange(_PERIODS)
    month_ends = next_months.astype("datetime64[D]") - 1
    return Window(factors @ betas + noise, factors, assets, month_ends)


def reordered(window: Window) -> tuple[Window, Array]:
    """Return the window with its assets shuffled, and their new order."""
    assert window.assets is not None
    order = np.random.default_rng(0).permutation(window.n_assets)
    return Window(window.returns[:, order], window.factors, window.assets[order], window.dates), order


def differs(found: Array, expected: Array, tolerance: float = _TOLERANCE) -> bool:
    """Tell whether two arrays differ by more than `tolerance` times the norm of the expected one."""
    return bool(np.linalg.norm(found - expected) > tolerance * np.linalg.norm(expected))


# Each trial below is given `base`, the matrix of the first fit. It returns its problem, or "" if it has none.


def _symmetry(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that the matrix is symmetric."""
    return "" if is_symmetric(base) else "The matrix is not symmetric. Return (matrix + matrix.T) / 2."


def _definiteness(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that the matrix is positive definite."""
    values = np.linalg.eigvalsh((base + base.T) / 2)
    if values[0] > 1e-12 * values[-1] > 0:
        return ""
    return (
        f"With {len(base)} assets and {window.n_periods} periods the smallest eigenvalue is {values[0]:.2g}, "
        "so the matrix is not positive definite. Shrink it towards its diagonal, or a study will repair it."
    )


def _wide(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that it is positive definite with more assets than periods too."""
    wide = trial_window(MANY)
    return _definiteness(estimate, wide, estimate(wide))


def _determinism(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that a second fit of the window gives the same matrix."""
    if differs(estimate(window), base, 1e-12):
        return "Two fits of one window differ. Seed what is random, and keep no state between fits."
    return ""


def _state(earlier: Window, is_plugin: bool, estimate: Estimate, window: Window, base: Array) -> str:
    """Check that a fit of the `earlier` window gives its own matrix, and leaves no trace in the next."""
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
    """Check that other returns on the same dates give another matrix."""
    scaled = window.returns * np.linspace(1.5, 3, window.n_assets)
    if differs(estimate(Window(scaled, window.factors, window.assets, window.dates)), base):
        return ""
    return (
        "Other returns on the same dates give the same matrix. If it looks its matrices up, give them as "
        "stored('PATH'), which checks their units and dates and can track a benchmark."
    )


def _units(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that the matrix scales with the square of the returns' unit."""
    factors = None if window.factors is None else 100 * window.factors
    percent = Window(100 * window.returns, factors, window.assets, window.dates)
    if differs(estimate(percent), 1e4 * base):
        return (
            "Returns times 100 do not give the matrix times 10,000. Return covariances, not correlations, "
            "and tie any ridge or threshold to the data's variance."
        )
    return ""


def _shift(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that a constant added to the returns changes nothing."""
    if differs(estimate(Window(window.returns + 0.05, window.factors, window.assets, window.dates)), base):
        return "Adding a constant to the returns changes the matrix. Subtract each asset's mean first."
    return ""


def _order(estimate: Estimate, window: Window, base: Array) -> str:
    """Check that reordering the assets only reorders the matrix."""
    shuffled, order = reordered(window)
    if differs(estimate(shuffled), base[np.ix_(order, order)]):
        return "Reordering the assets changes their covariances. Do not treat a column by its position."
    return ""
