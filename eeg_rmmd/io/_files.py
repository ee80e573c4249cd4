"""The files that make up a recording, their hashes, and the subject's name."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from .._core._errors import InputError
from .._core._paths import user_path
from .._core._typing import PathLike

RECORDING_SUFFIXES = (".fif", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".cnt", ".raw", ".mff")
_ENDING = re.compile(r"([-_.](epo|raw|eeg))+$", re.IGNORECASE)
_SIDECARS = ("_events.tsv", "_channels.tsv", "_electrodes.tsv", "_coordsystem.json", "_eeg.json")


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
    listing = _Listing(
        {file.name.lower(): file for file in reversed(files)},
        [file for file in files if file.name.lower().endswith(RECORDING_SUFFIXES)],
        [file for file in files if f"_{file.name}".endswith(_SIDECARS)],
    )
    if remembered is not None:
        remembered[folder] = listing
    return listing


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
    files = [main, *companions(main).values(), *_split_parts(main)]
    if root := bids_root(main):
        files += _bids_sidecars(main, root)
    elif table := events_table(main):
        files.append(table)
    return [file for file in dict.fromkeys(files) if file.is_file()]


def header_file(path: Path) -> Path:
    """Return the header for a data or marker file (.eeg, .vmrk, .fdt), else the path itself."""
    suffix = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(path.suffix.lower())
    header = any_case(path.with_suffix(suffix)) if suffix else path
    return header if header.exists() and path.exists() else path


def companions(path: Path) -> dict[str, Path]:
    """Return the "data" and "marker" files that a header points to, whether or not they exist."""
    if path.suffix.lower() == ".set":
        return {"data": any_case(path.with_suffix(".fdt"))}
    if path.suffix.lower() != ".vhdr" or not path.is_file():
        return {}
    named = re.findall(r"(?im)^(Data|Marker)File\s*=\s*(\S.*?)\s*$", brainvision_header(path))
    files = {}
    for role, name in named:
        # The three files are often renamed without the names inside the header.
        renamed = path.with_suffix(".vmrk" if role.lower() == "marker" else Path(name).suffix)
        candidates = [any_case(path.parent / name), any_case(renamed)]
        files[role.lower()] = next(filter(Path.is_file, candidates), candidates[0])
    return files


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
    """Return the root of the BIDS data set that holds a continuous EEG file, or None."""
    folders = path.absolute().parents
    if not re.fullmatch(r"sub-.+_eeg", path.stem) or folders[0].name != "eeg":
        return None
    subject = next((folder for folder in folders[1:3] if folder.name.startswith("sub-")), None)
    if subject and (subject.parent / "dataset_description.json").is_file():
        return subject.parent
    return None


def events_table(path: Path) -> Path | None:
    """Return NAME_events.tsv beside a recording, or events.tsv if no other recording is there."""
    for stem in (path.stem, subject_name(path)):
        if (table := any_case(path.with_name(f"{stem}_events.tsv"))).is_file():
            return table
    table = any_case(path.with_name("events.tsv"))
    if not table.is_file():
        return None
    return table if len(_list(path.parent).recordings) <= 1 else None


def _split_parts(path: Path) -> Sequence[Path]:
    """Return the further parts of a FIF file that was too large for one."""
    if path.suffix.lower() != ".fif":
        return []
    parts: list[Path] = []
    while True:
        number = len(parts) + 1
        part = path.with_stem(
            path.stem.replace("_split-01", f"_split-{number + 1:02}")
            if "_split-01" in path.stem
            else f"{path.stem}-{number}"
        )
        if not part.is_file():
            return parts
        parts.append(part)


def _bids_sidecars(path: Path, root: Path) -> list[Path]:
    """Return the sidecars that apply by BIDS's inheritance: those that name no other entity."""
    entities = set(path.stem.split("_")[:-1])
    folders = path.absolute().parents
    return [
        file
        for folder in folders[: folders.index(root) + 1]
        for file in _list(folder).sidecars
        if all(p in entities or p.startswith("space-") for p in file.stem.split("_")[:-1])
    ]
