"""Refusing options that are slips, or that cannot act together. None of this needs the data."""

from typing import TYPE_CHECKING

from backtest.errors import OptionError
from backtest.request.values import flag

if TYPE_CHECKING:
    from backtest.request.options import Options

#: Unless --max-leverage allows more, no limit is meant for a portfolio with more gross leverage.
_HIGH_LEVERAGE = 3
#: The limits that a volatility target can be made to keep after its scaling.
_LIMITS_TO_KEEP = (
    "min_weight",
    "max_weight",
    "max_turnover",
    "group_limits",
    "max_active",
    "active_group_limits",
)


def refuse_conflicts(options: "Options") -> None:
    """Raise an OptionError for the first option that cannot act as it was given."""
    _refuse_percentages(options)
    _check_exposure(options)
    _check_benchmark(options)
    _check_scaling(options)
    if options.select and options.max_turnover is not None:
        raise OptionError(
            "--select switches between whole portfolios, so it cannot honour --max-turnover. Drop one."
        )
    if options.expanding and len(options.window) > 1:
        raise OptionError("With --expanding all windows are the same on common dates. Give one --window.")
    if options.standardize and (options.target_vol or options.portfolio is not None):
        raise OptionError(
            "--target-vol and --portfolio need a forecast of risk, which --standardize does not give. "
            "Add --no-standardize."
        )
    if options.portfolio is not None and options.largest:
        raise OptionError("--portfolio is held whole, so --largest cannot choose its assets. Drop one.")


def _refuse_percentages(options: "Options") -> None:
    """Refuse a limit that no portfolio would reach, as typed in percent. One far larger means no limit."""
    exposure = max(abs(options.net_exposure), 1)
    if options.long_only or (options.min_weight or 0) > 0:
        leverage = exposure
    else:
        leverage = options.max_leverage or _HIGH_LEVERAGE * exposure
    suspect_ranges = {
        "max_leverage": (100, 999),
        "max_weight": (leverage, 99),
        "min_weight": (_HIGH_LEVERAGE + leverage, 99),
        "max_turnover": (2 * leverage, 200),
    }
    for name, (reachable, largest) in suspect_ranges.items():
        value = getattr(options, name) or 0
        if reachable < abs(value) <= largest:
            raise OptionError(
                f"{flag(name)} {value:g} limits nothing here. "
                f"It is a fraction: for {value:g}% give {value / 100:g}."
            )


def _check_exposure(options: "Options") -> None:
    exposure = options.net_exposure
    if options.long_only and exposure <= 0:
        raise OptionError(f"--net-exposure {exposure:g} needs short sales. Drop --long-only.")
    if options.max_leverage is not None and options.max_leverage < abs(exposure):
        raise OptionError(
            f"--max-leverage must be a number of at least {abs(exposure):g}, not {options.max_leverage:g}: "
            "the absolute weights add up to no less than the weights do. To hold cash, lower --net-exposure."
        )


def _check_benchmark(options: "Options") -> None:
    if options.benchmark_weights is None:
        for name in ("max_active", "active_group_limits"):
            if options.is_given(name):
                raise OptionError(
                    f"{flag(name)} bounds the weights less the benchmark's. Give --benchmark-weights."
                )
        if options.aim in ("tracking_error", "information_ratio") and options.benchmark is None:
            raise OptionError(
                f"--aim {options.aim} needs a benchmark. Give --benchmark or --benchmark-weights."
            )
        return
    if options.benchmark is not None:
        raise OptionError("--benchmark-weights gives the benchmark's returns too. Drop --benchmark.")


def _check_scaling(options: "Options") -> None:
    if not options.limits_after_scaling:
        return
    if not options.target_vol:
        raise OptionError("--limits-after-scaling goes with --target-vol. Add it, or drop the other.")
    if options.portfolio is not None and options.is_given("net_exposure"):
        raise OptionError(
            "--portfolio and --target-vol already set the sum of the weights. Drop --net-exposure."
        )
    if not any(options.is_given(name) for name in _LIMITS_TO_KEEP):
        raise OptionError(
            "--limits-after-scaling has no limit to keep: --long-only and --max-leverage hold after the "
            "scaling anyway. Add one, such as --max-weight, or drop it."
        )
