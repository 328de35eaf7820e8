"""Whether a study's risk forecasts held, in plain sentences that follow from the figures in the tables."""

import math
from dataclasses import dataclass

from reports.results.contents import Row, StudyReport, records
from reports.results.ranking import Ranking
from reports.text.formats import count, counted, decimal, known, percent
from reports.text.sentences import Name, Sentence, listing, names, say
from strategies.aims import ALPHA, WORSE

RAW, CALIBRATED = "own", "own-calibrated"
COMMON = {"equal": "equal weights", "random": "random weights"}
#: The kinds of value at risk. Results from before there was a historical one have the last in its place.
METHODS = {"normal": "normal VaR", "historical": "historical VaR", "calibrated": "calibrated normal VaR"}
#: A forecast whose bias is this close to 1 is right in its level.
TOLERANCE = 0.1
#: With fewer periods, two standard errors of the bias are more than twice the tolerance.
ENOUGH_PERIODS = 50
#: The historical 99% VaR needs 500 periods to start, and 250 more to be judged.
PERIODS_FOR_99 = 750
_VAR_TESTS = ("p_kupiec", "p_christoffersen", "p_es")


@dataclass(frozen=True)
class Scores:
    """The lines of `risk` and of `var_backtest` at one size, by label in the ranking's order."""

    #: By horizon and portfolio.
    risk: dict[tuple[int, str], dict[str, Row]]
    #: By horizon, level and method. Each has `rate`, the share of periods with an exception.
    var: dict[tuple[int, int, str], dict[str, Row]]
    horizons: list[int]
    #: The summary's line for the best row that has a forecast of its own, or else a calibrated one.
    best: Row
    is_tracking: bool
    unit: str

    @property
    def leader(self) -> str:
        return self.best["estimator"]

    @property
    def noun(self) -> str:
        return "tracking error" if self.is_tracking else "risk"

    @property
    def level(self) -> int:
        """Of the VaR that the sample is long enough for."""
        line = self.leading(RAW) or self.leading(CALIBRATED)
        return 99 if line["n_periods"] * self.horizons[0] >= PERIODS_FOR_99 else 95

    def of(self, portfolio: str, horizon: int = 0) -> dict[str, Row]:
        """By default at the shortest horizon."""
        return self.risk.get((horizon or self.horizons[0], portfolio), {})

    def leading(self, portfolio: str, horizon: int = 0) -> Row:
        return self.of(portfolio, horizon).get(self.leader, {})

    def leading_var(self, *methods: str) -> list[Row]:
        found = (
            lines
            for (_, level, method), lines in self.var.items()
            if level == self.level and method in methods
        )
        return [lines[self.leader] for lines in found if self.leader in lines]


def scores(ranking: Ranking, report: StudyReport) -> Scores | None:
    if report.risk is None:
        return None
    lines = [line for line in records(report.risk(), size=ranking.size) if known(line["bias"])]
    risk = _grouped(lines, ranking, "horizon", "portfolio")
    horizons = sorted({horizon for horizon, _ in risk})
    own = [label for name in (RAW, CALIBRATED) for h in horizons[:1] for label in risk.get((h, name), {})]
    if not (leaders := [label for label in own if label != report.selected]):
        return None
    if report.var_backtest is None:
        tested = _normal_tests(lines)
    else:
        tested = records(report.var_backtest(), size=ranking.size)
        tested = [line | {"rate": line["exceptions"] / line["n_periods"]} for line in tested]
    best = next(row for row in ranking.ranked if row["estimator"] == leaders[0])
    var, is_tracking = (
        _grouped(tested, ranking, "horizon", "level", "method"),
        ranking.aim.key == "tracking_error",
    )
    return Scores(risk, var, horizons, best, is_tracking, report.unit)


def _grouped(lines: list[Row], ranking: Ranking, *keys: str) -> dict:
    places = {row["estimator"]: place for place, row in enumerate(ranking.ranked)}
    found: dict[tuple, dict[str, Row]] = {}
    for line in sorted((x for x in lines if x["estimator"] in places), key=lambda x: places[x["estimator"]]):
        found.setdefault(tuple(line[key] for key in keys), {})[line["estimator"]] = line
    return dict(sorted(found.items()))


def _normal_tests(lines: list[Row]) -> list[Row]:
    """What stands in for `var_backtest` in results from before there was one."""
    sources = {"rate": "exceed", "p_kupiec": "p_kupiec", "p_christoffersen": "p_christoffersen"}
    return [
        line
        | {"method": "normal" if line["portfolio"] == RAW else "calibrated", "level": level}
        | {name: line.get(f"{source}_{level}", math.nan) for name, source in sources.items()}
        for line in lines
        for level in (95, 99)
        if line["portfolio"] in (RAW, CALIBRATED)
    ]


def bias_holds(line: Row) -> bool | None:
    """None if the sample cannot tell. The standard error of the bias is that for normal returns."""
    if not line:
        return None
    off = abs(line["bias"] - 1)
    if off <= TOLERANCE:
        return True if line["n_periods"] >= ENOUGH_PERIODS else None
    return False if off > 2 / math.sqrt(2 * line["n_periods"]) else None


def is_rejected(line: Row, test: str) -> bool:
    return known(line.get(test)) and line[test] < ALPHA


def answer(found: Scores) -> list[Sentence]:
    tails = [sentence for tail in _tails(found) for sentence in tail]
    return [_reply(found), *_level(found), *tails, *_best_forecasts(found)]


def short_answer(found: Scores) -> list[Sentence]:
    """For the verdict: the reply, the bias, and each value at risk."""
    opening = say("Can the risk forecast be trusted? {} {}", _reply(found), _level(found)[0])
    return [opening, *(tail[0] for tail in _tails(found) if tail)]


def _reply(found: Scores) -> Sentence:
    if not found.leading(RAW):
        return say("No row makes one: a baseline has no matrix, and one from --standardize has no scale.")
    raw, calibrated = (bias_holds(found.leading(name)) for name in (RAW, CALIBRATED))
    raw_fails, calibrated_fails = (
        _fails(found, RAW, "normal"),
        _fails(found, CALIBRATED, "historical", "calibrated"),
    )
    if raw and not (raw_fails or calibrated_fails):
        reply = "yes"
    elif raw_fails and calibrated and not calibrated_fails:
        reply = "only after calibration"
    elif raw or (calibrated and (raw_fails or calibrated_fails)):
        reply = "only in part"
    elif raw_fails or calibrated_fails:
        reply = "no"
    elif calibrated:
        reply = "yes, at least after calibration"
    else:
        reply = f"it is too early to say after {counted(found.leading(RAW)['n_periods'], 'forecast')}"
    return say("For {}, {}.", Name(found.leader), reply)


def _fails(found: Scores, portfolio: str, *methods: str) -> bool:
    """Whether any of the leader's figures for this forecast is marked in the tables."""
    is_biased = any(bias_holds(found.leading(portfolio, horizon)) is False for horizon in found.horizons)
    return is_biased or any(
        is_rejected(line, test) for line in found.leading_var(*methods) for test in _VAR_TESTS
    )


def _level(found: Scores) -> list[Sentence]:
    """The bias as an example in the portfolio's own range, since a second measure of it would differ."""
    raw, calibrated = found.leading(RAW), found.leading(CALIBRATED)
    figure, words = ("tracking_error", "a tracking error") if found.is_tracking else ("SD", "an SD")
    bias = (raw or calibrated)["bias"]
    example = float(f"{found.best[figure] / (bias or 1):.1g}")
    write = percent(1 if example >= 0.03 else 2)
    who = say("it") if raw else say("the past returns of {}", Name(found.leader))
    example_words = f"such as {words} of {{}} for a forecast of {{}}"
    words = f"The realised risk was {{}} times what {{}} forecast (the bias), {example_words}."
    sentences = [say(words, decimal(2)(bias), who, write(example * bias), write(example))]
    if raw and calibrated:
        sentences.append(say("After calibration the bias was {}.", decimal(2)(calibrated["bias"])))
    for horizon in found.horizons[1:]:
        lines = filter(None, (found.leading(name, horizon) for name in (RAW, CALIBRATED)))
        if biases := [decimal(2)(line["bias"]) for line in lines]:
            after = f", and {biases[1]} after calibration" if len(biases) > 1 else ""
            sentences.append(say("Over {} it was {}{}.", counted(horizon, found.unit), biases[0], after))
    return sentences


def _tails(found: Scores) -> list[list[Sentence]]:
    return [_tail(found, lines) for method in METHODS if (lines := found.leading_var(method))]


def _tail(found: Scores, lines: list[Row]) -> list[Sentence]:
    """One method's value at risk for one period, and any longer horizon at which it fails."""
    first, *longer = lines
    if not known(first["p_kupiec"]):
        return []
    name = f"{found.level}% {METHODS[first['method']]}"
    if first["method"] == "historical":
        name += " (the one that the weights command gives)"
    share, periods = percent(1)(first["rate"]), counted(first["n_periods"], found.unit)
    sentences = [say("Its {} was exceeded in {} of {}: {}.", name, share, periods, _judgement(first))]
    for line in longer:
        if any(is_rejected(line, test) for test in _VAR_TESTS):
            figures = (
                counted(line["horizon"], found.unit),
                count(line["exceptions"]),
                count(line["n_periods"]),
            )
            sentences.append(say("Over {} it was exceeded {} times in {}: {}.", *figures, _judgement(line)))
    return sentences


def _judgement(line: Row) -> str:
    words = {
        "p_christoffersen": "the exceptions came in clusters",
        "p_es": "the losses beyond it were larger than its expected shortfall allows",
    }
    faults = " and ".join(text for test, text in words.items() if is_rejected(line, test))
    if not is_rejected(line, "p_kupiec"):
        return f"that is about right, but {faults}" if faults else "no test rejects it"
    side = "often" if line["rate"] > 1 - line["level"] / 100 else "seldom"
    return f"that is too {side}, and {faults}" if faults else f"that is too {side}"


def _best_forecasts(found: Scores) -> list[Sentence]:
    """On the common portfolios; or, for a given one, at the horizons that the verdict leaves out."""
    fields = {words: found.of(name) for name, words in COMMON.items()}
    if known(found.leading(RAW).get("rank")):
        fields = {f"a horizon of {counted(h, found.unit)}": found.of(RAW, h) for h in found.horizons[1:]}
    cases: dict[tuple[tuple[str, ...], bool], list[str]] = {}
    for words, lines in fields.items():
        best = tuple(label for label, line in lines.items() if line["rank"] == 1)
        if 0 < len(best) < len(lines):
            clear = all(line["standing"] == WORSE for label, line in lines.items() if label not in best)
            cases.setdefault((best, clear), []).append(words)
    margins = {True: "by a significant gap", False: "though that could be chance"}
    return [
        say("For {}, the best forecasts came from {}, {}.", listing(what), names(best), margins[clear])
        for (best, clear), what in cases.items()
    ]
