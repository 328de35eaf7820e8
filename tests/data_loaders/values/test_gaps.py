"""Gaps, calendars, false prints and a table's own market values."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import load_returns
from tests.data_loaders.samples import DAILY, MONTHLY, assert_same, changed, prices, returns, tidy, warns

PRICES = prices(DAILY)
COIN = prices(returns(180, 1, "D", 0.02, seed=5))["ALFA"].rename("COIN")


def ragged(seed):
    """Holes, holidays of most assets, padded days, a late listing, a delisting and a currency."""
    random = np.random.default_rng(seed)
    table = prices(returns(60, 6, "B", 0.01, seed))
    table = table.mask(random.random(table.shape) < 0.1)
    table.iloc[random.choice(60, 4), :4] = np.nan
    table.iloc[:15, 0] = table.iloc[35:, 1] = np.nan
    table = table.join(COIN[: table.index[-1]], how="outer")
    table.loc["2015-02-11"] = table.ffill().loc["2015-02-10"]
    table.iloc[-1, 2:] = 50.0
    return table


def plain_returns(table):
    """The rules, one date and one asset at a time."""
    base, latest = {}, {}
    for date, row in table.dropna(how="all").iterrows():
        quotes = row.dropna().to_dict()
        moves = [price / latest[name] - 1 for name, price in quotes.items() if name in latest]
        base, latest = quotes | base, latest | quotes
        live = table[date - pd.Timedelta(days=11) : date].notna().any().sum()
        if len(moves) >= 2 and not any(moves):
            continue
        if 2 * len(quotes) < live + (date.weekday() >= 5):
            continue
        yield date, {name: price / base[name] - 1 for name, price in latest.items()}
        base = dict(latest)


@pytest.mark.parametrize("seed", range(4))
def test_ragged_prices_follow_a_plain_loop_and_compound_to_the_last_price(seed):
    table = ragged(seed)
    panel = load_returns(table)
    expected = pd.DataFrame.from_dict(dict(plain_returns(table)), orient="index")[table.columns][1:]
    assert list(panel.returns.index) == list(expected.sort_index().index)
    np.testing.assert_allclose(panel.returns.fillna(0), expected.sort_index().fillna(0), atol=1e-14)
    growth = table.ffill().iloc[-1] / table.bfill().iloc[0]
    for form in (panel, panel.compound("weekly"), panel.compound("monthly")):
        assert form.gaps_carry
        np.testing.assert_allclose((1 + form.returns).prod(), growth)


@pytest.mark.parametrize("values", ["prices", "returns"])
def test_a_file_cut_short_gives_the_same_earlier_rows(values):
    table = ragged(0) if values == "prices" else ragged(0).pct_change(fill_method=None)
    whole = load_returns(table, values=values).returns
    for date in table.index[25:]:
        short = load_returns(table[:date], values=values).returns
        pd.testing.assert_frame_equal(short.reindex(columns=whole.columns), whole[:date], check_exact=True)


@pytest.mark.parametrize("n_stocks", [1, 4])
def test_the_weekends_of_a_currency_go_into_monday(n_stocks):
    stocks = PRICES.iloc[:118, :n_stocks]
    panel = load_returns(stocks.join(COIN[:"2015-06-14"], how="outer"))
    assert_same(panel, stocks.join(COIN).pct_change()[1:])
    assert (panel.periods_per_year, panel.warnings) == (252, [])
    assert "2 dates at the end" in " ".join(text for _, text in panel.account)


def test_given_returns_are_merged_too_and_do_not_carry():
    panel = load_returns(DAILY.join(COIN.pct_change()["2015-01-01":"2015-06-17"], how="outer"))
    assert_same(panel, PRICES.join(COIN).pct_change()[1:])
    assert not panel.gaps_carry


def test_padded_days_are_dropped():
    panel = load_returns(PRICES.asfreq("D").ffill())
    assert_same(panel, DAILY)
    assert "48 dates on which nothing moves" in dict(panel.account)["calendar"]


def test_assets_that_have_gone_do_not_thin_the_calendar():
    table = prices(returns(120, 6, "B", 0.01))
    for j in range(4):
        table.iloc[20 * (j + 1) :, j] = np.nan
    assert len(load_returns(table).returns) == 120


def test_merging_stops_where_every_date_is_thin():
    table = prices(returns(120, 6, "B", 0.01))
    panel = load_returns(table.where(np.arange(121)[:, None] // 3 % 3 == np.arange(6) % 3))
    assert np.diff(panel.returns.index).max() < pd.Timedelta(days=16)
    assert warns(panel, "merged into the next")


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_false_print_is_a_missing_price_only_when_asked(factor):
    table = changed(PRICES, slice(60, None), 2, PRICES.iloc[60:, 2] / 2)
    table = changed(changed(table, [30, 32], 1, factor * table.iloc[[30, 32], 1]), 33, 1, np.nan)
    account = dict(load_returns(table).account)
    assert "2 jumps" in account["false prints"] and "CHAR" not in account["false prints"]
    assert "CHAR" in account["suspect jumps"] and "BRAV" not in account["suspect jumps"]
    expected = load_returns(changed(table, [30, 32], 1, np.nan)).returns
    for source in (table, load_returns(table), load_returns(table).returns):
        panel = load_returns(source, drop_suspect=True)
        assert_same(panel, expected)
        assert warns(panel, "2 false prints") and warns(panel, "looks ahead")


@pytest.mark.parametrize("columns", [{"PRC": -2.0, "SHROUT": 0.5}, {"MthCap": 1.0}])
def test_crsp_brings_its_market_values(read, columns):
    sizes = prices(MONTHLY)[1:]
    table = tidy(MONTHLY, ("date", "PERMNO", "RET")).assign(**columns)
    table[next(iter(columns))] *= tidy(sizes)["ret"]
    panel = read(table.sample(frac=1, random_state=0).to_csv(index=False))
    for form in (panel, panel.between("2016", "2017-02"), panel.compound("quarterly")):
        assert form.caps.index.equals(form.returns.index) and form.caps.columns.equals(form.returns.columns)
        np.testing.assert_allclose(form.caps, sizes.loc[form.returns.index])
    assert read(MONTHLY).caps is None
