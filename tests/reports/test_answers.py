"""The words on risk forecasts."""

from dataclasses import replace

import pandas as pd
import pytest

from reports.findings import forecasts
from reports.results.ranking import rankings
from tests.reports.test_verdict import LW, under


def words(sentences):
    return " ".join("".join(sentence) for sentence in sentences).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("raw", "calibrated", "n_periods", "expected"),
    [
        (
            1.05,
            1.0,
            300,
            "For lw, yes, on average: its risk was 1.05 times its forecast (1.00 after calibration).",
        ),
        (1.4, 0.97, 300, "For lw, only after calibration:"),
        (0.7, 1.3, 300, "For lw, no, not even after calibration:"),
        (1.6, 1.0, 20, "For lw, not as its matrix gives it:"),
        (1.2, 1.0, 20, "For lw, it is too early to say after 20 periods:"),
        (1.0, 1.0, 20, "For lw, it is too early to say after 20 periods:"),
    ],
)
def test_the_words_for_a_risk_forecast(raw, calibrated, n_periods, expected):
    table = pd.DataFrame({"portfolio": ["own", "own-calibrated"], "bias": [raw, calibrated]})
    table = table.assign(size=30, estimator="lw", n_periods=n_periods, exceed_95=0.1, p_kupiec_95=0.002)
    report = replace(under("a", LW), risk=lambda: table)
    text = words(forecasts.answer(forecasts.scores(rankings(report)[0], report)))
    assert text.startswith(expected) and "in 10.0% of periods, significantly more than 5% (p = 0.002)" in text
