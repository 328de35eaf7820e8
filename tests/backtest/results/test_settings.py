"""The settings that a report lists must be true of the portfolio that was held."""

import pytest

import backtest
from tests.helpers import monthly

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
LIMITS = {"max_weight": 0.3, "long_only": True}
HELD = {"A0": 0.6, "A1": 0.4}


def study_with(**options):
    return backtest.compare(monthly(48, 5)[0], "lw", window=24, rebalance=6, jobs=1, **options)


@pytest.mark.parametrize(
    ("options", "said", "binds"),
    [
        ({}, "long only, weights at most 0.3", True),
        ({"target_vol": 0.6}, "long only; before the scaling to the target, weights at most 0.3", False),
        (
            {"target_vol": 0.6, "limits_after_scaling": True},
            "long only, weights at most 0.3, on the portfolio that is held after the scaling to the target",
            True,
        ),
        ({"portfolio": HELD}, "none", False),
        ({"portfolio": HELD, "target_vol": 0.6, "max_leverage": 2}, "gross leverage at most 2", False),
    ],
)
def test_a_limit_is_listed_as_it_binds(options, said, binds):
    study = study_with(**LIMITS, **options)
    assert dict(study.info["settings"])["Constraints"] == said
    assert (study.weights["weight"].max() <= 0.3 + 1e-9) == binds


def test_the_signal_is_named_if_a_row_reads_it():
    signal = monthly(48, 5, seed=1)[0]
    assert dict(study_with(strategies="markowitz").info["settings"])["Signal"].startswith("momentum")
    assert dict(study_with(strategies="markowitz", signal=signal).info["settings"])["Signal"] == "as given"
    assert "Signal" not in dict(study_with(signal=signal).info["settings"])


def test_the_new_options_show_only_when_they_are_used():
    options = {"benchmark_weights": HELD, "max_active": 0.3, "net_exposure": 0.9, "borrow_bps": 50}
    settings = dict(study_with(**options, risk_free=0.03, aim="SR", cost_bps="A0=1,*=9").info["settings"])
    added = settings.keys() - dict(study_with().info["settings"]).keys()
    assert added == {"Benchmark weights", "Net exposure", "Borrowing fee", "Ranked by"}
    assert settings["Benchmark weights"].startswith("A0=0.6,A1=0.4") and "1 to 9" in settings["Costs"]
    assert settings["Constraints"] == "weights within 0.3 of the benchmark's"
    assert settings["Returns"] == "in excess of a risk-free rate of 3% a year"
