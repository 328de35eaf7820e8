"""Groups, their limits and risk budgets, from what the user types."""

import numpy as np
import pandas as pd
import pytest

import backtest
from backtest.errors import OptionError
from backtest.market.mandate import read_mandate
from backtest.request.options import Options
from tests.helpers import monthly

ASSETS = ["XOM", "SHEL", "JPM", "HSBC", "GLD"]
GROUPS = pd.DataFrame(
    {
        "sector": ["Energy", "Energy", "Banks", "Banks", "Other"],
        "country": ["US", "UK", "US", "Other", None],
    }
)


def mandate(text=None, groups=GROUPS, budgets=None, **limits):
    options = Options(group_limits=text, **limits)
    return read_mandate(options, ASSETS, groups, budgets)


def bounded(found):
    """(low, high) by the group's members."""
    members = found.limits.members(found.groups, len(ASSETS))
    return {
        " ".join(np.compress(inside, ASSETS)): (group.low, group.high)
        for group, inside in zip(found.limits.groups, members, strict=True)
        if group.is_set
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Energy=:0.3,us=20%:", {"XOM SHEL": (-np.inf, 0.3), "XOM JPM": (0.2, np.inf)}),
        ("GLD=0.05:0.1,Banks=0:0", {"GLD": (0.05, 0.1), "JPM HSBC": (0, 0)}),
        ("Energy=0:1,*=0:0.4", {"XOM SHEL": (0, 1), "JPM HSBC": (0, 0.4), "GLD": (0, 0.4)}),
        ("country:*=0:0.4", {"XOM JPM": (0, 0.4), "SHEL": (0, 0.4), "HSBC": (0, 0.4)}),
        ("country:Other=0:0.1,sector:Other=0:0.2", {"HSBC": (0, 0.1), "GLD": (0, 0.2)}),
    ],
)
def test_limits_reach_the_assets_that_they_name(text, expected):
    found = mandate(text)
    assert bounded(found) == expected and not found.warnings


def test_an_asset_needs_no_groups_and_an_ambiguous_name_is_reported():
    assert bounded(mandate("GLD=0.05:", groups=None)) == {"GLD": (0.05, np.inf)}
    assert "For the other, write country:Other" in mandate("Other=:0.1").warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"text": "Enrgy=:0.3"}, "Did you mean 'Energy'"),
        ({"text": "Energy=:0.3", "groups": None}, "give --groups FILE"),
        ({"text": "Energy=:0.3,ENERGY=0.1:"}, "two limits"),
        ({"text": "Energy=:45"}, "for 45% write 0.45"),
        ({"text": "GLD=2:", "long_only": True}, "for 2% write 0.02"),
        ({"text": "GLD=-5:"}, "for -5% write -0.05"),
        ({"budgets": {"Energy": 1, "Bnks": 1}}, "Did you mean 'Banks'"),
        ({"budgets": {"Energy": 1}, "groups": None}, "--groups FILE"),
        ({"budgets": {**dict.fromkeys(ASSETS, 0), "TLT": 1}}, "above zero"),
    ],
)
def test_what_is_mistyped_is_refused(arguments, message):
    with pytest.raises(OptionError, match=message):
        mandate(**arguments)


def test_a_group_shares_its_budget_among_the_members_that_may_be_held():
    budgets = mandate(budgets={"Energy": 50, "banks": 30, "GLD": 20}).budgets
    assert budgets.among(np.arange(5)) == pytest.approx([0.25, 0.25, 0.15, 0.15, 0.2])
    assert budgets.among(np.array([3, 0, 2])) == pytest.approx(np.array([15, 50, 15]) / 80)


def test_budgets_that_miss_an_asset_or_name_a_stranger_are_reported():
    some = mandate(budgets={"US": 3.0, "UK": 1.0})
    assert some.budgets.among(np.arange(5)) == pytest.approx([0.375, 0.25, 0.375, 0, 0])
    assert "no budget to HSBC, GLD" in some.warnings[0]
    assert "lack TLT" in mandate(budgets=dict.fromkeys([*ASSETS, "TLT"], 1)).warnings[0]


def test_assets_without_a_budget_are_said_to_be_held_only_if_a_limit_can_force_them_in():
    options = {"strategies": "risk-parity", "budgets": {"A0": 1, "A1": 1}}
    returns = monthly(60, 4)[0]
    with pytest.warns(backtest.CovbenchWarning, match="holds none of them"):
        assert backtest.weights(returns, "lw", **options)[["A2", "A3"]].sum() == 0
    with pytest.warns(backtest.CovbenchWarning, match="only as far as the limits force it"):
        capped = backtest.weights(returns, "lw", max_weight=0.4, **options)
    assert capped[["A2", "A3"]].sum() == pytest.approx(0.2)
