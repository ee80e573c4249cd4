"""A table for people: plain headings, rounded values, and never wider than the page."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from ._glossary import Column, Columns, describe
from ._html_text import Link, text

PAGE_EM = 72  # the widest table, in its own type size
ROWS_SHOWN = 12
STEP_EM = 6
# The leading columns of these names say what a row is, and are repeated if a table is split.
_KEYS = {
    *("subject", "method", "contrast", "comparison", "measure", "condition", "region", "band"),
    *("electrode", "electrode_a", "electrode_b", "cluster"),
}
_LONGEST_WORD = 18


@dataclass(frozen=True)
class _Shown:
    name: object
    column: Column
    cells: list[Any]
    is_number: bool

    @cached_property
    def lines(self) -> list[str]:
        """The cells as they are read."""
        return [str(cell.label if isinstance(cell, Link) else cell) for cell in self.cells]

    @cached_property
    def is_long(self) -> bool:
        """Whether it holds sentences or paths, which take what room is left and break anywhere."""
        pieces = self.column.heading.split() + ([] if self.is_number else self.lines)
        return any(len(piece) > _LONGEST_WORD for piece in pieces)

    @cached_property
    def em(self) -> float:
        """An upper estimate of the width below which a word or a number would have to break."""
        if self.is_long:
            return 9.2
        words = self.lines if self.is_number else " ".join(self.lines).split()
        bold = [1.14 * _em(word) for word in self.column.heading.split()]
        return 1.2 + max([0, *map(_em, words), *bold])


def _em(word: str) -> float:
    """Return the width of ``word`` in the widest of the usual fonts, or a little more."""
    narrow = sum(letter in "ijlft.,:() " for letter in word)
    wide = sum(letter in "MWmw%" or letter > "\u2fff" for letter in word)
    capital = sum(letter.isupper() and letter not in "MW" for letter in word)
    return 0.64 * len(word) - 0.22 * narrow + 0.36 * wide + 0.14 * capital


def table(
    frame: pd.DataFrame,
    *,
    columns: Columns | None = None,
    max_rows: int = 600,
    file: str | None = None,
) -> Markup:
    """Return ``frame`` under the glossary's headings, to which ``columns`` adds.

    ``x_low`` and ``x_high`` become one column beside ``x``. A table that is too wide for the page
    is split, and on a screen too narrow for it each row is a card. Rows past the first dozen
    unfold on a click, and past ``max_rows`` the reader is sent to ``file``.
    """
    shown = _write_columns(frame.head(max_rows), columns or {})
    html = Markup("").join(map(_render, _split(shown)))
    remarks = [f"{c.column.heading}: {c.column.meaning}." for c in shown if c.column.meaning]
    if len(frame) > max_rows:
        rest = f"; all are in {file}" if file else ""
        remarks.append(f"These are the first {max_rows:,} of {len(frame):,} rows{rest}.")
    return html + Markup('<p class="small">{}</p>').format(" ".join(remarks)) if remarks else html


def _write_columns(frame: pd.DataFrame, own: Columns) -> list[_Shown]:
    bounds = {
        name: (f"{name}_low", f"{name}_high")
        for name in frame
        if f"{name}_low" in frame and f"{name}_high" in frame
    }
    if "low" in frame and "high" in frame and (place := list(frame).index("low")):
        bounds[frame.columns[place - 1]] = ("low", "high")
    merged, shown = {end for ends in bounds.values() for end in ends}, []
    for name, values in frame.items():
        if name in merged:
            continue
        column = describe(name, own)
        is_number = pd.api.types.is_numeric_dtype(values) and values.dtype != bool
        shown.append(_Shown(name, column, [_write(v, column) for v in values], is_number))
        if name in bounds:
            low, high = bounds[name]
            cells = [
                "n/a" if pd.isna([a, b]).all() else f"{_write(a, column)} to {_write(b, column)}"
                for a, b in zip(frame[low], frame[high], strict=True)
            ]
            interval = describe(low, own) if low in own else Column("Its interval")
            shown.append(_Shown(low, interval, cells, is_number=True))
    return shown


def _write(value: Any, column: Column) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return _YES if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "n/a"
    if isinstance(value, int | float):
        return column.write(value)
    return column.labels.get(value, value) if column.labels and isinstance(value, str) else value


class _Yes(str):
    """The word for True, which is set in bold."""


_YES = _Yes("yes")


def _split(shown: list[_Shown]) -> list[list[_Shown]]:
    """Return the columns as the fewest tables that fit the page, of about equal width."""
    n_keys = next((i for i, c in enumerate(shown[:3]) if c.name not in _KEYS), 3) or 1
    keys, rest = shown[:n_keys], shown[n_keys:]
    room = max(PAGE_EM - sum(c.em for c in keys), 1)
    total = sum(c.em for c in rest)
    aim = total / max(math.ceil(total / room), 1)
    parts: list[list[_Shown]] = [[]]
    for column in rest:
        used, is_interval = sum(c.em for c in parts[-1]), str(column.name).endswith("low")
        if used and (used + column.em > room or (used >= aim and not is_interval)):
            # An interval takes its value along.
            parts.append([parts[-1].pop()] if is_interval and len(parts[-1]) > 1 else [])
        parts[-1].append(column)
    return [keys + part for part in parts]


def _render(shown: list[_Shown]) -> Markup:
    heads, columns = [], []
    for c in shown:
        heading = text(c.column.heading)
        kind = ' class="long"' if c.is_long else ' class="number"' if c.is_number else ""
        heads.append(f'<th scope="col"{kind}>{heading}</th>')
        cells = ("<strong>yes</strong>" if cell is _YES else text(cell) for cell in c.cells)
        columns.append([f'<td{kind} data-label="{heading}">{cell}</td>' for cell in cells])
    rows = [f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True)]
    needs = min(STEP_EM * math.ceil(sum(c.em for c in shown) / STEP_EM), PAGE_EM)
    more = ""
    if len(rows) > 1.5 * ROWS_SHOWN:
        more = f'<details class="more"><summary>All {len(rows):,} rows</summary></details>'
    body = "\n".join(rows)
    return Markup(
        f'<div class="rmmd-table"><table class="needs-{needs}"><thead><tr>{"".join(heads)}</tr>'
        f"</thead><tbody>{body}</tbody></table>{more}</div>"
    )
