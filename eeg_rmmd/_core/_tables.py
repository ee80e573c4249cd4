"""Read text and tables as people save them: from Notepad, a spreadsheet or a script."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ._errors import InputError, warn
from ._paths import user_path
from ._typing import PathLike

Columns = Mapping[str, Sequence[str]]
_Row = tuple[int, list[str]]  # a line number, counted from 1, and its cells

_MAX_BYTES = 100 * 2**20
_MAX_TITLE_LINES = 30
_SEPARATORS = "\t,;| "
# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# What another code page looks like when it is read as Windows-1252: a long run of accented
# letters or signs, a capital or a sign inside a word, or characters that Western text hardly has.
_NOT_WESTERN = re.compile(
    r"[¡-ÿ]{4}|[a-zà-ÿ][À-ÖØ-ÞŠŽŸŒ]|[A-Za-z][‚„…†‡‰‹›¡-¬¯±¶¸-¿][A-Za-z]|[£¥][a-zà-ÿ]|[ƒˆ˜¤¦¨]"
)


class MissingColumnsError(InputError):
    """No line of a table names the columns that are needed."""


def read_text(path: PathLike, *, any_size: bool = False) -> str:
    """Return a text file's content, whatever its encoding, with plain line feeds."""
    path = user_path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, but a text file is needed.")
        if path.stat().st_size > _MAX_BYTES and not any_size:
            raise InputError(f"{path.name} is too large to be a table or a settings file.")
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if content.startswith(_WORKBOOKS):
        raise InputError(
            f"{path.name} is a workbook or a document, not plain text. Save it as CSV or as text."
        )
    # DOS programs end a file with Ctrl-Z, and joined files carry marks in their middle.
    text = _decode(content, path.name).rstrip("\x1a\x00").replace("\ufeff", "")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise InputError(f"{path.name} is not a text file. Save it as text, in UTF-8.")
    return re.sub(r"\r*\n|\r", "\n", text)


def _decode(content: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.rstrip(b"\0").count(0) > len(content) / 4:
        # Mostly-ASCII text in UTF-16 has a zero in every other byte.
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is None and 0 not in content:
            return _decode_code_page(content, name)
    raise InputError(f"{name} is damaged, or is not a text file. Save it again as text, in UTF-8.")


def _decode_code_page(content: bytes, name: str) -> str:
    # Detectors are unreliable on a few accents in a short table, so the commonest case goes first.
    western = content.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return western

    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    if guess is None:
        raise InputError(f"The encoding of {name} cannot be told. Save it as UTF-8.")
    text = str(guess)
    example = next((word for word in re.split(r"[ \t\r\n,;]", text) if not word.isascii()), "")
    warn(
        f"{name} does not say what its encoding is. It was read as {guess.encoding}, which gives "
        f"{example[:40]!r}. If that is wrong, save the file as UTF-8."
    )
    return text


def read_table(
    path: PathLike, *, columns: Columns, optional: Columns | None = None
) -> pd.DataFrame:
    """Read a table of text, finding its separator and its header line.

    Parameters
    ----------
    path : path-like
        A file separated by tabs, commas, semicolons, bars or spaces.
    columns : mapping of str to sequence of str
        The columns that must be there, each with the other headings that it may have. Letter
        case, spaces and punctuation in headings do not matter.
    optional : mapping of str to sequence of str, optional
        The same, for columns that may be absent.

    Returns
    -------
    pandas.DataFrame
        Trimmed strings, with "" for an empty cell or ``n/a``, indexed by the line number in the
        file. The columns asked for carry the names asked for; the others keep their headings.
        ``attrs["headings"]`` gives each column's heading in the file.
    """
    name, text = Path(path).name, read_text(path)
    separators = _SEPARATORS
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*\n', text, flags=re.IGNORECASE):  # Excel's hint
        separators, text = declared[1], "\n" + text[declared.end() :]
    if not text.strip():
        raise InputError(f"{name} is empty.")
    separator, header_line = _find_header(text, separators, columns, name)
    (_, headings), *rows = (row for row in _rows(text, separator, name) if row[0] >= header_line)
    # Files that were joined, or printed in pages, repeat their header.
    rows = [row for row in rows if row[1] != headings]
    width = len(headings)
    for line, cells in rows:
        if any(cells[width:]):
            raise InputError(
                f"Line {line} of {name} has {len(cells)} cells, but its header has {width}. "
                f"Put quotes around any cell that contains {separator!r}."
            )
    table = pd.DataFrame(
        [(cells + [""] * width)[:width] for _, cells in rows],
        index=pd.Index([line for line, _ in rows], name="line", dtype=int),
        columns=rename_headings(headings, {**columns, **(optional or {})}, name),
        dtype=object,
    )
    table.attrs["headings"] = dict(zip(table.columns, headings, strict=True))
    return table.loc[:, table.columns != ""].map(lambda cell: "" if cell.lower() == "n/a" else cell)


def rename_headings(headings: Sequence[str], columns: Columns, source: str) -> list[str]:
    """Give the wanted columns their own names. An earlier alias wins over a later one."""
    keys, renamed = [heading_key(heading) for heading in headings], list(headings)
    for column, aliases in columns.items():
        key = next((key for key in map(heading_key, (column, *aliases)) if key in keys), None)
        if key is None:
            continue
        if keys.count(key) > 1:
            raise InputError(
                f"{source} has {keys.count(key)} columns named {headings[keys.index(key)]!r}. "
                "Keep one of them."
            )
        renamed[keys.index(key)] = column
    # Columns that nobody asked for may share a heading, but a DataFrame needs distinct ones.
    return [
        f"{heading}.{n}" if heading and (n := renamed[:i].count(heading)) else heading
        for i, heading in enumerate(renamed)
    ]


def _find_header(text: str, separators: str, columns: Columns, name: str) -> tuple[str, int]:
    """Return the separator, and the number of the line that names every wanted column."""
    wanted = [set(map(heading_key, (column, *aliases))) for column, aliases in columns.items()]
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if re.search(r"\w", line)]
    lines = lines[:_MAX_TITLE_LINES]
    found: list[tuple[tuple[int, ...], str, int]] = []
    for separator in separators:
        # A title such as "Electrode group table" would pass for a header that is split at spaces.
        if separator == " " and found:
            break
        cells = [split_line(line, separator) for _, line in lines]
        for i, (number, _) in enumerate(lines):
            keys = set(map(heading_key, cells[i]))
            if all(keys & accepted for accepted in wanted):
                fits = i + 1 == len(lines) or len(cells[i + 1]) == len(cells[i])
                plain = not lines[i][1].lstrip().startswith("#")
                found.append(((len(cells[i]) > 1, fits, plain, -number), separator, number))
    if found:
        return max(found, key=lambda candidate: candidate[0])[1:]
    described = " and ".join(
        repr(column) + (f" (or {', '.join(map(repr, aliases))})" if aliases else "")
        for column, aliases in columns.items()
    )
    first = lines[0][1] if lines else text.strip()
    raise MissingColumnsError(
        f"{name} needs a header line with the column{'s' * (len(columns) > 1)} {described}. "
        f"It starts with {first[:80]!r}."
    )


def split_line(line: str, separator: str) -> list[str]:
    """Return one line's cells."""
    line = line[: csv.field_size_limit()]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _rows(text: str, separator: str, name: str) -> list[_Row]:
    """Split ``text`` into the rows that hold anything."""
    lines = [line + "\n" for line in text.split("\n")]
    # The extra line is swallowed by a quote that is never closed, which gives that away.
    reader = csv.reader(
        io.StringIO("".join(lines) + "\n"), delimiter=separator, skipinitialspace=True
    )
    rows, line = [], 1
    try:
        for cells in reader:
            if cells and reader.line_num > len(lines):
                raise csv.Error
            if any(trimmed := [trim_cell(cell) for cell in cells]):
                rows.append((line, trimmed))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {line} of {name} opens a quote that is never closed.") from None
    return rows


def trim_cell(cell: str) -> str:
    """Remove the spaces, visible or not, that come with pasted text."""
    if not cell.isascii():
        cell = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFC", cell))
        cell = cell.replace("\xa0", " ")
    return cell.strip()


def heading_key(heading: str) -> str:
    """Return a heading without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading)).casefold()


def parse_number(cell: str, line: object, path: Path) -> float:
    """Return a table cell as a finite number, with a decimal point or a decimal comma."""
    try:
        number = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"Line {line} of {path.name} has {cell!r} where a plain number is needed.")
    return number
