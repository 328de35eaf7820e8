"""The answer to "Can the risk forecast be trusted?" agrees with its tables."""

from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

from reports.findings import forecasts
from reports.parts.kinds import Table
from reports.parts.pens import INK, Pen
from reports.results.forecasts import scores
from reports.results.ranking import rankings
from reports.sections.forecasts.section import section
from tests.reports.samples import study

STUDY = study(("1/n", "lw"), (30,), n_subsets=1, n_dates=14, sds={30: (0.2, 0.1)})
KEYS = {"size": 30, "estimator": "lw", "horizon": 1}


def report(raw=1.0, calibrated=1.0, n_periods=1000, normal=0.5, historical=0.5):
    """With these biases, and these p-values for the number of exceptions."""
    risk = pd.DataFrame({"portfolio": ["own", "own-calibrated"], "bias": [raw, calibrated]})
    risk = risk.assign(**KEYS, n_periods=n_periods, rank=float("nan"), exceed_99=0.024, p_kupiec_99=0.002)
    var = pd.DataFrame({"method": ["normal", "historical"], "p_kupiec": [normal, historical]})
    var = var.assign(**KEYS, level=99, n_periods=1000, exceptions=[24, 11], p_christoffersen=0.5, p_es=0.5)
    return replace(STUDY, risk=lambda: risk, var_backtest=lambda: var, unit="day")


def answer(found):
    return " ".join(map("".join, forecasts.answer(scores(rankings(found)[0], found))))


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"raw": 1.05}, "yes. The realised risk was 1.05 times what it forecast (the bias). "),
        ({"normal": 0.001}, "in its level, but its value at risk only after calibration."),
        ({"raw": 1.4}, "only after calibration."),
        ({"normal": 0.001, "historical": 0.01}, "only in part."),
        ({"raw": 1.4, "historical": 0.01}, "only in part."),
        ({"raw": 0.7, "calibrated": 1.3}, "no."),
        ({"raw": 1.6, "n_periods": 20}, "no."),
        ({"raw": 1.2, "n_periods": 20}, "it is too early to say after 20 forecasts."),
    ],
)
def test_the_reply(figures, expected):
    assert answer(report(**figures)).startswith(f"For lw, {expected}")


def test_the_value_at_risk_in_words_also_of_older_results():
    found = report(normal=0.001)
    assert "99% normal VaR was exceeded in 2.4% of 1,000 days: that is too often." in answer(found)
    assert "gives) was exceeded in 1.1% of 1,000 days: no test rejects it." in answer(found)
    older = answer(replace(found, var_backtest=None))
    assert older.startswith("For lw, only in part.") and "calibrated normal VaR was exceeded in 2.4%" in older


def test_the_reply_is_yes_exactly_when_no_cell_is_marked():
    for raw, calibrated, normal, historical in product((1, 1.3), (1, 0.8), (0.5, 0.04), (0.5, 0.04)):
        found = report(raw, calibrated, 1000, normal, historical)
        blocks = section(scores(rankings(found)[0], found), found, {"lw": Pen("lw", INK)}).blocks
        tables = [block for block in blocks if isinstance(block, Table)]
        marks = {t.mark(row, column.key) for t in tables for row in t.rows for column in t.columns}
        assert answer(found).startswith("For lw, yes") == ("significant" not in marks)


@pytest.mark.parametrize(("pooled", "is_said"), [(0.77, True), (0.95, True), (1.004, False)])
def test_a_ratio_of_sds_that_reads_otherwise_than_the_bias_is_explained(pooled, is_said):
    found = replace(report(), summary=STUDY.summary.assign(vol_ratio=pooled))
    assert (f"count for more, the ratio was {pooled:.2f}." in answer(found)) == is_said
