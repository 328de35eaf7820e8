"""One table as real exports have it, and real data where COVBENCH_DATA names its folder."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError, load_demo, load_factors, load_returns
from tests.data_loaders.samples import FILES, assert_same

EXPECTED = pd.read_csv(FILES / "expected.csv", index_col=0, parse_dates=True)


@pytest.fixture
def real():
    if not os.environ.get("COVBENCH_DATA"):
        pytest.skip("COVBENCH_DATA does not name a folder of real data")
    return Path(os.environ["COVBENCH_DATA"])


@pytest.mark.parametrize("path", sorted((FILES / "same").iterdir()), ids=lambda path: path.name)
def test_every_layout_gives_the_same_returns(path):
    panel = load_returns(path)
    assert_same(panel, EXPECTED)
    assert (panel.frequency, panel.periods_per_year) == ("monthly", 12)


def test_crsp_layout():
    assert_same(load_returns(FILES / "crsp_layout.csv"), EXPECTED, map(str, range(90001, 90006)))


def test_percent_without_signs_is_read_and_said():
    panel = load_returns(FILES / "percent_without_signs.csv")
    assert_same(panel, EXPECTED)
    assert "in percent" in panel.reading


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("name_twice", "ALFA heads two columns"),
        ("typo_in_a_cell", 'row 22, column BRAV: "0.0l23" is not a number'),
        ("one_column_of_prices", "ALFA looks like prices among returns"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(DataError, match=message):
        load_returns(FILES / "refuse" / f"{name}.csv")


def test_the_demo_has_factors_on_its_dates():
    panel, factors = load_demo()
    assert panel.returns.shape[1] == 30
    assert list(factors.columns) == ["Mkt-RF", "SMB", "HML", "RF"]
    assert factors.index.equals(panel.returns.index)


@pytest.mark.parametrize(
    ("given", "clean"),
    [
        ("french/49_Industry_Portfolios_CSV.zip", "ff49_industries_monthly.csv"),
        ("french/F-F_Research_Data_Factors_CSV.zip", "ff3_monthly.csv"),
        ("french/F-F_Research_Data_Factors_daily_CSV.zip", "ff3_daily.csv"),
        ("ff49_industries_monthly.csv",) * 2,
        ("us200_monthly_1986_2017.csv",) * 2,
        ("us1168_monthly_1963_1992_gaps.csv",) * 2,
        ("us471_daily_2015_2020.csv",) * 2,
    ],
)
def test_real_files(real, given, clean):
    expected = pd.read_csv(real / clean, index_col=0, parse_dates=True)
    assert_same(load_returns(real / given), expected, tolerance=1e-12)


@pytest.mark.parametrize("name", ["dow30", "hk50", "world11"])
def test_real_prices_compound_to_the_last_over_the_first(real, name):
    prices = pd.read_csv(real / f"{name}_daily_prices.csv", index_col=0)
    panel = load_returns(real / f"{name}_daily_prices.csv")
    for form in (panel, panel.compound("monthly")):
        np.testing.assert_allclose(
            (1 + form.returns).prod(), prices.ffill().iloc[-1] / prices.bfill().iloc[0]
        )


def test_real_mondays_that_name_their_weeks(real):
    panel = load_returns(real / "nasdaq2196_weekly_prices.csv")
    market = load_factors(real / "ff3_daily.csv", panel).returns["Mkt-RF"]
    assert panel.returns.mean(axis=1).corr(market) > 0.8
