"""Subjects' names: how people spell them, and the folders that they get."""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from .._core._errors import InputError, suggest
from .._core._words import list_names
from ..io._files import subject_name

_DEVICES = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")  # Windows allows no such folder
_LONGEST = 48


class Roster:
    """The subjects of a study, looked up as a spreadsheet or a person may spell them."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._loose = defaultdict(list)
        for name in self._names:
            self._loose[_loose(name)].append(name)

    def find(self, text: str) -> str | None:
        """Return the subject that ``text`` means: "1" may be "sub-01" if no other fits."""
        if text in self._names:
            return text
        fits = self._loose.get(_loose(text)) or self._loose.get(_loose(subject_name(text)), [])
        if len(fits) > 1:
            raise InputError(f"{text!r} could be {' or '.join(fits)}: spell it exactly.")
        return fits[0] if fits else None

    def require(self, text: str, option: str) -> str:
        """Return the subject that ``text`` means, or refuse the option."""
        if (name := self.find(text)) is None:
            raise InputError(
                f"{option} names {text!r}, and there is no such subject."
                f"{suggest(text, self._names)} There are {list_names(list(self._names))}."
            )
        return name


def folder_names(names: Sequence[str]) -> dict[str, str]:
    """Return a distinct folder for each name, on any file system.

    A plain name is kept. Any other gets a hash after its plain characters. No folder has a dot,
    so none can leave the output folder or take the place of one of its files.
    """
    spellings = Counter(name.casefold() for name in names)
    folders = {}
    for name in names:
        plain = re.sub(r"[^\w -]+", "_", name)[:_LONGEST].strip(" -")
        if plain != name or spellings[name.casefold()] > 1 or _DEVICES.fullmatch(name):
            digest = hashlib.sha256(name.encode(errors="surrogateescape")).hexdigest()
            plain = f"{plain}+{digest[:8]}"  # no plain name has a plus
        folders[name] = plain
    return folders


def _loose(name: str) -> str:
    label = unicodedata.normalize("NFC", name).strip().casefold().removeprefix("sub-")
    return label.lstrip("0") if label.isdigit() else label
