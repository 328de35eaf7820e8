"""Text for rich that is never read as markup."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from reports.text.escaping import plain
from reports.text.sentences import Name, Sentence

#: A file has no edge, so its lines may be this long.
FILE_WIDTH = 120


def default_console() -> Console:
    """Return a console on standard output."""
    console = Console()
    if not console.is_terminal:
        console.width = max(console.width, FILE_WIDTH)
    return console


def styled(text: str, style: str = "") -> Text:
    """Return `text` in one of rich's styles, with its control characters written out."""
    return Text.assemble((plain(text).replace("\N{NO-BREAK SPACE}", " "), style))


def prose(sentences: Sequence[Sentence], style: str = "") -> Text:
    """Return sentences as a paragraph, with the estimators' names in bold."""
    return Text(" ").join(_sentence(sentence, style) for sentence in sentences)


def _sentence(sentence: Sentence, style: str) -> Text:
    text = Text()
    for piece in sentence:
        own_style = f"{style} bold" if isinstance(piece, Name) else style
        text.append(styled(piece, own_style))
    return text
