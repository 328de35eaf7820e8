"""The flags that several commands share. Each has the name of its keyword in Python, which validates it."""

from typing import Annotated, Any

import typer

WINDOW, PORTFOLIO, EVALUATION, RUNNING = "Dates and window", "Portfolio", "Evaluation", "Running"


def option(text: str, *names: str, metavar: str | None = None, panel: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


Estimators = Annotated[
    list[str] | None,
    option(
        'Such as "saf, lw, poet(n_factors=3), 1/n", or the group paper (the default) or all. Repeatable.',
        "-e",
        "--estimators",
        metavar="LIST",
    ),
]
Plugin = Annotated[
    list[str] | None, option("A Python file that registers estimators. Repeatable.", metavar="FILE")
]
Preset = Annotated[
    str | None, option("paper: the paper's sizes, counts, line-up and scaling.", metavar="NAME")
]
Seed = Annotated[int | None, option("Seeds all that is random. Default 0.", metavar="N")]
Standardize = Annotated[
    bool | None, option("Give the estimators standardised returns, and do not scale their matrix back.")
]

Factors = Annotated[
    str | None, option("Mkt-RF, SMB, HML and RF: a file, or french to download them.", metavar="FILE")
]
Excess = Annotated[bool, option("The returns are already in excess of RF.", "--excess")]
Window = Annotated[
    int | None,
    option("Periods in a window. Default 60 months, 156 weeks or 252 days.", metavar="N", panel=WINDOW),
]
Expanding = Annotated[bool, option("The window grows from --window periods.", "--expanding", panel=WINDOW)]
Start = Annotated[
    str | None, option("The first date to use, such as 1990 or 1990-06.", metavar="DATE", panel=WINDOW)
]
End = Annotated[str | None, option("The last date to use.", metavar="DATE", panel=WINDOW)]
Frequency = Annotated[
    str | None, option("Compound to weekly or monthly returns.", metavar="NAME", panel=WINDOW)
]

MaxMissing = Annotated[
    float | None, option("How much of its window an asset may miss.", metavar="SHARE", panel=WINDOW)
]
MinHistory = Annotated[int | None, option("Admit younger assets.", metavar="N", panel=WINDOW)]
DropSuspect = Annotated[bool, option("A false print is a missing price.", "--drop-suspect", panel=WINDOW)]
Universe = Annotated[str | None, option("Who is a member when.", metavar="FILE", panel=WINDOW)]
Caps = Annotated[str | None, option("Market values, dates by assets.", metavar="FILE", panel=WINDOW)]
Largest = Annotated[int | None, option("Only the largest eligible members.", metavar="N", panel=WINDOW)]

LongOnly = Annotated[bool, option("No short sales.", "--long-only", panel=PORTFOLIO)]
MaxWeight = Annotated[float | None, option("The largest weight, such as 0.1.", metavar="X", panel=PORTFOLIO)]
MaxLeverage = Annotated[
    float | None, option("The largest sum of absolute weights: 1.6 is 130/30.", metavar="X", panel=PORTFOLIO)
]

Out = Annotated[
    str,
    typer.Option(help="The results folder. A run resumes from it.", metavar="DIR", rich_help_panel=RUNNING),
]
Overwrite = Annotated[bool, option("Write to a folder that holds other files.", "--overwrite", panel=RUNNING)]
Jobs = Annotated[
    int | None, option("Worker processes. Default: the usable cores.", metavar="N", panel=RUNNING)
]
Scheduler = Annotated[str | None, option("Run on this Dask scheduler.", metavar="ADDRESS", panel=RUNNING)]
FitTimeout = Annotated[
    float | None, option("Fail a plugin's fit that takes longer.", metavar="SECONDS", panel=RUNNING)
]
