"""Costs of trading and the risk-free rate, as users' files give them."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError, load_returns
from data_loaders.companions.costs import load_costs
from data_loaders.companions.rates import load_risk_free
from tests.helpers import monthly

PANEL = load_returns(monthly(24, 3)[0])
GROUPS = pd.DataFrame({"sector": ["Bonds", "Bonds", None]}, PANEL.returns.columns)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "input.csv").write_text(text)
        return tmp_path / "input.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "asset,bps\nA0,1\nA1,2.5\nA2,10\n",
        "A2,10\na1,2.5\nA0,1\n",
        "Ticker;Volume;Cost\nA0;900;1\nA1;800;2,5\nA2;700;10\n",
        "asset,cost\nA0,0.01%\nA1,0.025%\nA2,0.1%\n",
        "asset,bps\n*,10\nBonds,2.5\nA0,1\n",
    ],
)
def test_costs_without_dates(file, text):
    found = load_costs(file(text), PANEL, GROUPS)
    np.testing.assert_allclose(found.values, [1, 2.5, 10])
    assert not found.warnings


@pytest.mark.parametrize(
    "text",
    [
        "date,asset,bps\n2000-01-31,*,10\n2000-01-31,A0,1\n2001-06-15,A0,2\n2001-12-31,A1,5\n",
        "date,A0,A1,A2\n2000-01-31,1,10,10\n2001-06-15,2,,\n2001-12-31,,5,\n",
    ],
)
def test_a_dated_cost_holds_from_the_next_close_until_it_is_replaced(file, text):
    costs = pd.DataFrame(load_costs(file(text), PANEL).values, PANEL.returns.index)
    expected = [[1, 10, 10], [2, 10, 10], [2, 5, 10]]
    np.testing.assert_allclose(costs.loc[["2001-05-31", "2001-06-30", "2001-12-31"]], expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,bps\nA0,1\nA1,2\n", "no cost for 1 asset: A2"),
        ("asset,bps\nA0,1\nA0,2\n*,3\n", "A0 has more than one cost"),
        ("asset,bps\nA0,-1\n*,3\n", "the cost of A0 is -1"),
        ("asset,bps\nA0,1\nA1,x2\n*,3\n", "not a number"),
    ],
)
def test_bad_costs_are_refused(file, text, message):
    with pytest.raises(DataError, match=message):
        load_costs(file(text), PANEL)


def test_doubtful_costs_are_warned_of(file):
    assert "without a cost" in load_costs(file("asset,bps\nA0,\n*,5\n"), PANEL).warnings[0]
    assert "multiply by 10,000" in load_costs({"*": 0.001}, PANEL).warnings[0]
    assert "not used: Bnds" in load_costs({"Bnds": 1, "*": 5}, PANEL, GROUPS).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "date,rate\n1999-12-31,0.024\n2000-06-15,0.048\n2001-12-31,0.06\n",
        "observation_date,DGS3MO\n1999-12-31,2.40\n2000-01-03,.\n2000-06-15,4.80\n2001-12-31,6.00\n",
        "Datum;Zins\n31.12.2001;6,0%\n15.06.2000;4,8%\n31.12.1999;2,4%\n",
    ],
)
def test_a_period_earns_the_rate_that_was_known_when_it_began(file, text):
    np.testing.assert_allclose(load_risk_free(file(text), PANEL).values, [0.002] * 6 + [0.004] * 18)


def test_what_is_no_rate_a_year_is_refused_or_warned_of():
    dates, factors = PANEL.returns.index, monthly(24, 3)[1]
    with pytest.raises(DataError, match="Give it with --factors"):
        load_risk_free(factors, PANEL)
    with pytest.raises(DataError, match="no rates"):
        load_risk_free(pd.Series(91.5, dates), PANEL)
    with pytest.raises(DataError, match="Give --start 2000-04"):
        load_risk_free(pd.Series(0.03, dates[3:]), PANEL)
    assert "single periods" in load_risk_free(factors.RF, PANEL).warnings[0]
    assert "may be in percent" in load_risk_free(pd.Series([0.05, 0.12] * 12, dates), PANEL).warnings[0]
