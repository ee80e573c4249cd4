"""Write a folder of outputs all or nothing, and never over files that are not ours.

Files are made in a hidden staging folder. One rename marks that folder complete, and only then do
its files replace the old ones. If the process dies in between, readers look in the complete folder
first and the next writer finishes the move: there is always one whole result.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from ._errors import InputError
from ._paths import user_path
from ._typing import PathLike

_MANIFEST = ".eeg-rmmd-files.json"
_STAGING = ".eeg-rmmd-staging"
_COMPLETE = ".eeg-rmmd-complete"
_LOCK = ".eeg-rmmd-lock"


@contextmanager
def write_folder(path: PathLike, kind: str) -> Iterator[Path]:
    """Yield an empty folder whose files, on success, replace the earlier output in ``path``.

    ``kind`` names the output ("subject", "contrast", ...): only the same kind is replaced. The
    files must lie directly in the yielded folder. Other files and folders in ``path`` are kept.
    """
    folder = user_path(path)
    check_folder(folder, kind)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / _LOCK):
        _finish(folder)
        staging = folder / _STAGING
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            yield staging
            names = sorted(file.name for file in staging.iterdir())
            check_folder(folder, kind, names)
            manifest = json.dumps({"kind": kind, "files": names})
            (staging / _MANIFEST).write_text(manifest, encoding="utf-8")
            for file in staging.iterdir():
                with file.open("r+b") as stream:
                    os.fsync(stream.fileno())
            staging.rename(folder / _COMPLETE)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        _finish(folder)


def check_folder(path: PathLike, kind: str, names: Iterable[str] = ()) -> None:
    """Refuse a folder where writing ``names`` would destroy something. Call it before long work."""
    folder = user_path(path)
    existing = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so it cannot hold the output: name a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"You may not write to {existing}: choose another folder.")
    earlier_kind, ours = _read_manifest(current_file(folder, _MANIFEST))
    if earlier_kind not in (None, kind):
        raise InputError(
            f"{folder} holds a {earlier_kind} result, which a {kind} result would replace: "
            "choose another folder."
        )
    foreign = [name for name in names if name not in ours and os.path.lexists(folder / name)]
    if foreign:
        raise InputError(
            f"{folder} already holds {', '.join(foreign)}, which eeg_rmmd did not write there: "
            "choose another folder."
        )


def finish_folder(path: PathLike) -> None:
    """Complete the move of a whole result that a killed process left under way, if there is one."""
    folder = user_path(path)
    if (folder / _COMPLETE).exists():
        with FileLock(folder / _LOCK):
            _finish(folder)


def current_file(folder: Path, name: str) -> Path:
    """Return where the newest whole copy of an output file is."""
    pending = folder / _COMPLETE / name
    return pending if pending.exists() else folder / name


def _read_manifest(file: Path) -> tuple[str | None, set[str]]:
    try:
        manifest = json.loads(file.read_text(encoding="utf-8"))
        # Bare names only, so that an edited manifest cannot point outside the folder.
        return manifest["kind"], {Path(name).name for name in manifest["files"]}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None, set()


def _finish(folder: Path) -> None:
    """Move a complete staging folder into place. Safe to repeat after any interruption."""
    complete = folder / _COMPLETE
    if (complete / _MANIFEST).exists():
        _, new = _read_manifest(complete / _MANIFEST)
        _, old = _read_manifest(folder / _MANIFEST)
        for name in old - new:
            (folder / name).unlink(missing_ok=True)
        for name in [*sorted(new), _MANIFEST]:
            if (complete / name).exists():
                (complete / name).replace(folder / name)
    shutil.rmtree(complete, ignore_errors=True)
