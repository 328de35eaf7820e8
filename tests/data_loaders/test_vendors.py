"""Invented numbers in the layouts of real exports, each beside the returns that it should give."""

import pandas as pd
import pytest

from data_loaders import DataError, load_factors, load_returns
from tests.data_loaders.samples import FILES, assert_same, warns

VENDORS = FILES / "vendors"
APART = ("rf_yearly_a.csv", "crsp_one_month_a.csv")


def expected(name):
    return pd.read_csv(VENDORS / f"{name}.expected.csv", index_col=0, parse_dates=True)


@pytest.mark.parametrize(
    "name", sorted(p.name for p in VENDORS.iterdir() if ".expected" not in p.name and p.name not in APART)
)
def test_an_export_is_read_with_no_option(name):
    assert_same(load_returns(VENDORS / name), expected(name.split(".")[0]))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("live_quote_row_a", "16:00"),
        ("bdh_name_error_a", "#NAME?"),
        ("repeated_last_month_a", "2022-06-14's replaces"),
    ],
)
def test_what_was_done_with_an_odd_row_is_said(name, words):
    assert warns(load_returns(VENDORS / f"{name}.csv"), words)


def test_a_yearly_rate_is_named():
    like = load_returns(expected("rf_yearly_a").iloc[:, :3])
    assert warns(load_factors(VENDORS / "rf_yearly_a.csv", like), "a yearly rate")


def test_one_month_of_crsp_is_refused_for_that():
    with pytest.raises(DataError, match="values on 1 date"):
        load_returns(VENDORS / "crsp_one_month_a.csv")
