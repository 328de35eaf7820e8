"""Text for rich that is never read as markup."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from reports.text.escaping import plain
from reports.text.sentences import Name, Sentence


def default_console() -> Console:
    console = Console()
    if not console.is_terminal:  # a file has no edge, so a long name need not be folded
        console.width = max(console.width, 120)
    return console


def styled(text: str, style: str = "") -> Text:
    return Text.assemble((plain(text).replace("\N{NO-BREAK SPACE}", " "), style))


def prose(sentences: Sequence[Sentence], style: str = "") -> Text:
    """A paragraph, with the estimators' names in bold."""
    return Text(" ").join(
        Text.assemble(*(styled(part, f"{style} bold" if isinstance(part, Name) else style) for part in parts))
        for parts in sentences
    )
