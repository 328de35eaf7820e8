"""Strategy plugins as a user meets them: in files, packages and calls, and under `check`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import ShrunkCovariance
from sklearn.model_selection import GridSearchCV
from typer.testing import CliRunner

import covbench
import estimators.registry
import strategies.registry
from backtest.cli import app
from estimators.plugins.foreign import describe_error
from strategies.plugins.contract import run_trials
from tests.helpers import monthly

EXAMPLES = Path(__file__).parents[3] / "examples"
RETURNS = monthly(36, 6)[0]


@pytest.fixture(autouse=True)
def own_folder_and_registries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for registry in (estimators.registry, strategies.registry):
        monkeypatch.setattr(registry.REGISTRY, "registered", {})


def command(*words, status=0):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False, env={"COLUMNS": "200"})
    assert result.exit_code == status, result.output
    return result.output


def compare(wanted, rules, **options):
    return covbench.compare(RETURNS, wanted, strategies=rules, **{"window": 24, "jobs": 1, **options})


def test_the_examples_pass_check_and_are_listed():
    both = Path("both.py")
    both.write_text((EXAMPLES / "sector_model.py").read_text() + (EXAMPLES / "patient.py").read_text())
    checked = command("check", both)
    assert all(text in checked for text in ("sector-model", "patient", "ok    holdings", "All trials passed"))
    listed = " ".join(command("strategies", "--plugin", both).split())
    assert (
        "patient(speed=0.25) Moves" in listed and "Source: both.py" in listed and "sector-model" not in listed
    )
    assert "Ranked by tracking error. Needs --benchmark." in listed
    assert "sector-model(weight=0.5)" in command("estimators", "--plugin", both)


def troubles(strategy):
    findings = run_trials(strategy.choose, strategy.refusal, describe_error)
    return {finding.trial for finding in findings if finding.problem and not finding.is_advice}


@pytest.mark.parametrize("name", strategies.registry.BUILT_IN)
def test_the_built_in_strategies_pass_the_trials(name):
    assert not troubles(strategies.get(name))


@pytest.mark.parametrize(
    ("function", "trials"),
    [
        (lambda covariance: 1 / covariance.diagonal(), {"shape"}),
        (lambda covariance: np.full(12, 1 / 12), {"N > T"}),
        (lambda covariance: np.random.default_rng().dirichlet(np.ones(len(covariance))), {"determinism"}),
        (
            lambda covariance, limits: np.full(len(covariance), 1 / len(covariance)),
            {"--max-turnover", "--group-limits"},
        ),
    ],
)
def test_the_trials_name_the_fault(function, trials):
    assert troubles(strategies.registry.build(function, "mine", {})) == trials


def test_a_file_gets_the_drifted_weights_in_date_order():
    study = compare("sample", "patient,patient(speed=1),min-variance", plugin=EXAMPLES / "patient.py")
    returns, held, expected = RETURNS.to_numpy(), np.zeros(6), []
    for stop in range(24, 36):
        target = np.linalg.solve(np.cov(returns[stop - 24 : stop].T), np.ones(6))
        held = 0.75 * held + (1 - 0.75 * held.sum()) * target / target.sum()
        expected.append(held @ returns[stop])
        held = held * (1 + returns[stop]) / (1 + expected[-1])
    risks = study.summary.set_index("strategy")["SD"]
    assert risks["patient"] == pytest.approx(np.std(expected, ddof=1) * 12**0.5)
    assert risks["patient(speed=1)"] == pytest.approx(risks["min-variance"])


def test_a_crash_costs_only_its_row():
    Path("crash.py").write_text(
        "import os, covbench\n@covbench.strategy('crash')\ndef crash(covariance, dates):\n"
        "    return os._exit(3) if dates[-1].month == 6 else [1 / 6] * 6\n"
    )
    study = compare("lw", "crash,hrp", plugin="crash.py")
    assert study.summary["n_failed"].tolist() == [1, 0] and "exit status 3" in study.events["cause"][0]


def test_both_kinds_see_the_names_and_only_past_dates():
    seen = []

    def estimator(returns, assets, dates):
        seen.append(np.array_equal(RETURNS.loc[dates, assets], returns))
        return np.cov(returns.T)

    def strategy(covariance, returns, assets, dates):
        seen.append(np.array_equal(RETURNS.loc[dates, assets], returns))
        return pd.Series(0.25, assets[::-1])

    study = compare({"mine": estimator}, {"flat": strategy}, sizes=4, subsets=2)
    assert len(seen) == 48 and all(seen) and not study.summary["n_failed"].any()


def test_an_entry_point_keeps_the_decorators_promise(tmp_path, monkeypatch):
    Path("flat_rule.py").write_text(
        "import covbench\n@covbench.strategy('flat', limits='long_only')\n"
        "def flat(covariance):\n    return [1 / len(covariance)] * len(covariance)\n"
    )
    (installed := Path("flat_rule-1.dist-info")).mkdir()
    (installed / "METADATA").write_text("Name: flat-rule\nVersion: 1\n")
    (installed / "entry_points.txt").write_text("[covbench.strategies]\nlevel = flat_rule:flat\n")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    risks = compare("lw,1/n", "level", long_only=True).summary["SD"]
    assert risks.tolist() == pytest.approx([risks[0]] * 2)
    with pytest.raises(covbench.OptionError, match=r"level does not say that it honours `max_weight`"):
        compare("lw", "level", max_weight=0.5)


def test_a_search_is_a_row_and_its_choices_are_kept():
    search = GridSearchCV(ShrunkCovariance(), {"shrinkage": [0.3]}, cv=2)
    study = compare(
        {"searched": search, "fixed": ShrunkCovariance(shrinkage=0.3)}, None, rebalance=6, fit_timeout=60
    )
    assert study.summary["SD"][0] == pytest.approx(study.summary["SD"][1])
    assert "shrinkage" in study.choices.to_string() and set(study.choices["estimator"]) == {"searched"}
