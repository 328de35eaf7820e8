import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError
from tests.data_loaders.samples import (
    ANNUAL,
    DAILY,
    MONTHLY,
    QUARTERLY,
    WEEKLY,
    assert_same,
    changed,
    dated,
    prices,
    returns,
    warns,
)

DAYS = [
    *("%Y%m%d", "%m%d%Y", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%d-%b-%y", "%d%b%Y", "%d%b%Y:00:00:00"),
    *("%A, %B %d, %Y", "%m/%d/%Y 12:00:00 AM", "%Y-%m-%dT00:00:00+09:00", "%Y-%m-%d 23:30:00-05:00"),
]
MONTHS = ["%Y%m", "%Y-%m", "%Ym%m", "%b-%y", "%b %Y", "%m/%Y", "%Y.%m", "%m.%Y", "%Y-%m-01", "X%Y.%m.%d"]
FREQUENCIES = {"daily": DAILY, "weekly": WEEKLY, "monthly": MONTHLY, "quarterly": QUARTERLY, "annual": ANNUAL}


def spelled(frame, spelling):
    return dated(frame, frame.index.strftime(spelling)).to_csv()


@pytest.mark.parametrize("spelling", DAYS)
def test_days(read, spelling):
    assert_same(read(spelled(DAILY, spelling)), DAILY)


@pytest.mark.parametrize("spelling", DAYS + MONTHS)
def test_months(read, spelling):
    assert_same(read(spelled(MONTHLY, spelling)), MONTHLY)


@pytest.mark.parametrize("origin", ["1899-12-30", "1960-01-01", "1970-01-01"])
@pytest.mark.parametrize("frame", [MONTHLY, DAILY], ids=["monthly", "daily"])
def test_serial_numbers_of_excel_sas_and_r(read, frame, origin):
    assert_same(read(dated(frame, (frame.index - pd.Timestamp(origin)).days).to_csv()), frame)


@pytest.mark.parametrize(
    "numbers",
    [2015 + np.arange(48) / 12, 660 + np.arange(48), MONTHLY.index.as_unit("ms").astype("int64")],
    ids=["zoo", "stata", "unix"],
)
def test_months_as_numbers(read, numbers):
    assert_same(read(dated(MONTHLY, numbers, "mdate").to_csv()), MONTHLY)


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_frequencies_and_periods(read, frequency):
    frame = FREQUENCIES[frequency]
    periods = frame.to_period("D" if frequency == "daily" else None)
    for source in (frame, periods, periods.to_csv(), frame.T, frame.reset_index()):
        panel = read(source)
        assert_same(panel, frame)
        assert panel.frequency == frequency


@pytest.mark.parametrize(
    "frame",
    [
        MONTHLY.tz_localize("Pacific/Auckland"),
        dated(MONTHLY, MONTHLY.index.date),
        dated(MONTHLY, MONTHLY.index.strftime("%Y%m").astype(int), None),
        MONTHLY.set_axis(
            pd.MultiIndex.from_product([range(2015, 2019), range(1, 13)], names=["year", "month"])
        ),
        MONTHLY.set_axis(pd.CategoricalIndex(MONTHLY.index)),
        MONTHLY.astype(str),
        MONTHLY.convert_dtypes(),
        MONTHLY.reset_index().convert_dtypes(dtype_backend="pyarrow"),
        MONTHLY.stack(),
    ],
    ids=["zoned", "dates", "integers", "levels", "categories", "text", "nullable", "arrow", "series"],
)
def test_frames(read, frame):
    before = frame.copy()
    assert_same(read(frame), MONTHLY)
    assert frame.equals(before)


def test_day_and_month_are_not_guessed(read):
    text = spelled(DAILY[1:8], "%d/%m/%Y")
    with pytest.raises(DataError, match="--date-order dmy or mdy"):
        read(text)
    assert_same(read(text, date_order="dmy"), DAILY[1:8])


@pytest.mark.parametrize("spelling", ["01/%m/%Y", "%m/01/%Y"])
def test_month_starts_settle_the_order_only_past_a_year(read, spelling):
    panel = read(spelled(MONTHLY, spelling))
    assert_same(panel, MONTHLY)
    assert warns(panel, "Read as")
    with pytest.raises(DataError, match="--date-order"):
        read(spelled(MONTHLY[:12], spelling))


def test_two_digit_years_stay_in_one_run(read):
    frame = returns(1100, start="1926-07")
    assert_same(read(spelled(frame, "%b-%y")), frame)


HALF_SWAPPED = [f"{date:%Y-%d-%m}" if date.day <= 12 else f"{date:%d/%m/%Y}" for date in DAILY.index]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (dated(DAILY, HALF_SWAPPED), "swapped their day and month"),
        (MONTHLY.to_csv().replace("2016-02-29", "2016-02-30"), 'row 15: "2016-02-30" is not a date'),
        (MONTHLY.to_csv().replace("2016-02-29", ""), "row 15 has values but no date"),
        (MONTHLY.reset_index(drop=True), "has no dates"),
        (returns(100, freq="h"), "within the day"),
        (returns(freq="2W"), "14 days apart"),
        (pd.concat([DAILY, MONTHLY[12:]]), "one frequency"),
    ],
    ids=["swapped", "no such day", "blank", "no dates", "hours", "fortnights", "mixed"],
)
def test_refusals(read, source, message):
    with pytest.raises(DataError, match=message):
        read(source)


def test_a_missing_period_is_reported_and_the_next_return_spans_it(read):
    panel = read(prices(MONTHLY).drop(MONTHLY.index[9]))
    assert_same(
        panel, changed(MONTHLY, 10, slice(None), (1 + MONTHLY[9:11]).prod() - 1).drop(MONTHLY.index[9])
    )
    assert warns(panel, "1 month between 2015-09 and 2015-11")


def test_a_partial_last_period_is_reported_until_it_is_cut_off(read):
    panel = read(dated(MONTHLY, [*MONTHLY.index[:-1], pd.Timestamp("2018-12-12")]))
    assert warns(panel, "partial")
    assert not panel.between(end="2018-11").warnings


@pytest.mark.parametrize(
    "zone", ["Europe/London", "Europe/Berlin", "Asia/Kolkata", "Australia/Sydney", "US/Eastern"]
)
def test_local_midnights_in_utc_keep_their_dates(read, zone):
    frame = DAILY.tz_localize(zone).tz_convert("UTC")
    unix = dated(DAILY, (int(moment.timestamp()) for moment in frame.index))
    for source in (frame, frame.reset_index(), frame.to_csv(), unix.to_csv()):
        assert_same(read(source), DAILY)


@pytest.mark.parametrize("hours", [16, 21, 23])
def test_a_closing_time_in_utc_is_no_midnight(read, hours):
    assert_same(read(DAILY.tz_localize("UTC").shift(hours, "h").to_csv()), DAILY)


def test_dates_that_are_a_day_off_are_reported(read):
    assert warns(read(DAILY.shift(-1, "D")), "Sunday to Thursday")


@pytest.mark.parametrize("language", ["sv", "pl", "tr", "ru", "cs", "fi", "el", "hu", "ko"])
@pytest.mark.parametrize("pattern", ["d MMM y", "d MMMM y"])
def test_months_in_other_languages(read, language, pattern):
    from babel.dates import format_date

    texts = [format_date(day, "long" if language == "ko" else pattern, language) for day in MONTHLY.index]
    assert_same(read(dated(MONTHLY, texts).to_csv()), MONTHLY)
