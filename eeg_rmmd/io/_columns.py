"""Find the header of a table of samples, and tell from it what each column holds."""

import io
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .._core._errors import InputError
from .._core._resources import check_memory
from .._core._tables import heading_key, read_text, split_line
from ..sensors._names import bipolar_pair, other_signal, standard_name
from ._formats import truncated
from ._units import volts_per

_HEAD_LINES = 60
_TIME = re.compile(r"(lsl|unix|elapsed|eeg)?(times?(tamps?)?|datetime|t|sec(onds)?|zeit)(\d+hz)?")
_SECONDS = {"s|secs?|seconds?": 1.0, "ms(ec)?|milliseconds?": 1e-3, "[uµμ]s|microseconds?": 1e-6}
_MARKER = re.compile(
    r"(eeg)?(markers?|marks?|trig(gers?)?|trg|events?|stim(ulus)?|sti|status|labels?|condition"
    r"|class|annotations?|elements|trialtype)(channel|id|code|name|value(int)?|hardware|\d*)"
    r"|eventtype|(eye)?state"
)
_NUMBERED = re.compile(r"(e|eeg|ch|chan|channel|eegchannel|electrode|[a-h])\d+")
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+(e[-+]?\d+)?", re.IGNORECASE)


class Column(NamedTuple):
    """A column, by its heading."""

    place: int
    name: str
    role: str  # "time", "electrode", "marker" or "other"
    scale: float | None  # the seconds or volts in its unit, where the heading gives one


def is_table_of_samples(path: Path) -> bool:
    """Return whether a text file starts like a recording, and not like a list of events."""
    try:
        with path.open("rb") as stream:
            head = stream.read(2**16).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    except OSError:
        return False
    lines = head.decode(errors="replace").splitlines()
    found = _find_header(lines[:_HEAD_LINES])
    return found is not None and any(map(_is_electrode, split_line(lines[found[0]], found[1])))


def read_samples(path: Path) -> tuple[str, list[Column], pd.DataFrame]:
    """Return the text down to the header, the columns, and the cells by line and column number."""
    check_memory(10 * path.stat().st_size, f"Reading {path.name}", "convert it to EDF or FIF")
    lines = read_text(path, any_size=True).split("\n")
    if (found := _find_header(lines[:_HEAD_LINES])) is None:
        first = next((line for line in lines if line.strip()), "")
        raise InputError(
            f"{path.name} is not a recording: a table of samples needs a header line that names "
            f"the time and the electrodes, with numbers under it. It starts with {first[:80]!r}."
        )
    at, separator = found
    headings = split_line(lines[at], separator)
    # Files that were joined repeat their header.
    body = {
        number: line
        for number, line in enumerate(lines[at + 1 :], start=at + 2)
        if line != lines[at] and line.strip(f' \t"{separator}\x1a')
        if line[0] not in "#%" or line.count(separator) + 1 == len(headings)
    }
    units = split_line(body[first_row := min(body)], separator)
    if any(volts_per(unit.strip("()[] ")) for unit in units):
        del body[first_row]
        headings = [
            f"{heading} ({unit.strip('()[] ')})" if unit.strip() else heading
            for heading, unit in zip(headings, units + [""] * len(headings), strict=False)
        ]
    columns = _name_columns(headings, path)
    last = max(column.place for column in columns if column.role == "electrode")
    if 2 < len(split_line(lines[-1], separator)) <= last and len(lines) in body:
        raise truncated(path, "it ends in the middle of a row")
    width = max(len(headings), *(line.count(separator) + 1 for line in body.values()))
    table = pd.read_csv(
        io.StringIO("\n".join(body.values())),
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        skipinitialspace=True,
        keep_default_na=False,
        na_values=["", "nan", "NaN"],
        low_memory=False,
    )
    if len(table) != len(body):
        raise InputError(f"{path.name} has a quote that is not closed on its own line.")
    table.index = pd.Index(list(body))
    if len(extra := table.index[table.iloc[:, len(headings) :].notna().any(axis=1)]):
        raise InputError(
            f"Line {extra[0]} of {path.name} has more cells than its header has names. If commas "
            "are both its separator and its decimal mark, save it with semicolons."
        )
    return "\n".join(lines[: at + 1]), columns, table


def _find_header(lines: list[str]) -> tuple[int, str] | None:
    """Return the index of the line that names the most columns above numbers, and its separator."""
    best, found = 1, None
    for separator in "\t;,| ":
        if separator == " " and found:
            break
        rows = [[cell.strip() for cell in split_line(line, separator)] for line in lines]
        numbers = [sum(bool(_NUMBER.fullmatch(cell)) for cell in row) for row in rows]
        for at, row in enumerate(rows):
            named = sum(_is_electrode(cell) or _is_time(cell) for cell in row if cell)
            # Channels with names of their own are known by the time beside them.
            score = named + (named == 1 and len(row) > 2 and any(map(_is_time, row)))
            if score > best and not numbers[at] and any(numbers[at + 1 :]):
                best, found = score, (at, separator)
    return found


def _split_unit(heading: str) -> tuple[str, float | None]:
    """Return a heading without its unit and its recorder's prefix, and that unit's size."""
    heading = heading.strip(" #%\t\xa0")
    name, scale = heading, None
    if parts := re.fullmatch(r"(.+?)(?:\s*[(\[]|[ _/]+)(?:in )?([^\W_]+)[)\]]?", heading):
        timed = _TIME.fullmatch(heading_key(parts[1]))
        seconds = (size for unit, size in _SECONDS.items() if re.fullmatch(unit, parts[2].lower()))
        if scale := next(seconds, None) if timed else volts_per(parts[2]):
            name = parts[1]
    # OpenBCI counts its inputs from 0 in files, and from 1 on the board.
    if socket := re.fullmatch(r"exg channel (\d+)", name, re.IGNORECASE):
        return f"EEG {int(socket[1]) + 1:03}", scale
    return re.sub(r"(?i)^(raw[_ ]|eeg\.)(?!cq)", "", name), scale


def _is_time(heading: str) -> bool:
    return bool(_TIME.fullmatch(heading_key(_split_unit(heading)[0])))


def _is_electrode(heading: str) -> bool:
    name = _split_unit(heading)[0]
    return bool(standard_name(name) or bipolar_pair(name) or _NUMBERED.fullmatch(heading_key(name)))


def _name_columns(headings: list[str], path: Path) -> list[Column]:
    # Beside electrodes that are known by name, a recorder's many other columns are not EEG.
    named = sum(map(_is_electrode, headings)) > 1
    columns: list[Column] = []
    for index, heading in enumerate(headings):
        name, scale = _split_unit(heading)
        if _is_time(heading) and all(column.role != "time" for column in columns):
            role = "time"
        elif _MARKER.fullmatch(heading_key(name)):
            role = "marker"
        elif _is_electrode(heading) or not (named or other_signal(name) or _is_time(heading)):
            role = "electrode"
        elif other_signal(name) == "a trigger channel":
            continue  # as a channel of this name, it would pass for a source of events
        else:
            role = "other"
        if name and (role == "electrode" or all(column.name != name for column in columns)):
            columns.append(Column(index, name, role, scale))
    names = Counter(column.name for column in columns if column.role == "electrode")
    if not names:
        raise InputError(f"No column of {path.name} is an electrode: head them Fz, Cz, or E1, E2.")
    if (most := names.most_common(1)[0])[1] > 1:
        raise InputError(f"{path.name} has {most[1]} columns named {most[0]!r}. Keep one of them.")
    return columns
