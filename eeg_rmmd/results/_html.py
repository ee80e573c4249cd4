"""Pieces of a report, and the report itself. Whatever is not `Markup` is escaped."""

import base64
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from ._html_page import write_report as write_report
from ._html_table import table as table
from ._html_text import Link, text


def opening(
    finding: object, warnings: Iterable[object], figure: object, *, limits: Iterable[object] = ()
) -> list[Any]:
    """Return the first section of any report: the finding, what could make it wrong, the figure.

    The ``finding`` is two sentences. ``warnings`` are about these data, and ``limits`` hold for
    any analysis of this kind.
    """
    box = alerts(warnings, limits=limits) or alerts([], limits=["No check raised a warning."])
    return [paragraph(finding, lead=True), box, figure]


def paragraph(*parts: object, lead: bool = False) -> Markup:
    """Return a paragraph; in larger type if it is the ``lead``."""
    start = Markup('<p class="lead">' if lead else "<p>")
    return start + Markup("").join(map(text, parts)) + Markup("</p>")


def link(label: object, path: str) -> Link:
    """Return a link to a file, given by its path from the report with forward slashes."""
    return Link(label, path)


def alerts(
    messages: Iterable[object],
    *,
    limits: Iterable[object] = (),
    heading: str = "What could make it wrong",
) -> Markup:
    """Return a box of warnings, which colour it, and then ``limits``; nothing if there are none."""
    warnings = list(messages)
    items = Markup("").join(Markup("<li>{}</li>").format(text(x)) for x in [*warnings, *limits])
    box = Markup('<div class="alert{}"><strong>{}</strong><ul>{}</ul></div>')
    return box.format(" warning" if warnings else "", heading, items) if items else items


def details(label: object, *parts: object) -> Markup:
    """Return ``parts`` folded away under ``label``."""
    content = Markup("").join(map(text, parts))
    return Markup("<details><summary>{}</summary>{}</details>").format(text(label), content)


def image(png: Path, caption: object) -> Markup:
    """Return a PNG that `save_figure` wrote, embedded, with its caption."""
    content = png.read_bytes()
    width = int.from_bytes(content[16:20], "big")  # from the PNG's header
    return Markup(
        '<figure class="rmmd-figure"><img width="{}" alt="{}" src="data:image/png;base64,{}">'
        "<figcaption>{} ({}.png, .svg)</figcaption></figure>"
    ).format(
        round(0.56 * width),
        text(png.stem),
        base64.b64encode(content).decode(),
        text(caption),
        text(png.stem),
    )


def beside(figure: Markup, *parts: object) -> Markup:
    """Return a tall `image` with ``parts`` next to it, or under it on a narrow screen."""
    content = Markup("").join(map(text, parts))
    return Markup('<div class="rmmd-beside">{}<div>{}</div></div>').format(figure, content)


def notes_html(notes: pd.DataFrame) -> Markup:
    """Return a result's notes, the warnings first."""
    if notes.empty:
        return paragraph("Nothing was renamed or left out, and nothing looked wrong.")
    ordered = notes.sort_values("level", key=lambda level: level != "warning", kind="stable")
    return table(ordered.fillna(""), file="notes.tsv")


def provenance_html(settings: Mapping[str, Any], provenance: Mapping[str, Any]) -> Markup:
    """Return the inputs with their hashes, the libraries' versions, and every setting."""
    inputs = pd.DataFrame(provenance.get("inputs", []))
    versions = ", ".join(f"{name} {v}" for name, v in provenance.get("versions", {}).items())
    values = pd.DataFrame({"setting": list(settings), "value": list(map(str, settings.values()))})
    return (
        (table(inputs, file="result.json") if len(inputs) else Markup(""))
        + paragraph(f"Computed with {versions}.")
        + details("Every setting", table(values))
    )
