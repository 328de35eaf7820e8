"""Whether a study's risk forecasts held, in plain sentences that follow from the figures in the tables."""

from reports.results.forecasts import (
    CALIBRATED,
    COMMON,
    METHODS,
    RAW,
    ForecastScore,
    Scores,
    VarTest,
)
from reports.text.formats import count, counted, decimal, known, percent
from reports.text.sentences import Name, Sentence, listing, names, say
from strategies.aims import ALPHA, WORSE


def question(scores: Scores) -> str:
    """Return the question that these findings answer."""
    if scores.is_active:
        return "Can the forecast of tracking error be trusted?"
    return "Can the risk forecast be trusted?"


def answer(scores: Scores) -> list[Sentence]:
    """Answer in full, for the section on the forecasts."""
    sentences = [_reply(scores), _bias(scores), *_pooled_ratio(scores), *_other_biases(scores)]
    for method in METHODS:
        sentences += _value_at_risk(scores, method)
    return [*sentences, *_best_forecasts(scores)]


def short_answer(scores: Scores) -> list[Sentence]:
    """Answer for the verdict, with the reply, the bias, and each value at risk for one period."""
    sentences = [say("{} {} {}", question(scores), _reply(scores), _bias(scores))]
    for method in METHODS:
        sentences += _value_at_risk(scores, method)[:1]
    return sentences


def _reply(scores: Scores) -> Sentence:
    raw = scores.leading(RAW)
    if raw is None and scores.is_active:
        return say(
            "There is none to judge: 1/n and the like use no matrix, one from --standardize has no scale, "
            "and the benchmark has no risk against itself."
        )
    if raw is None:
        return say(
            "No row makes one: 1/n and the like use no matrix, and one from --standardize has no scale."
        )
    calibrated = scores.leading(CALIBRATED)
    raw_holds = raw.is_unbiased
    calibrated_holds = calibrated is not None and calibrated.is_unbiased
    raw_fails = _fails(scores, RAW, "normal")
    calibrated_fails = _fails(scores, CALIBRATED, "historical", "calibrated")
    any_fails = raw_fails or calibrated_fails
    if raw_holds and not any_fails:
        reply = "yes"
    elif raw_fails and calibrated_holds and not calibrated_fails:
        reply = "only after calibration"
        if not _fails(scores, RAW):
            reply = f"in its level, but its value at risk {reply}"
    elif raw_holds or (calibrated_holds and any_fails):
        reply = "only in part"
    elif any_fails:
        reply = "no"
    elif calibrated_holds:
        reply = "yes, at least after calibration"
    else:
        reply = f"it is too early to say after {counted(raw.n_periods, 'forecast')}"
    return say("For {}, {}.", Name(scores.leader.label), reply)


def _fails(scores: Scores, portfolio: str, *methods: str) -> bool:
    """Tell whether any of the leader's figures for this forecast is marked in the tables."""
    for horizon in scores.horizons:
        score = scores.leading(portfolio, horizon)
        if score is not None and score.is_unbiased is False:
            return True
    return any(test.is_rejected for test in scores.leading_var(*methods))


def _bias(scores: Scores) -> Sentence:
    score = scores.first_score
    who = say("it") if score.portfolio == RAW else say("the past returns of {}", Name(scores.leader.label))
    words = "The realised {} was {} times what {} forecast (the bias)."
    return say(words, scores.noun, decimal(2)(score.bias), who)


def _pooled_ratio(scores: Scores) -> list[Sentence]:
    """Explain why the realised risk over the predicted, which other sections give, is not the bias."""
    write = decimal(2)
    score = scores.first_score
    ratio = scores.leader.figure("vol_ratio")
    if (score.portfolio, score.horizon) != (RAW, 1) or not known(ratio) or write(ratio) == write(score.bias):
        return []
    words = (
        "The bias counts every {} alike. Over all dates together, where turbulent times count for more, the "
        "ratio was {}."
    )
    return [say(words, scores.unit, write(ratio))]


def _other_biases(scores: Scores) -> list[Sentence]:
    """Give the bias after calibration, and at the longer horizons."""
    write = decimal(2)
    sentences = []
    calibrated = scores.leading(CALIBRATED)
    if calibrated is not None and scores.leading(RAW) is not None:
        sentences.append(say("After calibration the bias was {}.", write(calibrated.bias)))
    for horizon in scores.horizons[1:]:
        both = [scores.leading(portfolio, horizon) for portfolio in (RAW, CALIBRATED)]
        biases = [write(score.bias) for score in both if score is not None]
        if biases:
            after = f", and {biases[1]} after calibration" if len(biases) > 1 else ""
            sentences.append(say("Over {} it was {}{}.", counted(horizon, scores.unit), biases[0], after))
    return sentences


def _value_at_risk(scores: Scores, method: str) -> list[Sentence]:
    """Judge one kind of value at risk for one period, and at any longer horizon at which it fails."""
    tests = scores.leading_var(method)
    if not tests or not known(tests[0].p_kupiec):
        return []
    first, *longer = tests
    name = f"{scores.level}% {METHODS[method]}"
    if scores.is_active:
        name += " against the benchmark"
    if method == "historical":
        name += " (the one that the weights command gives)"
    share = f"{percent(1)(first.rate)} of {counted(first.n_periods, scores.unit)}"
    sentences = [say("Its {} was exceeded in {}: {}.", name, share, _judgement(first))]
    for test in longer:
        if test.is_rejected:
            span = counted(test.horizon, scores.unit)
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


def _best_forecasts(scores: Scores) -> list[Sentence]:
    """Name the best on the common portfolios or, for a given one, at the horizons that do not rank it."""
    if known(scores.first_score.rank):
        fields = {f"a horizon of {counted(h, scores.unit)}": scores.of(RAW, h) for h in scores.horizons[1:]}
    else:
        fields = {words: scores.of(portfolio) for portfolio, words in COMMON.items()}
    cases: dict[tuple[tuple[str, ...], str], list[str]] = {}
    for words, field in fields.items():
        best = tuple(score.estimator for score in field if score.rank == 1)
        if 0 < len(best) < len(field):
            cases.setdefault((best, _lead(field)), []).append(words)
    template = "For {}, the best forecasts came from {}, {}."
    return [say(template, listing(what), names(best), lead) for (best, lead), what in cases.items()]


def _lead(field: list[ForecastScore]) -> str:
    is_clear = all(score.standing == WORSE for score in field if score.rank != 1)
    return "by a significant gap" if is_clear else "though that could be chance"
