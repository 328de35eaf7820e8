"""Messages are written with the command's flags. A call from Python gets them with its keywords instead."""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Iterator
from typing import ParamSpec, TypeVar

from backtest.errors import WORDING, OptionError, WorkerLost

P = ParamSpec("P")
T = TypeVar("T")

_SHORT_FLAGS = {"-e": "estimators", "-s": "strategies"}
_MENTION = re.compile(
    r"""
    (?P<command>covbench\ (?:run|weights|simulate|report|inspect|check)\b.*?(?=\.\s|\.?$|`))
    | (?<=such\ as\ )(?P<example>-[es])\ (?P<names>[\w/,-]+)
    | (?<![^\s(])(?P<flag>--[a-z]+(?:-[a-z]+)*|-[es])(?![\w/-]|\.\w)
      (?:\ (?:
          (?P<text>
              \d{4}-\d\d(?:-\d\d)?
              | (?:weekly|monthly|quarterly|yearly|french|cap-weighted|SR|information_ratio)\b(?!:)
          )
          | (?P<literal>-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|"[^"]*")(?![\w/%]|,\d)
          | (?:FILE|DIR)\b
      ))?
    """,
    re.VERBOSE | re.MULTILINE,
)


def with_keywords(text: str, switches: Collection[str] = ()) -> str:
    """Return a message with each flag as its keyword: "--max-weight 0.1" becomes "max_weight=0.1".

    `switches` are the options that take no value. A whole command that the message quotes stays as it is.
    """

    def keyword(mention: re.Match[str]) -> str:
        if mention["command"]:
            return mention[0]
        if mention["example"]:
            return f'{_SHORT_FLAGS[mention["example"]]}="{mention["names"]}"'
        flag = mention["flag"]
        name = _SHORT_FLAGS.get(flag) or flag.removeprefix("--").replace("-", "_")
        rest = mention[0].removeprefix(flag)
        if name in switches:
            return f"{name}=True{rest}"
        if name.startswith("no_"):
            return f"{name.removeprefix('no_')}=False{rest}"
        if mention["text"]:
            return f'{name}="{mention["text"]}"'
        if mention["literal"]:
            return f"{name}={mention['literal']}"
        return f"`{name}`"

    return _MENTION.sub(keyword, text)


@contextlib.contextmanager
def worded_by(reword: Callable[[str], str]) -> Iterator[None]:
    """Rewrite our errors and warnings with `reword`, unless an outer call has chosen the wording already."""
    if WORDING.get() is not None:
        yield
        return
    token = WORDING.set(reword)
    try:
        yield
    except (ValueError, WorkerLost) as error:
        if is_refusal(error) or isinstance(error, WorkerLost):
            error.args = (reword(str(error)),)
        raise
    finally:
        WORDING.reset(token)


def for_python(function: Callable[P, T], switches: Collection[str] = ()) -> Callable[P, T]:
    """Wrap an exported function, so that its errors and warnings name keywords in place of flags."""

    @functools.wraps(function)
    def worded(*arguments: P.args, **keywords: P.kwargs) -> T:
        with worded_by(functools.partial(with_keywords, switches=switches)):
            return function(*arguments, **keywords)

    return worded


def is_refusal(error: BaseException) -> bool:
    """Return whether it is our answer to bad input or options, as opposed to a fault."""
    # Imported here, since the command's help must not wait for pandas.
    from data_loaders import DataError
    from estimators import EstimatorError

    return isinstance(error, OptionError | DataError | EstimatorError)
