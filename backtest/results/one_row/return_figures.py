"""The figures that follow from one series of returns: growth, ratios, calendar returns and drawdowns."""

import numpy as np
import pandas as pd

from backtest.evaluation.figures import drawdown, growth
from reports.performance.track_record import ReturnRecord

N_DRAWDOWNS = 5
#: A fall of less than this is rounding error, as when a price returns to exactly where it was.
_LEAST_FALL = 1e-12


def return_record(
    name: str, excess: pd.Series, risk_free: pd.Series, periods_per_year: float, purchase: pd.Timestamp | None
) -> ReturnRecord:
    """Compute everything for returns in excess of `risk_free`. `purchase` is the date they start from."""
    total = (excess + risk_free).rename(name)
    wealth = pd.Series(growth(total.to_numpy()), total.index)
    if purchase is not None:
        wealth = pd.concat([pd.Series([1.0], [purchase]), wealth])
    falls = pd.Series(drawdown(wealth.to_numpy()), wealth.index)
    return ReturnRecord(
        name=name,
        returns=total,
        figures=_figures(total, excess, -falls.min(), periods_per_year),
        growth=wealth,
        drawdown=falls,
        by_year=_by_year(total),
        by_month=_by_month(total) if periods_per_year >= 12 else None,
        drawdowns=deepest_drawdowns(falls),
    )


def compound_rate(total: pd.Series, periods_per_year: float) -> float:
    """Return the constant rate a year that gives the same growth as these returns."""
    years = len(total) / periods_per_year
    return float(growth(total.to_numpy())[-1] ** (1 / years) - 1)


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 0 else np.nan


def _figures(total: pd.Series, excess: pd.Series, max_drawdown: float, periods_per_year: float) -> pd.Series:
    """Compute the growth from the total returns, and AV, SD and their like from the excess returns."""
    average = excess.mean() * periods_per_year
    sd = excess.std(ddof=1) * np.sqrt(periods_per_year)
    shortfalls = np.minimum(excess, 0)
    downside_deviation = np.sqrt((shortfalls**2).mean() * periods_per_year)
    cagr = compound_rate(total, periods_per_year)
    figures = {
        "growth": growth(total.to_numpy())[-1],
        "cagr": cagr,
        "AV": average,
        "SD": sd,
        "SR": _ratio(average, sd),
        "sortino": _ratio(average, downside_deviation),
        "max_drawdown": abs(max_drawdown),
        "calmar": _ratio(cagr, max_drawdown),
        "best_period": total.max(),
        "worst_period": total.min(),
        "positive_share": (total > 0).mean(),
    }
    return pd.Series(figures, dtype=float)


def _by_year(total: pd.Series) -> pd.Series:
    factors = np.maximum(1 + total, 0)
    return factors.groupby(total.index.year.rename("year")).prod() - 1


def _by_month(total: pd.Series) -> pd.DataFrame:
    """Compound to years x months. A period counts wholly for the month in which it ends."""
    factors = np.maximum(1 + total, 0)
    months = [total.index.year.rename("year"), total.index.month.rename("month")]
    compounded = factors.groupby(months).prod() - 1
    return compounded.unstack().reindex(columns=pd.RangeIndex(1, 13, name="month"))


def partial_years(dates: pd.DatetimeIndex, periods_per_year: float) -> list[int]:
    """Return the first year if the dates miss its beginning, and the last if they miss its end."""
    first = dates[0]
    last = dates[-1]
    if periods_per_year <= 12:  # such periods may be dated by any of their days
        months_of_a_period = 12 / periods_per_year
        starts_late = first.month > months_of_a_period
        ends_early = last.month <= 12 - months_of_a_period
    else:  # a week allows for the holidays around New Year
        days_allowed = max(366 / periods_per_year, 7)
        starts_late = first.day_of_year > days_allowed
        ends_early = (pd.Timestamp(last.year, 12, 31) - last).days >= days_allowed
    years = set()
    if starts_late:
        years.add(first.year)
    if ends_early:
        years.add(last.year)
    return sorted(years)


def deepest_drawdowns(falls: pd.Series) -> pd.DataFrame:
    """List the deepest spells below a peak. `falls` has, by date, the fall from the peak so far.

    `recovery` is the first date back at the peak, and NaT if that has not come. `n_periods` counts from the
    peak to the recovery, or to the end. `peak` is NaT if it was the purchase, and that date is not known.
    """
    dates = falls.index
    values = falls.to_numpy()
    is_below = values < -_LEAST_FALL
    changes = np.diff(is_below.astype(int), prepend=0, append=0)
    spells = []
    for first, stop in zip(np.flatnonzero(changes == 1), np.flatnonzero(changes == -1), strict=True):
        trough = first + values[first:stop].argmin()
        has_recovered = stop < len(values)
        last = stop if has_recovered else stop - 1
        spell = {
            "depth": -values[trough],
            "peak": dates[first - 1] if first > 0 else pd.NaT,
            "trough": dates[trough],
            "recovery": dates[stop] if has_recovered else pd.NaT,
            "n_periods": last - first + 1,
        }
        spells.append(spell)
    spells.sort(key=lambda spell: -spell["depth"])
    return pd.DataFrame(spells[:N_DRAWDOWNS], columns=["depth", "peak", "trough", "recovery", "n_periods"])
