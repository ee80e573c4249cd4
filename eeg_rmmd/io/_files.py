"""The files that make up a recording, their hashes, and the subject's name."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from .._core._errors import InputError
from .._core._notes import Note
from .._core._paths import user_path
from .._core._typing import PathLike
from ._columns import is_table_of_samples
from ._formats import HEADERS, RECORDING_SUFFIXES
from ._parts import split_parts

_ENDING = re.compile(r"([-_.](epo|raw|eeg))+$", re.IGNORECASE)
_SIDECARS = ("_events.tsv", "_channels.tsv", "_electrodes.tsv", "_coordsystem.json", "_eeg.json")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class _Listing(NamedTuple):
    by_name: dict[str, Path]  # keyed in lower case
    recordings: list[Path]
    sidecars: list[Path]


_listings: ContextVar[dict[Path, _Listing] | None] = ContextVar("listings", default=None)


@contextmanager
def remembered_listings() -> Iterator[None]:
    """List each folder only once inside the block, which keeps a scan of a cohort linear."""
    token = _listings.set({})
    try:
        yield
    finally:
        _listings.reset(token)


def _list(folder: Path) -> _Listing:
    remembered = _listings.get()
    if remembered is not None and folder in remembered:
        return remembered[folder]
    files = sorted(folder.iterdir(), key=lambda file: file.name) if folder.is_dir() else []
    files = [file for file in files if not is_shadow(file)]
    listing = _Listing(
        {file.name.lower(): file for file in reversed(files)},
        [file for file in files if file.name.lower().endswith(RECORDING_SUFFIXES)],
        [file for file in files if f"_{file.name}".endswith(_SIDECARS)],
    )
    if remembered is not None:
        remembered[folder] = listing
    return listing


def is_shadow(path: Path) -> bool:
    """Return whether this is the file of attributes that macOS leaves beside another."""
    return path.name.startswith("._")


def is_recording(path: Path) -> bool:
    """Return whether a file is a recording by its extension or, for text, by its header."""
    if path.suffix.lower() in TEXT_SUFFIXES:
        return is_table_of_samples(path)
    return path.name.lower().removesuffix(".gz").endswith(RECORDING_SUFFIXES)


def as_path(source: Any) -> Path | None:
    """Return the file that a path or a ``BIDSPath`` names, or None for anything else."""
    try:
        source = getattr(source, "fpath", source)
    except RuntimeError as error:
        raise InputError(f"This BIDSPath does not name one recording. {error}") from error
    return user_path(source) if isinstance(source, str | os.PathLike) else None


def subject_name(source: Any) -> str:
    """Return the (first) file's name without its extension and its -epo, _raw or _eeg ending.

    >>> subject_name(["data/s01_raw.fif.gz", "data/s01_run2_raw.fif"])
    's01'
    """
    if isinstance(source, list | tuple):
        return subject_name(source[0]) if source else "subject"
    files = getattr(source, "filenames", None) or [getattr(source, "filename", None)]
    path = as_path(source) or as_path(files[0])
    if path is None:
        return "subject"
    stem = Path(re.sub(r"\.gz$", "", path.name, flags=re.IGNORECASE)).stem
    return _ENDING.sub("", stem) or stem


def file_sha256(path: PathLike) -> str:
    """Return a file's SHA-256, in hexadecimal."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def recording_files(path: PathLike) -> list[Path]:
    """Return every existing file whose content decides what a recording holds, itself first."""
    main = header_file(as_path(path) or Path(path))
    if main.is_dir():
        return sorted(file for file in main.rglob("*") if file.is_file())
    files = [main, *companions(main).values(), *split_parts(main)]
    if root := bids_root(main):
        files += _bids_sidecars(main, root)
    if table := events_table(main):
        files.append(table)
    return [file for file in dict.fromkeys(files) if file.is_file()]


def header_file(path: Path) -> Path:
    """Return the header for a data or marker file (.eeg, .vmrk, .fdt), else the path itself."""
    suffix = HEADERS.get(path.suffix.lower())
    header = any_case(path.with_suffix(suffix)) if suffix else path
    return header if header.exists() and path.exists() else path


def companions(path: Path) -> dict[str, Path]:
    """Return the "data" and "marker" files that a header points to, whether or not they exist."""
    if path.suffix.lower() == ".set":
        return {"data": any_case(path.with_suffix(".fdt"))}
    if path.suffix.lower() != ".vhdr" or not path.is_file():
        return {}
    files = {}
    for role, name in named_companions(brainvision_header(path)).items():
        # Files are often renamed without the names inside the header, which may then be taken.
        suffixes = [".vmrk"] if role == "marker" else [Path(name).suffix, ".eeg"]
        own = [any_case(path.with_suffix(suffix)) for suffix in suffixes]
        named = [any_case(path.parent / part) for part in (name, PureWindowsPath(name).name)]
        files[role] = next(filter(Path.is_file, own + named), named[1])
    return files


def named_companions(header: str) -> dict[str, str]:
    """Return the names that a BrainVision header gives for its "data" and "marker" files."""
    named = re.findall(r"(?im)^(Data|Marker)File[ \t]*=[ \t]*(\S.*?)\s*$", header)
    return {role.lower(): name for role, name in named}


def companion_notes(header: Path, role: str, name: str, used: Path) -> list[Note]:
    """Say so if the file that is read is not both the header's own and the one that it names."""
    named = any_case(header.with_name(PureWindowsPath(name).name))
    if used.stem.lower() != header.stem.lower():
        owner = any_case(used.with_suffix(header.suffix))
        message = (
            f"{header.name} has no {role} file of its own, and names {used.name}, which belongs "
            f"to {owner.name}. Make sure that the two are one recording."
        )
        return [Note("warning", "file", header.name, message)] * owner.is_file()
    if named.name.lower() == used.name.lower() or name.startswith("$b."):
        return []
    message = (
        f"{header.name} names the {role} file {named.name}, and its own, {used.name}, is read."
    )
    return [Note("warning" if named.is_file() else "info", "file", header.name, message)]


def brainvision_header(path: Path) -> str:
    """Return the text of a .vhdr file, which older recorders wrote in Latin-1."""
    content = path.read_bytes()
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def any_case(path: Path) -> Path:
    """Return the existing file with this name in any letter case, or else the path itself."""
    return path if path.exists() else _list(path.parent).by_name.get(path.name.lower(), path)


def bids_root(path: Path) -> Path | None:
    """Return the root of the BIDS data set that holds a recording, or None."""
    folders = path.absolute().parents
    kind = re.fullmatch(r"sub-.+_(eeg|meg)", path.stem)
    if not kind or folders[0].name != kind[1]:
        return None
    subject = next((folder for folder in folders[1:3] if folder.name.startswith("sub-")), None)
    if subject and (subject.parent / "dataset_description.json").is_file():
        return subject.parent
    return None


def events_table(path: Path) -> Path | None:
    """Return the table that holds a recording's events, or None.

    That is the one that BIDS gives it, or NAME_events.tsv beside it, or events.tsv if no other
    recording is there.
    """
    if tables := inherited(path, "events.tsv"):
        return tables[0]
    name = subject_name(path)
    stems = path.stem, name, re.sub(r"_split-\d+", "", name)
    if table := table_named(path, [f"{stem}{joint}events" for joint in "_-." for stem in stems]):
        return table
    if not (table := table_named(path, ["events"])):
        return None
    listing = _list(path.parent)
    alike = [file for file in listing.by_name.values() if file.suffix == path.suffix]
    if path.suffix.lower() in TEXT_SUFFIXES:
        alike = list(filter(is_recording, alike))
    others = {*listing.recordings, *alike} - {path, *split_parts(path)}
    return None if others else table


def table_named(path: Path, stems: list[str]) -> Path | None:
    """Return the first events table beside a recording that has one of these names."""
    beside = _list(path.parent).by_name
    names = (stem + suffix for suffix in (".tsv", ".csv", ".txt") for stem in stems)
    for table in (any_case(path.with_name(name)) for name in names if name.lower() in beside):
        # Under other names than BIDS's, a stimulus program's log is as likely.
        usual = f"_{table.name}".lower().endswith("_events.tsv")
        if table.is_file() and (usual or _has_onsets(table)):
            return table
    return None


def _has_onsets(table: Path) -> bool:
    with table.open("rb") as stream:
        head = stream.read(4096).replace(b"\0", b"").decode("ascii", errors="ignore")
    return bool(
        re.search(r'(?im)(^|[\t,;|])[ "]*onset\W*(_?m?s(ec|econds)?\b\W*)?([\t,;|]|$)', head)
    )


def inherited(path: Path, ending: str) -> list[Path]:
    """Return the BIDS sidecars of one kind that apply to a recording, the most specific first."""
    root = bids_root(path)
    files = _bids_sidecars(path, root) if root else []
    files = [file for file in files if f"_{file.name}".endswith(f"_{ending}")]
    return sorted(files, key=lambda file: (-len(file.parts), -file.name.count("_")))


def _bids_sidecars(path: Path, root: Path) -> list[Path]:
    """Return the sidecars that apply by BIDS's inheritance: those that name no other entity."""

    def entities(file: Path) -> set[str]:
        # run-1 and run-01 are one run, and only positions have a space.
        parts = [re.sub(r"^run-0+(?=\d)", "run-", part) for part in file.stem.split("_")[:-1]]
        return {part for part in parts if not part.startswith("space-")}

    folders = path.absolute().parents
    return [
        file
        for folder in folders[: folders.index(root) + 1]
        for file in _list(folder).sidecars
        if entities(file) <= entities(path)
    ]
