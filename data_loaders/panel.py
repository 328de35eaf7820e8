"""The checked table of returns, with the account of how it was read."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from data_loaders.calendar import compounding, cutoffs, periods
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.checks import quality
from data_loaders.messages import PARTIAL, DataError, Note, counted, listed, printable


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """A checked table of returns. Print it to see how it was read. `load_returns` makes one.

    Attributes
    ----------
    returns : DataFrame
        Simple returns in decimals, dates by assets, with NaN for missing.
    frequency : {"daily", "weekly", "monthly", "quarterly", "annual"}
        The length of a period.
    periods_per_year : int
        The number by which figures are annualised.
    source : str
        The name of the file, or of whatever else was read.
    reading : str
        One sentence on what the values were taken to be.
    gaps_carry : bool
        Whether it was read from prices, so that the return after a gap holds the whole move since the last.
    caps : DataFrame or None
        The source's own market values, if it has any: the last known on each date of `returns`.
    """

    returns: pd.DataFrame
    frequency: str
    periods_per_year: int
    source: str
    reading: str
    _notes: tuple[Note, ...] = ()
    gaps_carry: bool = False
    caps: pd.DataFrame | None = None
    #: See `spans_of`.
    _spans: Dates | None = None
    #: The days that were merged into the next, as only a few assets traded on them.
    _thin_days: tuple[np.datetime64, ...] = ()
    #: The source had returns in percent.
    _from_percent: bool = False

    @property
    def account(self) -> list[tuple[str, str]]:
        """Return a topic and a sentence for the shape, for each decision, and for what looks suspect."""
        return [(note.topic, printable(note.text)) for note in self._all_notes]

    @property
    def warnings(self) -> list[str]:
        """Return the sentences of the account that can change a study's result."""
        return [printable(note.text) for note in self._all_notes if note.warn]

    def between(self, start: object = None, end: object = None) -> "Panel":
        """Keep the periods from `start` to `end`, both included whole.

        Parameters
        ----------
        start, end : str, int or date, optional
            A year, a month such as "1990-06", or a day. By default, the first and the last period.

        Returns
        -------
        Panel
        """
        if start is None and end is None:
            return self
        dates = dates_of(self)
        low = dates[0] if start is None else _named_period(start, "--start")[0]
        high = dates[-1] if end is None else _named_period(end, "--end")[1]
        days_into_month = (high - high.astype("datetime64[M]")).astype(int)
        if self.frequency in periods.MONTHS and days_into_month >= 25:
            # The month's last trading day names the month, though its row is dated a few days later.
            high = np.busday_offset(high, 1, roll="backward") - 1
        keep = (dates >= low) & (dates <= high)
        span = f"from {start or 'the start'} to {end or 'the end'}"
        if not keep.any():
            raise DataError(
                f"{self.source} has no dates {span}: it runs from {dates[0]} to {dates[-1]}. "
                "Change --start or --end."
            )
        notes = [note for note in self._notes if note.date is None or low <= note.date <= high]
        notes.append(Note("selection", f"Kept {keep.sum():,} of {counted(len(keep), 'period')}, {span}."))
        caps = None if self.caps is None else self.caps.loc[keep]
        return replace(
            self, returns=self.returns.loc[keep], _notes=tuple(notes), caps=caps, _spans=spans_of(self)[keep]
        )

    def compound(self, frequency: str) -> "Panel":
        """Compound the returns into longer periods.

        Unless gaps carry, an asset with a gap in a period has no return for it.

        Parameters
        ----------
        frequency : {"weekly", "monthly", "quarterly", "annual"}
            The new length of a period. Weekly returns add up to nothing longer.

        Returns
        -------
        Panel
        """
        if frequency == self.frequency:
            return self
        _check_compounding(self, frequency)
        long = compounding.compound(
            dates_of(self), self.returns.to_numpy(), self.frequency, frequency, gaps_carry=self.gaps_carry
        )
        keep = ~np.isnan(long.returns).all(axis=1)
        noun = periods.NOUN[frequency]
        if not keep.any():
            raise DataError(f"{self.source}: every {noun} has missing returns. Leave out --frequency.")
        if self.gaps_carry:
            rule = f"A return runs to the asset's last price of the {noun}"
        else:
            rule = f"An asset with a gap in a {noun} has no return for it"
        notes = [*self._notes, Note("compounding", f"From {self.frequency} to {frequency}. {rule}.")]
        if not keep.all():
            lost = listed(periods.label(date, frequency) for date in long.dates[~keep])
            text = f"Left out, as no asset has all of its returns: {lost}."
            notes.append(Note("compounding", text, warn=True))
        for date in long.dates[long.partial & keep]:
            text = f"The {noun} to {date} is partial: the data covers only some of it."
            notes.append(Note(PARTIAL, f"{text} --start or --end leaves it out.", warn=True, date=date))
        names = list(self.returns.columns)
        panel = build(
            long.dates[keep], names, long.returns[keep], frequency, self.source, self.reading, notes
        )
        caps = None if self.caps is None else self.caps.reindex(panel.returns.index, method="ffill")
        opens, closes = spans_of(self).T
        last_rows = np.append(long.starts[1:], len(closes)) - 1
        spans = np.column_stack([opens[long.starts], closes[last_rows]])
        return replace(
            panel, gaps_carry=self.gaps_carry, caps=caps, _spans=spans[keep], _from_percent=self._from_percent
        )

    def with_periods_per_year(self, count: float) -> "Panel":
        """Annualise with another number of periods a year, whatever the dates say.

        Parameters
        ----------
        count : int
            A whole number of at least 1, such as 260.

        Returns
        -------
        Panel
        """
        if isinstance(count, bool) or not (count >= 1 and float(count).is_integer()):
            raise DataError(f"--periods-per-year must be a whole number of at least 1, not {count!r}.")
        text = f"--periods-per-year sets {count:g} periods a year. The dates suggest {self.periods_per_year}."
        is_near = 2 / 3 < count / self.periods_per_year < 3 / 2
        note = Note("frequency", text, warn=not is_near)
        return replace(self, periods_per_year=int(count), _notes=(*self._notes, note))

    @cached_property
    def _all_notes(self) -> list[Note]:
        dates = dates_of(self)
        names = list(self.returns.columns)
        shape = f"{counted(len(dates), 'period')} by {counted(len(names), 'column')}"
        return [
            Note("shape", f"{shape}: {listed(names)}."),
            Note("dates", f"{dates[0]} to {dates[-1]}."),
            Note("frequency", f"{self.frequency.capitalize()}, {self.periods_per_year} a year."),
            Note("values", self.reading),
            *self._notes,
            *quality.calendar_notes(dates, self.frequency, self.gaps_carry),
            *quality.value_notes(dates, names, self.returns.to_numpy(), self.frequency),
        ]

    def _repr_html_(self) -> str:
        rows = []
        for note in self._all_notes:
            text = escape(printable(note.text))
            if note.warn:
                text = f"<strong>Warning.</strong> {text}"
            rows.append(
                f'<tr><th style="text-align:left">{escape(note.topic)}</th>'
                f'<td style="text-align:left">{text}</td></tr>'
            )
        # These classes keep a notebook from setting text between two dollar signs as a formula.
        caption = f"<caption>{escape(self.source)}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{"".join(rows)}</table>'

    def __repr__(self) -> str:
        width = max(len(topic) for topic, _ in self.account) + 4
        lines = [
            textwrap.fill(
                text,
                110,
                initial_indent=f"  {topic}".ljust(width),
                subsequent_indent=" " * width,
                break_on_hyphens=False,
            )
            for topic, text in self.account
        ]
        return "\n".join([self.source, *lines])


def build(
    dates: Dates,
    names: list[str],
    returns: Floats,
    frequency: str,
    source: str,
    reading: str,
    notes: Sequence[Note],
) -> Panel:
    """Make a panel of returns that have been checked, with the periods a year that its dates suggest."""
    index = pd.DatetimeIndex(dates.astype("datetime64[us]"), name="date")
    frame = pd.DataFrame(returns, index=index, columns=names, copy=False)
    per_year = periods.periods_per_year(dates, frequency)
    return Panel(frame, frequency, per_year, printable(source), printable(reading), tuple(notes))


def dates_of(panel: Panel) -> Dates:
    """Return the dates that name the rows, as days."""
    return panel.returns.index.to_numpy().astype("datetime64[D]")


def spans_of(panel: Panel) -> Dates:
    """Return, for each row, the two dates that its return runs between, as the source gave them."""
    if panel._spans is not None and len(panel._spans) == len(panel.returns):
        return panel._spans
    return periods.spans(dates_of(panel), dates_of(panel), panel.frequency, panel.gaps_carry)


def cutoffs_of(panel: Panel) -> Dates:
    """Return, for each row, the last calendar day that stands for its close (see `calendar.cutoffs`)."""
    thin_days = np.array(panel._thin_days, "datetime64[D]")
    return cutoffs.cutoffs(spans_of(panel)[:, 1], dates_of(panel), panel.frequency, thin_days)


def first_rows(dates: Dates, panel: Panel) -> Integers:
    """Return, for each of `dates`, the first row at whose close a value of that date is known.

    A date after the last close gets the number of rows.
    """
    return np.searchsorted(cutoffs_of(panel), np.asarray(dates).astype("datetime64[D]"))


def _check_compounding(panel: Panel, frequency: str) -> None:
    if frequency not in periods.PER_YEAR:
        raise DataError(f"--frequency must be one of {', '.join(periods.PER_YEAR)}, not {frequency!r}.")
    if not compounding.can_compound(panel.frequency, frequency):
        raise DataError(
            f"{panel.source} is {panel.frequency}, and {periods.NOUN[panel.frequency]}s do not add up to "
            f"{periods.NOUN[frequency]}s. Leave out --frequency, or give daily data."
        )


def _named_period(value: object, flag: str) -> tuple[np.datetime64, np.datetime64]:
    """Return the first and the last day of a year, a month or a day."""
    refusal = DataError(f"{flag} {value} is not a date. Write 1990, 1990-06 or 1990-06-30.")
    match = re.fullmatch(r"(\d{4})(?:[-/]?(\d\d?)(?:[-/]?(\d\d?)(?:[ T]00:00.*)?)?)?", str(value).strip())
    if match is None:
        raise refusal
    try:
        period = np.datetime64("-".join(part.zfill(2) for part in match.groups() if part))
    except ValueError:
        raise refusal from None
    return period.astype("datetime64[D]"), (period + 1).astype("datetime64[D]") - 1
