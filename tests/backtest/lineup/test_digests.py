"""A row's digests change with what it uses, from the date of the change, and with nothing else."""

import pandas as pd
import pytest

from backtest.lineup.digests import Digests
from backtest.lineup.lineup import lineup_for
from backtest.market.building import build_market
from backtest.market.inputs import read_inputs
from backtest.market.schedule import schedule
from backtest.request.options import Options
from estimators.stored import Stored
from tests.helpers import monthly

RETURNS = monthly(40, 5)[0]
VALUES = RETURNS.abs() * 100 + 1
WINDOW = 24


def digests(data=RETURNS, estimators="lw", **options):
    """Of the first row."""
    inputs = read_inputs(data, Options.read({"window": WINDOW, "estimators": estimators} | options))
    lineup = lineup_for(inputs, WINDOW, False)
    rows = lineup.rows([WINDOW])
    needs_caps = any("caps" in row.chooser.needs for row in rows)
    return Digests(build_market(inputs, schedule(inputs), needs_caps, lineup.covered)).of(rows[0])


def n_shared(first, second):
    same = [a == b for a, b in zip(first, second, strict=False)]
    assert same == sorted(same, reverse=True)
    return sum(same)


def revised(table, row):
    table = table.copy()
    table.iloc[row, 1] *= 1.01
    return table


@pytest.mark.parametrize(
    "unused",
    [
        {"estimators": "lw,cap-weighted", "caps": VALUES},
        {"signal": VALUES, "groups": {"A0": "x"}},
        {"cost_bps": VALUES, "borrow_bps": 50},
        {"benchmark": RETURNS.mean(axis=1)},
    ],
)
def test_an_input_that_the_row_does_not_use_changes_nothing(unused):
    assert digests(**unused) == digests()


def test_later_dates_and_a_later_listing_change_no_earlier_digest():
    listed_late = RETURNS.assign(New=RETURNS.A0.mask(RETURNS.index < RETURNS.index[34]) / 2)
    assert n_shared(digests(RETURNS[:34]), digests(listed_late)) == 10
    # The last holding period of the shorter study is unfinished.
    assert n_shared(digests(RETURNS[:34], rebalance=3), digests(rebalance=3)) == 3


def test_a_revised_return_counts_from_the_rebalancing_that_held_it():
    assert n_shared(digests(revised(RETURNS, 30)), digests()) == 30 - WINDOW
    assert n_shared(digests(RETURNS.rename(columns={"A1": "Z"})), digests()) == 0


@pytest.mark.parametrize(
    ("option", "others"),
    [
        ("signal", {"strategies": "markowitz"}),
        ("signal", {"estimators": "1/n", "aim": "implied_ir"}),
        ("caps", {"estimators": "cap-weighted"}),
        ("cost_bps", {"strategies": "mean-variance(risk=0.2)"}),
        ("benchmark_weights", {}),
        ("portfolio", {}),
    ],
)
def test_a_revised_input_counts_from_the_rebalancing_that_saw_it(option, others):
    values = (
        VALUES.div(VALUES.sum(axis=1), axis=0) if option in ("portfolio", "benchmark_weights") else VALUES
    )
    before, after = (digests(**{option: table}, **others) for table in (values, revised(values, 30)))
    assert n_shared(before, after) == 30 - WINDOW + 1


def test_a_further_stored_model_changes_the_digests_from_its_date():
    models = {"2001-12-31": RETURNS[:24].cov()}
    more = models | {"2002-06-30": RETURNS[6:30].cov()}
    assert n_shared(digests(estimators=Stored(models)), digests(estimators=Stored(more))) == 6


def test_who_is_in_a_bounded_group_counts_for_every_row():
    first, second = (
        digests(groups=pd.Series({a: "x", "A4": "y"}), group_limits="x=:0.3") for a in ("A0", "A1")
    )
    assert n_shared(first, second) == 0
