"""Whether a study's risk forecasts held, in plain sentences."""

import math
from typing import NamedTuple

from reports.results.contents import Row, StudyReport, records
from reports.results.ranking import ALPHA, WORSE, Ranking
from reports.text.formats import counted, decimal, known, p_words, percent
from reports.text.sentences import Name, Sentence, names, say

RAW, CALIBRATED = "own", "own-calibrated"
COMMON = {"equal": "equal weights", "random": "random portfolios"}
#: A forecast whose bias is this close to 1 is right in its level.
TOLERANCE = 0.1
#: With fewer periods, two standard errors of the bias are more than twice the tolerance.
ENOUGH_PERIODS = 50
#: With fewer periods, under five are expected beyond the 99% VaR.
PERIODS_FOR_99 = 500
#: If the raw forecast is wrong, by whether the calibrated one holds.
_ANSWERS = {
    True: "only after calibration",
    False: "no, not even after calibration",
    None: "not as its matrix gives it",
}


class Scores(NamedTuple):
    """The lines of the table `risk` at one size: by portfolio and then label, in the ranking's order."""

    of: dict[str, dict[str, Row]]
    #: The best row that has a forecast of its own, or else a calibrated one.
    leader: str
    noun: str

    @property
    def level(self) -> int:
        """Of the VaR that the sample is long enough for."""
        return 99 if self.leading(RAW, CALIBRATED)["n_periods"] >= PERIODS_FOR_99 else 95

    def leading(self, *portfolios: str) -> Row:
        """The leader's line on the first of these that it has."""
        return next((self.of[name][self.leader] for name in portfolios if self.leader in self.of[name]), {})


def scores(ranking: Ranking, report: StudyReport) -> Scores | None:
    if report.risk is None:
        return None
    lines = {(row["portfolio"], row["estimator"]): row for row in records(report.risk(), size=ranking.size)}
    labels = [row["estimator"] for row in ranking.ranked]
    of = {
        name: {label: row for label in labels if (row := lines.get((name, label))) and known(row["bias"])}
        for name in (RAW, CALIBRATED, *COMMON)
    }
    leaders = [label for name in (RAW, CALIBRATED) for label in of[name] if label != report.selected]
    noun = "tracking error" if ranking.aim.key == "tracking_error" else "risk"
    return Scores(of, leaders[0], noun) if leaders else None


def _holds(row: Row) -> bool | None:
    """None if the sample cannot tell. The standard error of the bias is that for normal returns."""
    if not row:
        return None
    off = abs(row["bias"] - 1)
    if off <= TOLERANCE:
        return True if row["n_periods"] >= ENOUGH_PERIODS else None
    return False if off > 2 / math.sqrt(2 * row["n_periods"]) else None


def _bias(found: Scores) -> str:
    raw, calibrated, write = found.leading(RAW), found.leading(CALIBRATED), decimal(2)
    if not raw:
        return f"{write(calibrated['bias'])} times a forecast from its past returns alone"
    after = f" ({write(calibrated['bias'])} after calibration)" if calibrated else ""
    return f"{write(raw['bias'])} times its forecast{after}"


def in_brief(found: Scores) -> Sentence:
    return say("The {} of {} was {}.", found.noun, Name(found.leader), _bias(found))


def answer(found: Scores) -> list[Sentence]:
    if not (raw := found.leading(RAW)):
        none = say("No row makes one: a baseline has no matrix, and one from --standardize has no scale.")
        return [none, in_brief(found), *_tail(found)]
    if (holds := _holds(raw)) is None:
        reply = f"it is too early to say after {counted(raw['n_periods'], 'period')}"
    else:
        reply = "yes, on average" if holds else _ANSWERS[_holds(found.leading(CALIBRATED))]
    first = say("For {}, {}: its {} was {}.", Name(found.leader), reply, found.noun, _bias(found))
    return [first, *_tail(found), *_spread(found), *_best_forecasts(found)]


def _spread(found: Scores) -> list[Sentence]:
    if len(found.of[RAW]) < 2:
        return []
    spans = []
    for name in (RAW, CALIBRATED):
        biases = sorted(found.of[name][label]["bias"] for label in found.of[RAW] if label in found.of[name])
        spans.append(" to ".join(dict.fromkeys(map(decimal(2), biases[:1] + biases[-1:]))))
    return [
        say("Over all rows the bias was {}{}.", spans[0], f" ({spans[1]} after calibration)" * bool(spans[1]))
    ]


def _tail(found: Scores) -> list[Sentence]:
    level, row = found.level, found.leading(CALIBRATED)
    if not known(p := row.get(f"p_kupiec_{level}", math.nan)):
        return []
    share, due = row[f"exceed_{level}"], 1 - level / 100
    side = "more" if share > due else "less"
    judged = f"significantly {side} than" if p < ALPHA else "not significantly off"
    words = "Its calibrated {}% VaR was exceeded in {} of periods, {} {} ({})."
    return [say(words, str(level), percent(1)(share), judged, percent(0)(due), p_words(p))]


def _best_forecasts(found: Scores) -> list[Sentence]:
    cases: dict[tuple[tuple[str, ...], bool], list[str]] = {}
    for name, words in COMMON.items():
        rows = found.of[name]
        best = tuple(label for label, row in rows.items() if row["rank"] == 1)
        if 0 < len(best) < len(rows):
            clear = all(row["standing"] == WORSE for label, row in rows.items() if label not in best)
            cases.setdefault((best, clear), []).append(words)
    margins = {True: "by a significant gap", False: "which could be chance"}
    return [
        say("For {}, {} forecast best, {}.", " and ".join(portfolios), names(best), margins[clear])
        for (best, clear), portfolios in cases.items()
    ]
