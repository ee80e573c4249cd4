"""Find the parts of a FIF file that was too large for one."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

# The tag with which a FIF file says that it goes on in another, and the start of the next's name.
_GOES_ON, _PART_NAME = struct.pack(">5i", 115, 3, 4, 0, 2), struct.pack(">2i", 118, 10)


def named_next_part(path: Path) -> str | None:
    """Return the name of the file in which a FIF file says that it goes on, or None."""
    if path.suffix.lower() != ".fif":
        return None
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 2**18, 0))
        _, goes_on, tail = stream.read().rpartition(_GOES_ON)
    if not goes_on:
        return None
    _, has_name, tag = tail[:4096].partition(_PART_NAME)
    name = tag[8:][: int.from_bytes(tag[:4])].decode("latin-1")
    # Some recorders give only the part's number.
    return PureWindowsPath(name).name if has_name else next_part(path, not earlier_part(path)).name


def next_part(path: Path, first: bool) -> Path:
    """Return the usual name of the part that follows a split FIF file's first part, or a later."""
    numbered = re.fullmatch(r"(.*_split-)(\d+)(.*)", path.stem)
    if not first:
        numbered = numbered or re.fullmatch(r"(.*-)(\d+)()", path.stem)
    if not numbered:
        return path.with_stem(f"{path.stem}-1")
    return path.with_stem(f"{numbered[1]}{int(numbered[2]) + 1:0{len(numbered[2])}}{numbered[3]}")


def earlier_part(path: Path) -> Path | None:
    """Return the first part of the split FIF file of which this is a later part, or None."""
    stem = re.sub(r"_split-\d+", "_split-01", path.stem)
    first = path.with_stem(stem if "_split-" in stem else re.sub(r"(?<=.)-\d+$", "", stem))
    return first if first != path and first.is_file() and path in split_parts(first) else None


def split_parts(path: Path) -> Sequence[Path]:
    """Return the further parts of a FIF file that was too large for one."""
    if path.suffix.lower() != ".fif":
        return []
    parts = [path]
    while (part := next_part(parts[-1], len(parts) == 1)).is_file():
        # s01-1.fif may as well be a recording of its own.
        if _is_fif(parts[-1]) and not named_next_part(parts[-1]):
            break
        parts.append(part)
    return parts[1:]


def _is_fif(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == struct.pack(">i", 100)
