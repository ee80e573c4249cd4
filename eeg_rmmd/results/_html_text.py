"""Turn anything into HTML that shows it as it is."""

from dataclasses import dataclass
from urllib.parse import quote

from markupsafe import Markup, escape

from ..viz._style import printable


@dataclass(frozen=True)
class Link:
    """A link. It is no kind of string, which pandas would turn into plain text in a table."""

    label: object
    path: str


def text(content: object) -> Markup:
    """Return ``content`` as HTML that shows it as it is."""
    if isinstance(content, Link):
        target = quote(content.path, errors="surrogateescape")
        return Markup('<a href="{}">{}</a>').format(target, text(content.label))
    return content if isinstance(content, Markup) else escape(printable(content))
