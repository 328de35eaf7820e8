"""What the report on one portfolio says in sentences."""

from reports.performance.track_record import ReturnRecord, TrackRecord
from reports.text.formats import count, day, decimal, known, percent
from reports.text.sentences import Name, Sentence, Verdict, say

_rate = percent(1)
_value = decimal(2)
#: Less cash than this share of the capital is rounding error.
_SOME_CASH = 0.005


def summing_up(record: TrackRecord) -> Verdict:
    """Say how the portfolio grew beside its comparison, at what risk, and what it paid."""
    support = [*_cash(record), _growth(record), _risk(record)]
    if record.comparison_is_benchmark:
        support.append(_against_benchmark(record))
    if record.has_costs:
        cost = percent(2)(record.summary["cost"])
        support.append([f"These figures are net of costs, which took {cost} a year."])
    elif record.summary.get("cost") == 0:
        support.append(["No costs were charged."])
    return Verdict(_headline(record), support, {})


def _named(record: TrackRecord, comparison: ReturnRecord) -> Sentence:
    return ["the benchmark"] if record.comparison_is_benchmark else [Name(comparison.name)]


def _is_under_a_year(record: TrackRecord) -> bool:
    dates = record.portfolio.growth.index
    return (dates[-1] - dates[0]).days < 360


def _earned(record: TrackRecord, returns: ReturnRecord) -> float:
    """Return the rate a year. A record of under a year is not scaled up, which would promise too much."""
    return returns.figures["growth"] - 1 if _is_under_a_year(record) else returns.figures["cagr"]


def _headline(record: TrackRecord) -> Sentence:
    span = "in all" if _is_under_a_year(record) else "a year"
    if record.risk_free == "excess":
        span += " over the risk-free rate"
    subject: Sentence = [Name(record.portfolio.name)]
    if record.is_given:
        subject = ["The portfolio"]
    elif record.strategy:
        subject = say("The {} portfolio with {}", record.strategy.partition("(")[0], subject)
    own = say("{} returned {} {}", subject, _rate(_earned(record, record.portfolio)), span)
    if record.comparison is None:
        return [*own, "."]
    other = _rate(_earned(record, record.comparison))
    return say("{}, against {} for {}.", own, other, _named(record, record.comparison))


def _cash(record: TrackRecord) -> list[Sentence]:
    """Give the risk-free rate, since the returns include it and may still fall short of it."""
    if record.risk_free != "given":
        return []
    return [[f"Cash alone would have earned {_rate(record.summary['risk_free'])} a year."]]


def _growth(record: TrackRecord) -> Sentence:
    dates = record.portfolio.growth.index
    start = day(dates[0])
    if dates[0] < record.portfolio.returns.index[0]:
        start = f"the first purchase on {start}"
    span = f"In this backtest, from {start} to {day(dates[-1])}"
    own = f"{span}, an investment of 1 became {_value(record.summary['growth'])}"
    if record.comparison is None:
        return [f"{own}."]
    other = _value(record.comparison.figures["growth"])
    return say("{}; in {} it became {}.", own, _named(record, record.comparison), other)


def _risk(record: TrackRecord) -> Sentence:
    sd = _rate(record.summary["SD"])
    fall = _rate(record.summary["max_drawdown"])
    if record.comparison is None:
        return [f"Its SD was {sd} a year, and its deepest fall {fall}."]
    other_sd = _rate(record.comparison.figures["SD"])
    other_fall = _rate(record.comparison.figures["max_drawdown"])
    return [f"Its SD was {sd} a year against {other_sd}, and its deepest fall {fall} against {other_fall}."]


def _against_benchmark(record: TrackRecord) -> Sentence:
    return [f"The tracking error was {_rate(record.summary['tracking_error'])} a year."]


def caveats(record: TrackRecord) -> list[str]:
    """List what a reader must know before trusting the figures."""
    return [*_on_risk_free(record), *record.departures]


def _on_risk_free(record: TrackRecord) -> list[str]:
    if record.risk_free == "excess":
        return [
            "The returns are in excess of the risk-free rate, which these results do not have. So growth and "
            "drawdowns leave out what cash earned."
        ]
    if record.risk_free == "given":
        return []
    text = "No risk-free rate was given, so the Sharpe and Sortino ratios take it to be 0"
    cash = None if record.exposure is None else record.exposure.get("cash")
    if cash is not None and cash.min() < -_SOME_CASH:
        text += f", and borrowed cash (up to {percent(0)(-cash.min())} of capital) pays no such interest"
    elif cash is not None and cash.max() > _SOME_CASH:
        text += f", and the cash (up to {percent(0)(cash.max())} of capital) earns nothing"
    return [f"{text}. To give one, run the study with --risk-free."]


def hindsight(record: TrackRecord) -> str:
    """Say that the record is a backtest, and among how many it was picked."""
    text = "This is a backtest, and not the record of money that was invested."
    if record.n_rows > 1:
        text += (
            f" This is one of {count(record.n_rows)} portfolios that the study compared. If it was picked "
            "for its results, they flatter it."
        )
    return text


def forecast_accuracy(record: TrackRecord) -> str:
    """Compare the risk that was predicted with the risk that came, over all dates."""
    predicted = record.summary["predicted_risk"]
    realised = record.summary["realised_risk"]
    text = f"Over all dates together, the forecast was {_rate(predicted)} and the outcome {_rate(realised)}"
    if known(realised) and predicted > 0:
        text += f", which is {_value(realised / predicted)} times as much"
    return f"{text}."
