"""Pieces of a report, and the report itself. Whatever is not `Markup` is escaped."""

import base64
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from ..viz._style import printable

_CSS = """
#filter-by-tags-dropdown-menu, .accordion-header .badge { display: none; }
.navbar-brand { max-width: 100%; } .navbar-brand span { overflow: hidden; text-overflow: ellipsis; }
.accordion-body p, .accordion-body .alert { max-width: 52rem; overflow-wrap: anywhere; }
.rmmd-table { overflow: auto; margin-bottom: 1rem; width: fit-content; max-width: 100%; }
.rmmd-table:has(tr:nth-child(25)) { max-height: 30rem; }
.rmmd-table table { width: auto; font-size: .875rem; margin: 0; }
.rmmd-table th, .rmmd-table td { padding: .2rem .6rem; }
.rmmd-table th { position: sticky; top: 0; background: #f1f3f5; }
.rmmd-table .number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.rmmd-figure img { max-width: 100%; }
.rmmd-figure figcaption { max-width: 52rem; color: #495057; font-size: .9rem; }
.rmmd-beside { display: flex; flex-wrap: wrap; gap: 0 2rem; }
.rmmd-beside figcaption { contain: inline-size; } .rmmd-beside > div { flex: 1 1 20rem; }
details { margin-bottom: 1rem; }
@media print, (max-width: 700px) {
  #toc, footer { display: none; } #content { margin-left: 0; width: 100%; }
}
/* Where the system hides scroll bars, a long table would seem to end early. */
.rmmd-table::-webkit-scrollbar { width: 8px; height: 8px; }
.rmmd-table::-webkit-scrollbar-thumb { background: #adb5bd; border-radius: 4px; }
@media print {
  #top-bar { position: static; } .rmmd-table { max-height: none !important; }
}
"""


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


def paragraph(*parts: object, lead: bool = False) -> Markup:
    """Return a paragraph; in larger type if it is the ``lead``."""
    opening = Markup('<p class="fs-5">' if lead else "<p>")
    return opening + Markup("").join(map(text, parts)) + Markup("</p>")


def link(label: object, path: str) -> Link:
    """Return a link to a file, given by its path from the report with forward slashes."""
    return Link(label, path)


def alerts(messages: Iterable[object]) -> Markup:
    """Return a box that lists warnings, or nothing if there are none."""
    items = Markup("").join(Markup("<li>{}</li>").format(text(line)) for line in messages)
    box = '<div class="alert alert-warning"><strong>Read with care</strong><ul class="mb-0">{}'
    return Markup(box + "</ul></div>").format(items) if items else items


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
        "<figcaption>{} <span class='text-muted'>({}.png, .svg)</span></figcaption></figure>"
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


def table(frame: pd.DataFrame, *, max_rows: int = 600, file: str | None = None) -> Markup:
    """Return a table that scrolls. Past ``max_rows`` it points to ``file`` for the rest."""
    kinds = [
        ' class="number"' if pd.api.types.is_numeric_dtype(column) else ""
        for _, column in frame.items()
    ]

    def row(cells: Iterable[object], tag: str) -> str:
        pairs = zip(kinds, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{_cell(cell)}</{tag}>' for kind, cell in pairs)}</tr>"

    body = "\n".join(row(cells, "td") for cells in frame.head(max_rows).itertuples(index=False))
    html = Markup(
        f'<div class="rmmd-table"><table class="table table-sm"><thead>{row(frame.columns, "th")}'
        f"</thead><tbody>{body}</tbody></table></div>"
    )
    if len(frame) > max_rows:
        rest = f"; all are in {file}" if file else ""
        html += paragraph(f"These are the first {max_rows:,} of {len(frame):,} rows{rest}.")
    return html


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


def write_report(path: Path, title: str, sections: Mapping[str, Iterable[object]]) -> None:
    """Write one self-contained page. ``sections`` maps each heading to the pieces under it."""
    import mne

    with mne.use_log_level("error"):
        report = mne.Report(title=text(title), image_format="png")
        report.add_custom_css(_CSS)
        for heading, parts in sections.items():
            report.add_html("\n".join(map(text, parts)), title=text(heading), tags=("eeg-rmmd",))
        report.save(path, open_browser=False, overwrite=True)
    # Without the time of day in its footer, the same result gives the same file.
    page, footer, end = path.read_text(encoding="utf-8").rpartition("<footer>")
    end = re.sub(r"Created on [\d: -]+ via", "Made by eeg_rmmd with", end)
    path.write_text(page + footer + end, encoding="utf-8", newline="\n")


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "<strong>yes</strong>" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "n/a"
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 1e3 <= abs(float(value)) < 1e6 else f"{value:.3g}"
    return str(text(value))
