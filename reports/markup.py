"""The two ways to make HTML, elements and templates. Both escape whatever is not already markup."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from reports.sentences import Name, Sentence
from reports.text import plain


def safe(value: object) -> Markup:
    return value if isinstance(value, Markup) else escape(plain(value))


def join(parts: Iterable[object]) -> Markup:
    return Markup("".join(map(safe, parts)))


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. In attributes `class_` is class, `data_key` is data-key, and None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{safe(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{join(children)}</{name}>")


def prose(*sentences: Sentence) -> Markup:
    return Markup(" ").join(join(map(_marked, sentence)) for sentence in sentences)


def _marked(part: str) -> str:
    if not isinstance(part, Name):
        return part
    # A short name such as lw-nl is never broken at its hyphen.
    return tag("b", part, class_="name short" if len(part) <= 16 else "name")


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        finalize=safe,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = _asset("page.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    style = _asset("page.css") + _asset("figures.css") + _asset("print.css")
    environment.globals.update(prose=prose, script=Markup(script), script_digest=digest, style=Markup(style))
    return environment


def _asset(name: str) -> str:
    return (files("reports") / "templates" / name).read_text(encoding="utf-8")
