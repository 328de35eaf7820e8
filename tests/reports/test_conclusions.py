"""No two statements of a verdict disagree. The statements are read back from its text, as a reader would."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from backtest.evaluation.inference import contest
from reports import page_html, to_markdown
from reports.results.ranking import rankings
from reports.results.rows import STANDINGS
from reports.sections.modes import mode_of
from tests.backtest.evaluation.test_contest import as_rows, market_rows
from tests.reports.samples import study

LABELS = ["r0", "r1", "r2", "r3", "r4"]
STUDY = study(LABELS, (30,), n_subsets=1, n_dates=14)
NAMES = r"(r\d(?:(?:, | and )r\d)*)"
BEATEN = "beaten"
UNBEATEN = "unbeaten"


def report_of(tests, baseline, chosen=True):
    labels = LABELS[: len(tests)]
    summary = STUDY.summary[: len(tests)].assign(SD=tests["score"].to_numpy())
    tests = tests.assign(size=30, estimator=labels)
    return replace(STUDY, summary=summary, tests=tests, baseline=labels[baseline], baseline_given=chosen)


def sentences(report, ranking=None):
    ranking = ranking or rankings(report)[0]
    return ["".join(sentence).replace("\xa0", " ") for sentence in mode_of(ranking, report).paragraph()]


def labels_in(text):
    return re.findall(r"r\d", text)


class Reading:
    """What the sentences claim: of each row whether it was beaten, and of pairs that they are alike."""

    def __init__(self, lines, labels):
        self.winners = labels_in(re.match(rf"(?:The baseline )?{NAMES} (?:had|tied)", lines[0])[1])
        self.claims = defaultdict(set, {label: {UNBEATEN} for label in self.winners})
        self.alike = []
        self.undecided = []
        self.only = None
        self.named = set(self.winners)
        for line in lines[1:]:
            self.read(line, labels)

    def claim(self, text, claim):
        for label in labels_in(text):
            self.claims[label].add(claim)
            self.named.add(label)

    def pair(self, row, baseline, outcome):
        """`outcome` is 1 if the row is better, -1 if it is worse, and 0 if neither is shown."""
        if outcome:
            self.claim(baseline if outcome > 0 else row, BEATEN)
        else:
            self.alike.append((row, baseline))

    def read(self, line, labels):
        if found := re.match(r"Is (r\d) better than (r\d)\? (?:In a typical month, )?(.*?):(.*)", line):
            reply = found[3].lower()
            outcome = {"yes": 1, "yes, but by little": 1, "no": -1}.get(reply, 0)
            self.pair(found[1], found[2], 0 if "the same" in found[4] else outcome)
            self.named |= {found[1], found[2]}
        elif found := re.match(r"Compared with (r\d): (.*)\.", line):
            for who, words in re.findall(rf"{NAMES} (?:is|are) ([^;]*)", found[2]):
                for label in labels_in(who):
                    self.pair(label, found[1], {"better": 1, "worse": -1}.get(words.split()[0], 0))
        elif found := re.match(rf"{NAMES} (?:is|are) (?:as good as|close to) (r\d):", line):
            assert found[2] in self.winners, line
            self.claim(found[1], UNBEATEN)
        elif found := re.match(rf"{NAMES} may be as good as (r\d);", line):
            assert found[2] in self.winners, line
            self.claim(found[1], UNBEATEN)
            self.undecided += labels_in(found[1])
        elif found := re.match(rf"(Only )?{NAMES} (?:is significantly|are significantly|lost to)", line):
            self.claim(found[2], BEATEN)
            self.only = set(labels_in(found[2])) if found[1] else None
        elif line.startswith("Every other"):
            self.claim(" ".join(set(labels) - self.named), BEATEN)
        elif line == "Nothing separates them.":
            self.claim(" ".join(labels), UNBEATEN)
        else:
            assert re.match(
                "Holding|In a typical month r|A typical month|The order was not|Only pairs", line
            ), line


def assert_consistent(report):
    """Check the sentences against each other and against the table. Return the table's standings."""
    (ranking,) = rankings(report)
    lines = sentences(report, ranking)
    text = " ".join(lines)
    shown = {cells["estimator"]: cells["standing"] for cells in ranking.cells()}
    reading = Reading(lines, list(shown))
    assert not re.search(r"\b0\.0% (lower|higher|behind)|at most 0\.0%|nan", text), text
    if not ranking.is_tested:
        assert "significant" not in text
        assert not ("Is r" in text and "The order was not tested" in text), text
        return shown.values()
    beaten = {label for label, words in shown.items() if words.startswith("worse")}
    for label, claims in reading.claims.items():
        assert claims == {BEATEN if label in beaten else UNBEATEN}, (label, text)
    assert set(shown) == reading.named, text
    for who in re.findall(rf"{NAMES} (?:is|are) probably worse", text):
        assert set(labels_in(who)) <= beaten, text
    order = list(shown.values())
    if "worse head to head" in order:
        assert "as good as the best" not in order[order.index("worse head to head") :]
    assert reading.only in (None, beaten), text
    for pair in reading.alike:
        # A row may lose to the baseline alone. Nothing else makes one of two alike rows worse.
        if not any(shown[label] == "worse head to head" for label in pair):
            assert len(beaten & set(pair)) != 1, text
    at_most = report.tests.set_index("estimator")["behind_at_most"]
    assert all(at_most[label] > 0.05 for label in reading.undecided), text
    return shown.values()


def made_up_tests(rng):
    """Draw each test by itself, so that they disagree far more often than real ones do."""
    n_rows = rng.integers(2, 6)
    scores = 0.1 + 0.1 * rng.choice([0, 0.002, 0.01, 0.03, 0.2], n_rows)
    behind = scores / scores.min() - 1
    baseline = rng.integers(n_rows)
    ratio = scores / scores[baseline]
    width = rng.choice([0.001, 0.02, 0.1], n_rows)
    at_most = np.where(behind > 0, behind + rng.choice([0.001, 0.02, 0.1], n_rows), 0)
    p_worse = np.where(behind > 0, rng.choice([0.01, 0.3], n_rows), 1)
    is_as_good = (at_most <= 0.05) & (rng.random(n_rows) < 0.6)
    conditions = [behind == 0, p_worse <= 0.05, is_as_good]
    columns = {
        "score": scores,
        "score_low": 0.9 * scores,
        "score_ratio_low": ratio - width,
        "score_ratio_high": ratio + width,
        "p_score": rng.choice([0.01, 0.08, 0.5], n_rows),
        "p_typical": rng.choice([0.01, 0.5], n_rows),
        "typical_ratio": ratio * rng.choice([0.97, 1.03], n_rows),
        "p_worse": p_worse if rng.random() < 0.9 else np.nan,
        "p_worse_overall": rng.choice([0.01, 0.3], n_rows),
        "behind_at_most": at_most,
        "standing": np.select(conditions, ["best", "worse", "as good as the best"], "too noisy to say"),
    }
    return pd.DataFrame(columns), baseline


def test_no_two_statements_disagree_whatever_the_tests_say():
    rng = np.random.default_rng(0)
    seen = Counter()
    for _ in range(200):
        tests, baseline = made_up_tests(rng)
        seen.update(assert_consistent(report_of(tests, baseline, chosen=rng.random() < 0.8)))
    assert set(seen) == set(STANDINGS) - {"unbeaten"}, "every conclusion of today's tests was tried"


@pytest.mark.parametrize("seed", range(8))
def test_no_two_statements_disagree_on_real_tests(seed):
    rng = np.random.default_rng(seed)
    returns = market_rows(seed, 120, *rng.uniform(0.004, 0.016, 4))
    rows = as_rows(*returns, returns[rng.integers(4)])
    baseline = int(rng.integers(5))
    assert_consistent(report_of(contest(rows, "SD", baseline, 12, 0), baseline))


def two_rows(sd, baseline, **second):
    """r0 is the best. r1 has that SD, and is as good as the best unless `second` says otherwise."""
    first = {"score": 0.1, "standing": "best", "p_worse": 1.0, "behind_at_most": 0.0, "p_score": 0.5}
    usual = {"score": sd, "standing": "as good as the best", "p_worse": 0.3, "behind_at_most": 0.03}
    pair = {"p_score": second.pop("p_score", 0.5)}
    return report_of(pd.DataFrame([first | pair, usual | second | pair]), baseline)


def test_a_small_but_real_lead_over_the_baseline_is_said_once():
    report = two_rows(0.102, baseline=1, p_score=0.02)
    assert sentences(report)[1:-1] == [
        "Is r0 better than r1? Yes, but by little: its SD is 2.0% lower (p = 0.020), "
        "and the true gap is at most 3.0%."
    ]
    assert "| worse head to head " in to_markdown(report)


def test_a_row_that_only_the_typical_month_shows_to_be_worse_is_called_so():
    report = two_rows(0.11, 0, standing="worse", p_worse=0.01, p_worse_overall=0.3, behind_at_most=0.2)
    report = replace(report, baseline_given=False)
    assert "r1 is significantly riskier in a typical month; over all dates that could" in sentences(report)[1]
    page = page_html(report)
    assert ">worse in a typical month<" in page and "may truly be the best" not in page


def test_a_row_within_the_margin_is_not_too_noisy():
    report = replace(
        two_rows(0.102, 0, standing="too noisy to say", behind_at_most=0.0364), baseline_given=False
    )
    assert sentences(report)[1] == "r1 is close to r0: at most 3.7% behind."
    assert "noisy" not in to_markdown(report)
    assert report.tests["standing"].tolist() == ["best", "too noisy to say"]


def test_identical_rows_are_called_the_same():
    report = two_rows(0.1, 0, standing="best", score_ratio_low=1.0, score_ratio_high=1.0, p_score=1.0)
    assert sentences(report)[1] == "Is r1 better than r0? No: the two have the same SD."
