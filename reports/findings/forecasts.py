"""Whether a study's risk forecasts held, in plain sentences that follow from the figures in the tables."""

from reports.results.forecasts import (
    CALIBRATED,
    COMMON,
    METHODS,
    RAW,
    TOLERANCE,
    ForecastScore,
    Scores,
    VarTest,
)
from reports.text.formats import count, counted, decimal, known, percent
from reports.text.sentences import Name, Sentence, listing, names, say
from strategies.aims import ALPHA, WORSE

#: For each kind of risk: its column in the summary, and the words for one figure of it.
_EXAMPLES = {
    "risk": ("SD", "an SD"),
    "tracking error": ("tracking_error", "a tracking error"),
    "active risk": ("realised_risk", "an active risk"),
}


def question(found: Scores) -> str:
    """Return the question that these findings answer."""
    if found.noun == "active risk":
        return "Can the forecast of active risk be trusted?"
    return "Can the risk forecast be trusted?"


def answer(found: Scores) -> list[Sentence]:
    """Answer in full, for the section on the forecasts."""
    sentences = [_reply(found), _bias(found), *_pooled_ratio(found), *_other_biases(found)]
    for method in METHODS:
        sentences += _value_at_risk(found, method)
    return [*sentences, *_best_forecasts(found)]


def short_answer(found: Scores) -> list[Sentence]:
    """Answer for the verdict, with the reply, the bias, and each value at risk for one period."""
    sentences = [say("{} {} {}", question(found), _reply(found), _bias(found))]
    for method in METHODS:
        sentences += _value_at_risk(found, method)[:1]
    return sentences


def _reply(found: Scores) -> Sentence:
    raw = found.leading(RAW)
    if raw is None and found.is_active:
        return say(
            "There is none to judge: a baseline has no matrix, one from --standardize has no scale, and the "
            "benchmark has no risk against itself."
        )
    if raw is None:
        return say("No row makes one: a baseline has no matrix, and one from --standardize has no scale.")
    calibrated = found.leading(CALIBRATED)
    raw_holds = raw.is_unbiased
    calibrated_holds = calibrated is not None and calibrated.is_unbiased
    raw_fails = _fails(found, RAW, "normal")
    calibrated_fails = _fails(found, CALIBRATED, "historical", "calibrated")
    any_fails = raw_fails or calibrated_fails
    if raw_holds and not any_fails:
        reply = "yes"
    elif raw_fails and calibrated_holds and not calibrated_fails:
        reply = "only after calibration"
        if not _fails(found, RAW):
            reply = f"in its level, but its value at risk {reply}"
    elif raw_holds or (calibrated_holds and any_fails):
        reply = "only in part"
    elif any_fails:
        reply = "no"
    elif calibrated_holds:
        reply = "yes, at least after calibration"
    else:
        reply = f"it is too early to say after {counted(raw.n_periods, 'forecast')}"
    return say("For {}, {}.", Name(found.leader.label), reply)


def _fails(found: Scores, portfolio: str, *methods: str) -> bool:
    """Tell whether any of the leader's figures for this forecast is marked in the tables."""
    for horizon in found.horizons:
        score = found.leading(portfolio, horizon)
        if score is not None and score.is_unbiased is False:
            return True
    return any(test.is_rejected for test in found.leading_var(*methods))


def _bias(found: Scores) -> Sentence:
    """Give the bias with an example in the portfolio's own range, since a second measure would differ."""
    score = found.first_score
    column, figure = _EXAMPLES[found.noun]
    who = say("it") if score.portfolio == RAW else say("the past returns of {}", Name(found.leader.label))
    words = "The realised {} was {} times what {} forecast (the bias)"
    bias = say(words, found.noun, decimal(2)(score.bias), who)
    forecast = float(f"{found.leader.figure(column) / (score.bias or 1):.1g}")
    if not known(forecast):
        return say("{}.", bias)
    write = percent(1 if forecast >= 0.03 else 2)
    realised = write(forecast * score.bias)
    return say("{}, such as {} of {} for a forecast of {}.", bias, figure, realised, write(forecast))


def _pooled_ratio(found: Scores) -> list[Sentence]:
    """Explain why the realised risk over the predicted, which other tables give, is far from the bias."""
    score = found.first_score
    ratio = found.leader.figure("vol_ratio")
    if (score.portfolio, score.horizon) != (RAW, 1) or not abs(ratio - score.bias) > TOLERANCE:
        return []
    words = (
        "The bias counts every {} alike. If turbulent times count for more, as in an SD, the ratio was {}."
    )
    return [say(words, found.unit, decimal(2)(ratio))]


def _other_biases(found: Scores) -> list[Sentence]:
    """Give the bias after calibration, and at the longer horizons."""
    write = decimal(2)
    sentences = []
    calibrated = found.leading(CALIBRATED)
    if calibrated is not None and found.leading(RAW) is not None:
        sentences.append(say("After calibration the bias was {}.", write(calibrated.bias)))
    for horizon in found.horizons[1:]:
        scores = [found.leading(portfolio, horizon) for portfolio in (RAW, CALIBRATED)]
        biases = [write(score.bias) for score in scores if score is not None]
        if biases:
            after = f", and {biases[1]} after calibration" if len(biases) > 1 else ""
            sentences.append(say("Over {} it was {}{}.", counted(horizon, found.unit), biases[0], after))
    return sentences


def _value_at_risk(found: Scores, method: str) -> list[Sentence]:
    """Judge one kind of value at risk for one period, and at any longer horizon at which it fails."""
    tests = found.leading_var(method)
    if not tests or not known(tests[0].p_kupiec):
        return []
    first, *longer = tests
    name = f"{found.level}% {METHODS[method]}"
    if found.is_active:
        name += " against the benchmark"
    if method == "historical":
        name += " (the one that the weights command gives)"
    share = f"{percent(1)(first.rate)} of {counted(first.n_periods, found.unit)}"
    sentences = [say("Its {} was exceeded in {}: {}.", name, share, _judgement(first))]
    for test in longer:
        if test.is_rejected:
            span = counted(test.horizon, found.unit)
            times = f"{counted(test.exceptions, 'time')} in {count(test.n_periods)}"
            sentences.append(say("Over {} it was exceeded {}: {}.", span, times, _judgement(test)))
    return sentences


def _judgement(test: VarTest) -> str:
    faults = []
    if test.p_christoffersen < ALPHA:
        faults.append("the exceptions came in clusters")
    if test.p_es < ALPHA:
        faults.append("the losses beyond it were larger than its expected shortfall allows")
    words = " and ".join(faults)
    if test.p_kupiec < ALPHA:
        side = "often" if test.exceptions > test.expected else "seldom"
        return f"that is too {side}, and {words}" if faults else f"that is too {side}"
    return f"that is about right, but {words}" if faults else "no test rejects it"


def _best_forecasts(found: Scores) -> list[Sentence]:
    """Name the best on the common portfolios or, for a given one, at the horizons that do not rank it."""
    if known(found.first_score.rank):
        fields = {f"a horizon of {counted(h, found.unit)}": found.of(RAW, h) for h in found.horizons[1:]}
    else:
        fields = {words: found.of(portfolio) for portfolio, words in COMMON.items()}
    cases: dict[tuple[tuple[str, ...], str], list[str]] = {}
    for words, scores in fields.items():
        best = tuple(score.estimator for score in scores if score.rank == 1)
        if 0 < len(best) < len(scores):
            cases.setdefault((best, _lead(scores)), []).append(words)
    template = "For {}, the best forecasts came from {}, {}."
    return [say(template, listing(what), names(best), lead) for (best, lead), what in cases.items()]


def _lead(scores: list[ForecastScore]) -> str:
    is_clear = all(score.standing == WORSE for score in scores if score.rank != 1)
    return "by a significant gap" if is_clear else "though that could be chance"
