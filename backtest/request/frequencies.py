"""The frequencies of returns and of rebalancing, and the defaults that go with each."""

from typing import Any, NamedTuple

from backtest.request.values import one_of, whole


class Defaults(NamedTuple):
    """The options that suit data of one frequency."""

    #: The length of the window, in periods.
    window: int
    #: The periods between two rebalancings.
    rebalance: int
    #: The share of a window that an asset may miss.
    max_missing: float


USUAL = {
    "daily": Defaults(252, 21, 0.1),
    "weekly": Defaults(156, 4, 0.1),
    "monthly": Defaults(60, 1, 0.0),
    "quarterly": Defaults(20, 1, 0.0),
    "annual": Defaults(20, 1, 0.0),
}
_SYNONYMS = {
    "d": "daily",
    "day": "daily",
    "w": "weekly",
    "week": "weekly",
    "weeks": "weekly",
    "m": "monthly",
    "month": "monthly",
    "months": "monthly",
}


def read_frequency(name: str, value: Any) -> str:
    return one_of(name, _SYNONYMS.get(str(value).lower(), value), USUAL)


def read_interval(name: str, value: Any) -> int | str:
    """Read how often to rebalance: a number of periods, or a word of the calendar."""
    word = str(value).strip().lower()
    if not word.isalpha():
        return whole(name, value, 1)
    if word == "annual":
        return "yearly"
    return one_of(name, word, ["weekly", "monthly", "quarterly", "yearly"])
