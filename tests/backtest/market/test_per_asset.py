"""The inputs that come for each asset: who is handed them, and when."""

import numpy as np
import pandas as pd
import pytest

import backtest
from estimators.stored import Stored
from tests.helpers import monthly

RETURNS = monthly(48, 6)[0]
DATES = RETURNS.index
ASSETS = list(RETURNS.columns)
WINDOW = 24


def table(seed, low=1.0, high=2.0):
    return pd.DataFrame(np.random.default_rng(seed).uniform(low, high, RETURNS.shape), DATES, ASSETS)


def run(wanted="lw", data=RETURNS, **options):
    return backtest.compare(data, wanted, **{"window": WINDOW, "jobs": 1, "save_weights": True} | options)


def weights_of(study):
    return study.weights.pivot(index="date", columns="asset", values="weight")[ASSETS]


def test_a_plugin_gets_the_caps_that_it_may_do_without():
    def by_value(covariance, caps=None):
        shares = np.ones(len(covariance)) if caps is None else caps
        return shares / shares.sum()

    caps = table(1)
    found = weights_of(run(strategies=by_value, caps=caps))
    expected = caps.div(caps.sum(axis=1), axis=0)[WINDOW - 1 : -1]
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("lag", [0, 2])
def test_a_signal_counts_from_the_close_of_its_date_and_no_sooner(lag):
    """A signal that is next month's return earns the best asset's. Dated honestly, it is a month late."""

    def top(covariance, signal):
        return (signal == signal.max()).astype(float)

    def earned(signal):
        return run(strategies=top, signal=signal, lag=lag).returns["return"].to_numpy()

    rows = np.arange(WINDOW + lag, len(RETURNS))
    clairvoyant = RETURNS.shift(-1 - lag).fillna(0.0)
    np.testing.assert_allclose(earned(clairvoyant), RETURNS.max(axis=1).iloc[rows])
    last_winner = RETURNS.to_numpy().argmax(axis=1)[rows - 1 - lag]
    np.testing.assert_allclose(earned(RETURNS), RETURNS.to_numpy()[rows, last_winner])
    # Dated a few trading days after the close, it has to wait for the next one.
    np.testing.assert_allclose(
        earned(clairvoyant.shift(5, freq="D")), earned(RETURNS) if not lag else earned(clairvoyant.shift(1))
    )


@pytest.mark.parametrize("cut", ["data", "signal", "benchmark_weights", "cost_bps", "risk_free"])
def test_cutting_an_input_short_changes_no_earlier_weight(cut):
    shares = table(2)
    inputs = {
        "data": RETURNS,
        "signal": table(3, -1, 1),
        "benchmark_weights": shares.div(shares.sum(axis=1), axis=0),
        "cost_bps": table(4, 5, 50),
        "risk_free": table(5, 0.01, 0.04)["A0"].rename("rate"),
    }
    options = {"strategies": "mean-variance(risk=0.03)", "max_active": 0.1, "borrow_bps": 50}
    last = DATES[35]
    whole = weights_of(run(**inputs, **options))
    short = weights_of(run(**inputs | {cut: inputs[cut][:last]}, **options))
    n_earlier = 11 if cut == "data" else 13
    np.testing.assert_allclose(short[:n_earlier], whole[:n_earlier], atol=1e-9)
    if cut in ("signal", "benchmark_weights", "cost_bps"):
        assert not np.allclose(short[n_earlier:], whole[n_earlier:], atol=1e-4)


def test_an_input_that_no_row_uses_gets_a_note():
    given = {"signal": table(1), "caps": table(2), "groups": dict.fromkeys(ASSETS, "x")}
    notes = " ".join(run(**given).info["notes"])
    assert "No row uses --signal" in notes and "No row uses --caps" in notes
    assert "--groups" not in notes  # the report shows the weights by group
    assert "--groups changes no portfolio" in " ".join(
        run(sizes=3, subsets=2, save_weights=False, **given).info["notes"]
    )
    used = run("lw,cap-weighted", strategies="markowitz", group_limits="A0=:0.5", **given)
    assert not [note for note in used.info["notes"] if "No row uses" in note or "--groups" in note]


def test_a_study_waits_for_a_late_signal_only_if_a_row_uses_it():
    late = table(1)[WINDOW + 12 :]
    waiting = run(strategies="mean-variance(gamma=10)", signal=late)
    assert waiting.weights["date"].min() == late.index[0] and not waiting.summary["n_failed"].any()
    assert "Before that date, no asset has a signal." in " ".join(waiting.info["notes"])
    assert run(signal=late).weights["date"].min() == RETURNS.index[WINDOW - 1]


def test_a_neutral_book_that_never_buys_says_so():
    study = run(strategies="mean-variance", net_exposure=0, borrow_bps=9000)
    assert "never bought anything" in str(study)


def test_an_option_with_nothing_to_act_on_gets_a_note():
    held = backtest.weights(RETURNS, "lw", window=WINDOW, long_only=True, borrow_bps=50, aim="SR")
    notes = " ".join(held.attrs["notes"])
    assert "costs nothing here" in notes and "changes no weights" in notes


def test_costs_come_by_asset_then_by_group_then_for_all_others():
    seen = []

    def flat(covariance, costs):
        seen.append(costs)
        return np.full(len(covariance), 1 / len(covariance))

    groups = {"A0": "Bonds", "A1": "Bonds", "A2": "Gold"}
    run(strategies=flat, groups=groups, cost_bps="A0=1,Bonds=3,*=10")
    np.testing.assert_allclose(seen[0], np.array([1, 3, 10, 10, 10, 10]) / 1e4)


def test_dated_costs_must_start_before_the_first_trade():
    with pytest.raises(backtest.OptionError, match=r"no cost for A0, .* on or before 2001-12-31"):
        run(cost_bps=table(1, 5, 50)[30:])


def test_a_given_rate_takes_the_place_of_the_factors():
    factors = monthly(48, 6)[1]
    found = run("1/n", factors=factors, risk_free="3%").returns["return"]
    np.testing.assert_allclose(found, RETURNS.mean(axis=1)[WINDOW:] - 0.03 / 12)


@pytest.mark.parametrize("options", [{"sizes": 3}, {"standardize": True}])
def test_both_runs_of_an_outside_program_are_warned_of_unequal_windows(options):
    remedy = "leave out `sizes`" if "sizes" in options else "add standardize=False"
    with pytest.warns(backtest.CovbenchWarning, match=f"writes all assets.*{remedy}"):
        run(save_windows="windows", **options)
    models = {"2001-12-31": RETURNS[:WINDOW].cov()}
    with pytest.warns(backtest.CovbenchWarning, match=f"can win by that alone.*{remedy}"):
        run([Stored(models), "lw"], **options)
