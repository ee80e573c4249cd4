"""Find each subject's recordings: by a pattern, in a BIDS data set, or in its derivatives."""

import glob
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._core._errors import InputError, import_extra, suggest
from .._core._notes import Note
from .._core._paths import user_path
from .._core._words import list_names, natural
from ..io._files import is_recording, is_shadow, recording_files, subject_name
from ..io._formats import RECORDING_SUFFIXES
from ..io._people import repeat_notes
from ._study import Study

Recordings = dict[str, list[Path]]
_MARK = "{subject}"
_NOT_RECORDINGS = (".tsv", ".csv", ".txt", ".json", ".toml", ".md", ".log", ".xlsx", ".pdf", ".db")
_ENTITIES = {"sessions": "ses", "tasks": "task", "acquisitions": "acq", "runs": "run"}


def find_recordings(study: Study) -> tuple[Recordings, list[Note]]:
    """Return every subject's recordings, both in natural order, and notes for the report."""
    found, notes = _in_bids(study) if study.settings.is_bids else _by_patterns(study)
    ordered = {
        name: sorted(found[name], key=lambda file: natural(file.as_posix()))
        for name in sorted(found, key=natural)
    }
    return ordered, notes


def _by_patterns(study: Study) -> tuple[Recordings, list[Note]]:
    names: dict[Path, str] = {}
    joinable: set[Path] = set()
    unmatched = []
    for pattern in study.settings.files or ():
        matches = _match(pattern, study)
        if not matches:
            unmatched.append(f"No file matches {pattern!r}.")
        names |= matches
        if _MARK in pattern:
            joinable.update(matches)
    if not names:
        raise InputError(
            f"{unmatched[0]} The pattern starts from {study.base}, the folder of the study file."
        )
    # A loose pattern also matches the data files of a header, and a FIF file's further parts.
    parts = {part for file in names for part in recording_files(file)[1:]}
    mains = {header for file in names if not file.is_dir() for header in recording_files(file)[:1]}
    found: Recordings = defaultdict(list)
    for file, name in names.items():
        if file not in parts and (file in mains or not file.is_file()):
            found[unicodedata.normalize("NFC", name)].append(file)
    for name, files in found.items():
        if len(files) > 1 and not joinable.issuperset(files):
            raise InputError(
                f"{files[0]} and {files[1]} would both be the subject {name!r}. Mark the subject's "
                f'name in the pattern, as in files = "data/{_MARK}/*.edf": files with the same '
                "name there are joined as runs."
            )
    notes = [Note("warning", "no recordings", "", message) for message in unmatched]
    return found, [*notes, *repeat_notes(list(found))]


def _match(pattern: str, study: Study) -> dict[Path, str]:
    pattern = user_path(pattern.replace("\\", "/")).as_posix()
    if (braces := re.search(r"\{[^{}]*\}", pattern)) and _MARK not in pattern:
        raise InputError(f"files has {braces[0]}, but the only placeholder is {_MARK}.")
    # Real names may hold the brackets that a pattern takes for a choice of letters.
    whole = Path(pattern)
    real = next((p for p in (whole, *whole.parents) if study.path(str(p)).exists()), Path())
    start = real.as_posix() if real.parts else ""
    rest = pattern.removeprefix(start)
    wild = glob.escape(start) + re.sub(r"\**\{subject\}\**", "*", rest)
    matches: dict[Path, str] = {}
    longest: dict[str, str] = {}
    expression = re.escape(start) + _expression(rest)
    # Path.glob takes no absolute pattern, and matches the hidden "._" copies that macOS makes.
    for text in sorted(glob.glob(wild, root_dir=study.base, recursive=True)):  # noqa: PTH207
        file = study.path(text)
        doubtful = file.suffix.lower() in _NOT_RECORDINGS or file.is_dir()
        doubtful |= file.is_relative_to(study.out)
        if is_shadow(file) or (doubtful and not is_recording(file)):
            continue
        if _MARK not in pattern:
            matches[file] = subject_name(file)
        elif named := re.fullmatch(expression, Path(text).as_posix()):
            greedy = re.fullmatch(expression.replace("]+?)", "]+)"), named[0]) or named
            matches[file], other = named["subject"], greedy["subject"]
            # A guess could join different people, or count one person twice.
            if longest.setdefault(matches[file], other) != other:
                raise InputError(
                    f"By {pattern!r}, {file.name} could be the subject {matches[file]!r} or "
                    f"{other!r}. Spell out more of what follows the name in the pattern."
                )
    return matches


def _expression(pattern: str) -> str:
    """Translate a pattern, so that it captures the shortest name that fits."""
    special = {"**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]", _MARK: "(?P<subject>[^/]+?)"}
    expression = ""
    for part in re.split(r"(\*\*/|\*|\?|\{subject\}|\[[^]/]+\])", pattern):
        if part == _MARK and "<subject>" in expression:
            expression += "(?P=subject)"
        elif re.fullmatch(r"\[[^]/]+\]", part):
            expression += "[^/]"  # glob has checked the letter
        else:
            expression += special.get(part, re.escape(part))
    if re.search(r"\{subject\}\*|\*\{subject\}", pattern):
        raise InputError(
            f"In {pattern!r} nothing shows where the name ends and the * begins. Put what "
            f'separates them in between, as in "{_MARK}_*.edf".'
        )
    return expression


def _in_bids(study: Study) -> tuple[Recordings, list[Note]]:
    bids, settings = import_extra("mne_bids", "bids"), study.settings
    root = study.path(settings.deriv_root or settings.bids_root or "")
    if not root.is_dir():
        raise InputError(f"There is no folder {root}.")
    if settings.deriv_root:
        what = "cleaned epochs (sub-*_proc-clean_epo.fif)"
        wanted = {"suffixes": ["epo"], "processings": ["clean"], "extensions": [".fif"]}
    else:
        what = "EEG recordings (sub-*/eeg/*_eeg.edf and the like)"
        wanted = {"suffixes": ["eeg"], "extensions": list(RECORDING_SUFFIXES)}
        if not (root / "dataset_description.json").is_file():
            raise InputError(f"{root} has no dataset_description.json, so it is no BIDS root.")
    paths = bids.find_matching_paths(root, datatypes=["eeg", "meg"], ignore_nosub=True, **wanted)
    # A "._" file of macOS has the entities of its original, which may be gone.
    named = {path.directory / path.basename: path for path in paths}
    paths = [path for file, path in named.items() if os.path.lexists(file)]
    paths = [p for p in paths if p.subject != "average" and int(p.split or 1) == 1]
    if not paths:
        raise InputError(f"{root} holds no {what}.")
    for key, prefix in _ENTITIES.items():
        paths = _select(paths, key, prefix, getattr(settings, key))
    for key in ("tasks", "acquisitions"):
        if getattr(settings, key) is None and len(present := _labels(paths, key)) > 1:
            raise InputError(
                f"{root} has the {key} {list_names(present)}: choose, as in "
                f'{key} = ["{present[0]}"].'
            )
    found: Recordings = defaultdict(list)
    for path in paths:
        found[f"sub-{path.subject}"].append(path.directory / path.basename)
    notes = []
    if settings.sessions is None and len(sessions := _labels(paths, "sessions")) > 1:
        message = (
            f"Each subject's sessions ({list_names(sessions)}) are joined into one result, since "
            "they are not independent subjects. To analyse one, or to confirm this, set sessions."
        )
        notes.append(Note("warning", "sessions", "", message))
    folders = {folder.name for folder in root.glob("sub-*") if folder.is_dir()}
    if settings.subjects is None and (absent := folders - set(found) - {"sub-average"}):
        names = list_names(sorted(absent, key=natural))
        message = f"These have none of the chosen recordings, and are not in the study: {names}."
        notes.append(Note("warning", "no recordings", "", message))
    return found, notes


def _select(paths: list[Any], key: str, prefix: str, wanted: Iterable[str] | None) -> list[Any]:
    if wanted is None:
        return paths
    present, chosen = _labels(paths, key), set()
    for text in wanted:
        label = text.removeprefix(f"{prefix}-")
        same = [p for p in present if p.casefold().lstrip("0") == label.casefold().lstrip("0")]
        if not same:
            raise InputError(
                f"{key} has {text!r}, and the chosen recordings have "
                f"{list_names(present) or 'none'}.{suggest(label, present)}"
            )
        chosen.update([label] if label in same and key != "runs" else same)
    return [path for path in paths if str(getattr(path, key[:-1])) in chosen]


def _labels(paths: list[Any], key: str) -> list[str]:
    labels = {getattr(path, key[:-1]) for path in paths} - {None}
    return sorted(map(str, labels), key=natural)
