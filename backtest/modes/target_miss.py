"""The aim of a volatility target: how far the SD of each quarter was from it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from backtest.accounts.track import Terms, Track
from backtest.evaluation.figures import annual_sd
from backtest.evaluation.series import AimSeries
from estimators.core.forms import Array

#: With more periods a year than this, a quarter has enough returns for an SD. Otherwise a year is taken.
_FINE = 24
#: Data whose dates are usually at least so many days apart is counted in months.
_DAYS_IN_MONTH = 28


@dataclass(frozen=True)
class TargetMiss(AimSeries):
    """The squared log of the SD over the target, with a term for each calendar quarter or year."""

    #: The target, as an SD a year.
    volatility: float

    def terms(self, track: Track) -> Terms:
        """Return the misses twice, since the score is the root of their mean."""
        sds = np.array([annual_sd(track.net[span], self.market.periods_per_year) for span in self._spans])
        misses = np.log(np.where(sds > 0, sds, np.nan) / self.volatility) ** 2
        return misses, misses

    def known_after(self) -> Array:
        """Return when each quarter is known to be over.

        The data may end in the middle of a quarter, so a last date proves nothing. A quarter is over when the
        next usual date would fall in another, or else when a date of another has been seen. This uses no
        later date, so a study and today's weights choose alike.
        """
        market = self.market
        stops = np.array([span.stop for span in self._spans])
        last_days = market.earning_dates[stops - 1]
        next_days = _next_usual_dates(last_days, market.dates[: market.starts[0]])
        is_over = self._labels(next_days) != self._labels(last_days)
        return np.where(is_over, stops, stops + 1)

    def terms_within(self, periods: slice) -> Array:
        """Say which quarters ended in some of the periods."""
        stops = np.array([span.stop for span in self._spans])
        return (stops > periods.start) & (stops <= periods.stop)

    @property
    def _spans_a_year(self) -> int:
        return 4 if self.market.periods_per_year > _FINE else 1

    def _labels(self, dates: Array) -> Array:
        """Number the quarters, or the years, of some dates."""
        return dates.astype("datetime64[M]").astype(int) // (12 // self._spans_a_year)

    @cached_property
    def _spans(self) -> list[slice]:
        """Return the quarters or years of which half or more is out of sample, or else all periods."""
        dates = self.market.earning_dates
        edges = [0, *np.flatnonzero(np.diff(self._labels(dates))) + 1, len(dates)]
        least = max(self.market.periods_per_year / self._spans_a_year / 2, 2)
        spans = [slice(first, stop) for first, stop in pairwise(edges) if stop - first >= least]
        return spans or [slice(0, len(dates))]


def _next_usual_dates(dates: Array, earlier_dates: Array) -> Array:
    """Return the date that would follow each of `dates`, at the pace of the `earlier_dates`."""
    earlier_days = earlier_dates.astype("datetime64[D]")
    pace = round(float(np.median(np.diff(earlier_days).astype(int))))
    days = dates.astype("datetime64[D]")
    if pace >= _DAYS_IN_MONTH:
        return days.astype("datetime64[M]") + round(pace / 30.4)
    if pace == 1 and np.is_busday(earlier_days).all():
        return np.busday_offset(days, 1, roll="backward")
    return days + pace
