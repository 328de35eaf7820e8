"""Reading the options, refusing those that cannot act, and speaking Python to a Python caller."""

import re

import pytest

import backtest
from backtest.request.named import as_named_numbers
from backtest.request.options import Options
from backtest.request.wording import with_keywords
from tests.helpers import monthly

RETURNS = monthly(40, 5)[0]


def test_numbers_by_name_survive_being_recorded_as_text():
    costs = {"CL=F": 2.0, "Oil, Gas": 1e-05, "*": 10.0}
    assert as_named_numbers(Options.read({"cost_bps": costs}).cost_bps) == costs


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_active": 0.02}, "Give `benchmark_weights`"),
        ({"active_group_limits": "*=-0.02:0.02"}, "Give `benchmark_weights`"),
        ({"benchmark_weights": "1/n", "max_active": 2}, "for 2% give 0.02"),
        ({"benchmark_weights": "1/n", "active_group_limits": "A0=-2:2"}, "for -2% write -0.02"),
        ({"benchmark_weights": "1/n", "benchmark": "A0"}, "Drop `benchmark`"),
        ({"benchmark_weights": "cap-weighted"}, "needs market values"),
        ({"benchmark": "A0=0.6,A1=0.4"}, "use `benchmark_weights`"),
        ({"benchmark_weights": "equal"}, "Give cap-weighted, 1/n, a file"),
        ({"benchmark_weights": "A0=0.6,A1=x"}, "cannot read 'A1=x'"),
        ({"cost_bps": "A0=1,A0=2"}, "names 'A0' twice"),
        ({"cost_bps": "*=0.1%"}, "for 0.1% give 10"),
        ({"cost_bps": -1}, "at least 0"),
        ({"risk_free": 3}, "for 3% give 0.03"),
        ({"net_exposure": 100}, "for 100% give 1"),
        ({"net_exposure": 0, "long_only": True}, "needs short sales"),
        ({"net_exposure": 0, "strategies": "hrp"}, "hrp sells nothing short"),
        ({"net_exposure": 0.5, "strategies": "min-tracking", "benchmark": "A0"}, "weights sum to 1"),
        ({"net_exposure": 0, "strategies": lambda matrix: matrix[0] / matrix[0].sum()}, "net_exposure"),
        ({"strategies": "mean-variance(risk=0.2)", "standardize": True}, "only correlations"),
        ({"max_leverage": 0.5}, "at least 1"),
        ({"limits_after_scaling": True, "max_weight": 0.5}, "goes with `target_vol`"),
        ({"limits_after_scaling": True, "target_vol": 0.1}, "no limit to keep"),
        ({"strategies": "mean-variance(ic=grid(0.02,0.1))"}, 'what was earned, with aim="SR"'),
        (
            {"portfolio": {"A0": 1}, "target_vol": 0.1, "limits_after_scaling": True, "net_exposure": 0},
            "Drop `net_exposure`",
        ),
        ({"aim": "alpha"}, "must be one of SD, SR"),
        ({"aim": "information-ratio"}, "needs a benchmark"),
        ({"aim": "sr", "portfolio": {"A0": 1}}, "cannot rank them"),
        ({"aim": "implied_ir", "window": 10}, "needs at least 12 periods"),
    ],
)
def test_an_option_that_cannot_act_is_refused_in_the_words_of_python(options, message):
    with pytest.raises(backtest.OptionError, match=re.escape(message)) as caught:
        backtest.compare(RETURNS, "lw", **{"window": 24, "jobs": 1} | options)
    assert "--" not in str(caught.value)


def test_the_command_keeps_its_flags(covbench, files):
    assert "Give a --window of at most" in covbench("run", "returns.csv", "--window", 200, status=2).output
    with pytest.raises(backtest.OptionError, match="Give a `window` of at most"):
        backtest.compare("returns.csv", window=200)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Drop --long-only, or add --no-standardize.", "Drop long_only=True, or add standardize=False."),
        ("--max-weight 0.1 and --min-weight -1e-05.", "max_weight=0.1 and min_weight=-1e-05."),
        ('--group-limits "A=0:1" (--caps FILE)', 'group_limits="A=0:1" (`caps`)'),
        ("Use --frequency weekly, or --factors french.", 'Use frequency="weekly", or factors="french".'),
        ("Give --start 1990-06 --end 2001.", 'Give start="1990-06" end=2001.'),
        ("Name some with -e, such as -e quick.", 'Name some with `estimators`, such as estimators="quick".'),
        (
            "Try covbench inspect a.csv --units percent. Or --lag.",
            "Try covbench inspect a.csv --units percent. Or `lag`.",
        ),
        ("a--b.csv, --old.csv and 1e-5 or x -s.csv", "a--b.csv, --old.csv and 1e-5 or x -s.csv"),
    ],
)
def test_flags_become_keywords(written, expected):
    assert with_keywords(written, ["long_only"]) == expected


def test_the_group_of_all_strategies_is_the_released_one_and_a_penalty_can_be_swept():
    study = backtest.compare(
        RETURNS, "lw", strategies="all,min-variance(trade_penalty=grid(0.1,1))", window=24, jobs=1
    )
    turnover = study.summary.set_index("strategy").turnover
    assert "mean-variance" not in " ".join(turnover.index)
    mild, strong = (turnover[f"min-variance(trade_penalty={penalty})"] for penalty in (0.1, 1))
    assert turnover["min-variance"] > mild > strong
