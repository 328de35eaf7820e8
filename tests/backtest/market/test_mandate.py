"""Groups, their limits and risk budgets, from what the user types."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from backtest.errors import OptionError
from backtest.market.mandate import read_mandate

ASSETS = ["XOM", "SHEL", "JPM", "HSBC", "GLD"]
GROUPS = pd.DataFrame(
    {
        "sector": ["Energy", "Energy", "Banks", "Banks", "Other"],
        "country": ["US", "UK", "US", "Other", None],
    }
)


def mandate(text=None, groups=GROUPS, budgets=None, **limits):
    unset = dict.fromkeys(["min_weight", "max_weight", "max_leverage", "max_turnover"])
    options = SimpleNamespace(**{"group_limits": text, "long_only": False} | unset | limits)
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
    ],
)
def test_what_is_mistyped_is_refused(arguments, message):
    with pytest.raises(OptionError, match=message):
        mandate(**arguments)


def test_a_group_shares_its_budget_among_the_members_that_may_be_held():
    budgets = mandate(budgets=(np.array([0.5, 0.3, 0.2]), np.array([0, 0, 1, 1, 2]))).budgets
    assert budgets.among(np.arange(5)) == pytest.approx([0.25, 0.25, 0.15, 0.15, 0.2])
    assert budgets.among(np.array([3, 0, 2])) == pytest.approx(np.array([15, 50, 15]) / 80)
