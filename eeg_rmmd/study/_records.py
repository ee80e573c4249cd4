"""What a result was computed from, kept beside it, so that a rerun can tell what has changed."""

import json
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import __version__
from .._core._folders import current_file
from .._core._settings import Settings, recorded
from ..io._files import file_sha256

RECORD = ".eeg-rmmd-record.json"
_HASHES = ".eeg-rmmd-hashes.json"
# File systems keep times coarsely, so a file this new could change again and keep its stamp.
_SETTLED_NS = 2 * 10**9


class Hashes:
    """Files' SHA-256, read again only if a file's size or times have changed."""

    def __init__(self, known: dict[str, list[Any]] | None = None) -> None:
        self.known = known or {}

    @classmethod
    def load(cls, folder: Path) -> "Hashes":
        """Return the hashes that an earlier run left in ``folder``."""
        return cls(_read_json(folder / _HASHES))

    def of(self, file: Path) -> str:
        """Return a file's hash."""
        status, now = file.stat(), time.time_ns()
        # Copying tools put the modification time back, but cannot do that to the change time.
        stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        if (entry := self.known.get(str(file), []))[:-1] == stamp:
            return entry[-1]
        digest = file_sha256(file)
        if now - status.st_ctime_ns > _SETTLED_NS:
            self.known[str(file)] = [*stamp, digest]
        return digest

    def about(self, files: Iterable[Path]) -> "Hashes":
        """Return what is known of these files only."""
        return Hashes({key: self.known[key] for key in map(str, files) if key in self.known})

    def save(self, folder: Path) -> None:
        """Keep the hashes for the next run. They only save time, so a full disk is no error."""
        draft = folder / f"{_HASHES}.new"
        with suppress(OSError):
            try:
                draft.write_text(json.dumps(self.known), encoding="utf-8")
                draft.replace(folder / _HASHES)
            finally:
                draft.unlink(missing_ok=True)


def setting_files(settings: Settings) -> dict[str, Path]:
    """Return the files that options name. `Study` has made their paths absolute."""
    values = {key: getattr(settings, key, None) for key in ("montage", "groups")}
    return {
        key: Path(v) for key, v in values.items() if isinstance(v, str) and Path(v).is_absolute()
    }


def step_key(
    name: str, settings: Settings, files: Sequence[Path], hashes: Hashes
) -> dict[str, Any]:
    """Return all that decides one step's result. It has no folders, so a study can be moved."""
    named = setting_files(settings)
    return {
        "version": __version__,
        "subject": name,
        "settings": recorded(settings) | {key: file.name for key, file in named.items()},
        "inputs": [[file.name, hashes.of(file)] for file in (*files, *named.values())],
    }


def write_record(staging: Path, **content: Any) -> None:
    """Add the record to the files of a result, so that both arrive together or not at all."""
    files = sorted(file.name for file in staging.iterdir())
    (staging / RECORD).write_text(json.dumps(content | {"files": files}), encoding="utf-8")


def read_record(folder: Path) -> dict[str, Any]:
    """Return the record of the result in ``folder``: empty if there is none, or it is damaged."""
    record = _read_json(current_file(folder, RECORD))
    return record if {"key", "files"} <= record.keys() else {}


def what_changed(folder: Path, record: dict[str, Any], key: dict[str, Any]) -> str:
    """Say why a recorded result does not stand for ``key``, or nothing if it does."""
    old, reasons = record["key"], []
    if old["version"] != key["version"]:
        return f"made by version {old['version']}"
    if old["subject"] != key["subject"]:
        return f"made for {old['subject']}"
    before, now = old["settings"], key["settings"]
    if options := [name for name in before | now if before.get(name) != now.get(name)]:
        reasons.append(f"settings changed ({', '.join(options)})")
    if old["inputs"] != key["inputs"]:
        differing = {*map(tuple, old["inputs"])} ^ {*map(tuple, key["inputs"])}
        names = sorted({name for name, _ in differing}) or ["their order"]
        reasons.append(f"inputs changed ({', '.join(names[:4])}{', ...' * (len(names) > 4)})")
    return "; ".join(reasons) or missing_output(folder, record)


def missing_output(folder: Path, record: dict[str, Any]) -> str:
    """Name a recorded file that has since been deleted, if there is one."""
    gone = (name for name in record["files"] if not current_file(folder, name).is_file())
    return next((f"{name} is missing" for name in gone), "")


def _read_json(file: Path) -> dict[str, Any]:
    try:
        content = json.loads(file.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
