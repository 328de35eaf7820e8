"""The commands' flags, made from the declared options. They arrive as text, for the options' readers."""

import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from backtest.request.declaration import Option
from backtest.request.values import flag

#: A longer flag has its text on the next line.
_FLAG_WIDTH = 22
Command = Callable[..., Any]


class Sectioned(TyperCommand):
    """Plain help with a section for each topic. Typer's boxes leave the text a quarter of 80 columns."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the arguments and the flags under their headings."""
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record:
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections[getattr(parameter, "rich_help_panel", None) or usual].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=_FLAG_WIDTH)


def with_flags(options: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Replace a command's parameter `given` by the flags, and pass it those that were given, as a dict."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**keywords: Any) -> Any:
            values = {name: keywords.pop(name) for name in options}
            given = {name: value for name, value in values.items() if value is not None}
            return command(given=given, **keywords)

        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.name != "given"]
        parameters = [*own, *(_parameter(name, option) for name, option in options.items())]
        wrapper.__dict__["__signature__"] = signature.replace(parameters=parameters)
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _parameter(name: str, option: Option) -> inspect.Parameter:
    """Return the parameter from which Typer makes the option's flag."""
    kind: Any = str
    text = option.help
    if option.metavar is None:
        kind = bool
    elif option.metavar.endswith("..."):
        kind = list[str]
        text += " Repeatable."
    details = typer.Option(
        *(option.flags or [flag(name)]),
        metavar=option.metavar and option.metavar.removesuffix("..."),
        help=text,
        rich_help_panel=option.panel,
        show_default=False,
    )
    annotation = Annotated[kind | None, details]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
