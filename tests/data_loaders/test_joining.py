"""An asset that is the market must get the market's return, on whichever days it is priced."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError, load_factors, load_returns
from tests.data_loaders.samples import changed, prices, returns, warns

DAYS = returns(1300, 3, "B", 0.01, seed=3).set_axis(["Mkt-RF", "SMB", "HML"], axis=1)
LEVEL = prices(DAYS)[["Mkt-RF"]].set_axis(["INDEX"], axis=1)["2015-02":"2019-10"]
MONTHS = (1 + DAYS).resample("ME").prod() - 1
WEEKS = (1 + DAYS).resample("W-FRI").prod() - 1


def on(dates):
    return LEVEL.reindex(dates, method="ffill")[3:]


def every(freq, days=0):
    return on(pd.date_range("2015-02-02", "2019-09-30", freq=freq) + pd.Timedelta(days=days))


def assert_is_market(source, panel):
    factors = load_factors(source, panel)
    np.testing.assert_allclose(factors.returns["Mkt-RF"], panel.returns["INDEX"], atol=1e-12)
    assert not factors.warnings


@pytest.mark.parametrize(
    ("freq", "days"),
    [
        ("W-MON", 0),
        ("W-WED", 0),
        ("W-FRI", 0),
        ("W-SUN", 0),
        ("MS", 14),
        ("MS", 0),
        ("BMS", 0),
        ("BME", 0),
        ("QS", 0),
    ],
)
def test_daily_factors_compound_between_the_real_dates(freq, days):
    panel = load_returns(every(freq, days))
    assert_is_market(DAYS, panel)
    assert_is_market(DAYS, panel.between("2016-03", "2019"))


@pytest.mark.parametrize(
    ("closes", "back", "coarse"),
    [
        ("W-FRI", pd.Timedelta(days=4), WEEKS),
        ("W-FRI", pd.Timedelta(days=5), WEEKS),
        ("ME", pd.offsets.MonthBegin(), MONTHS),
        ("ME", pd.offsets.SemiMonthEnd(), MONTHS),
        ("QE", pd.offsets.QuarterBegin(startingMonth=1), MONTHS),
    ],
)
def test_a_date_that_only_names_its_period_is_told_by_the_data(closes, back, coarse):
    table = every(closes)
    panel = load_returns(table.set_axis(table.index - back))
    assert_is_market(DAYS, panel)
    assert_is_market(coarse, panel)


def test_monthly_factors_take_the_month_before_a_price_of_the_first_day():
    factors = load_factors(MONTHS, panel := load_returns(every("MS")))
    assert np.corrcoef(factors.returns["Mkt-RF"], panel.returns["INDEX"])[0, 1] > 0.9


@pytest.mark.parametrize(("source", "table"), [(MONTHS, every("MS", 14)), (WEEKS, every("W-WED"))])
def test_factors_that_cannot_match_the_dates_say_so(source, table):
    assert warns(load_factors(source, load_returns(table)), "end on other days")


def test_a_doubt_that_the_data_leaves_is_said():
    unrelated = prices(returns(60, 2, "W-MON", 0.02, seed=1, start="2016"))
    assert warns(load_factors(DAYS, load_returns(unrelated)), "does not settle it")


def test_factors_span_merged_dropped_and_absent_dates():
    table = LEVEL.assign(B=LEVEL["INDEX"] ** 2, C=LEVEL["INDEX"] ** 0.5)
    table = changed(changed(table, [40, 41, 90], slice(1, None), np.nan), 200, slice(None), table.iloc[199])
    panel = load_returns(table.drop(table.index[[300, *range(400, 420)]]))
    assert not table.index[[40, 41, 90, 200]].isin(panel.returns.index).any()
    for form in (panel, panel.compound("weekly"), panel.compound("monthly")):
        factors = load_factors(DAYS, form)
        np.testing.assert_allclose(factors.returns["Mkt-RF"], form.returns["INDEX"], atol=1e-12)


def test_a_first_row_after_a_holiday_and_a_partial_month_are_covered():
    panel = load_returns(LEVEL["2015-12-31":].drop(pd.Timestamp("2016-01-01")))
    assert len(load_factors(DAYS["2016-01-04":], panel).returns) == len(panel.returns)
    months = panel.between("2016-01-12").compound("monthly")
    np.testing.assert_array_equal(load_factors(MONTHS, months).returns, MONTHS["2016":"2019-10"])


def test_a_holiday_of_the_factors_is_no_move_but_a_long_gap_is_refused():
    panel = load_returns(LEVEL)
    factors = load_factors(DAYS.drop(pd.Timestamp("2016-07-04")), panel)
    assert not factors.returns.loc["2016-07-04"].any()
    assert "no row for 1 date" in dict(factors.account)["join"]
    with pytest.raises(DataError, match="does not cover 20 days"):
        load_factors(DAYS.drop(DAYS.index[100:120]), panel)
    with pytest.raises(DataError, match="Give --end 2019-10-30"):
        load_factors(DAYS[:"2019-10-30"], panel)


@pytest.mark.parametrize(("rate", "words"), [(1.5, "a yearly rate"), (0.0013, "in decimals beside")])
def test_a_rate_in_other_units_is_named(rate, words):
    assert warns(load_factors((100 * MONTHS).assign(RF=rate), load_returns(every("ME"))), words)
    assert not load_factors((100 * MONTHS).assign(RF=0.01), load_returns(every("ME"))).warnings
