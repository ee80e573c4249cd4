"""Notice subjects' names that are several recordings of one person."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from .._core._notes import Note
from .._core._words import list_names

_OCCASION = re.compile(
    r"(?:^|[_ .-])(?:(?:run|ses|sess|session|block|visit|day|night|week|part|rec|split)[_ -]?\d\w?"
    r"|(?:ses|task|acq|proc|desc)-[^\W_]+|pre|post|before|after|baseline|follow[_-]?up|(?:re)?test"
    r"|rest(?:ing)?|task|e[oc]|(?:eyes[_ -]?)?(?:open|closed)|clean(?:ed)?|filt(?:ered)?|ica|copy"
    r"|preproc\w*|\(\d+\))(?=$|[_ .-])|(?<=\d)r\d+$|(?<=_)t\d$"
)
# What follows a person's number is an occasion: the first of these that fits is trusted.
_PERSON = (
    r"^(.*?(?<![a-z])sub-[a-z0-9]+)(?:_|$)",
    r"^(.*?(?<![a-z])(?:sub|subj|subject|participant|patient|pp|vp)[_ -]?\d+)(?!\d)",
    r"^(.*(?<![a-z0-9])(?:s|p(?![1-6]00))\d{2,})(?!\d)",
    r"^([a-z]{0,4}[_-]?\d+)(?:[_ .-][a-z][^\d]*\d?|[_ .-]\d|[a-z])?$",
)
_WORD = r"[^\W\d_]{2,}"
_COUNTED = re.compile(rf"({_WORD}(?:[_ -]{_WORD})?)(?:[_ .-]?(\d+)|[_ -][a-d])")
_PAIRED = re.compile(rf"({_WORD})[_ -]({_WORD})")
_MOST_FILES = 4
# Words for an arm, or for anyone.
_NO_PERSON = re.compile(
    r"(.*[_ -])?(sub(j(ect)?)?|suj(et)?|part(icipant)?|pat(ient)?|person|proband|vol(unteer)?|pilot"
    r"|con(t(rol)?)?|ctr?l?|healthy|case|sham|placebo|drug|treat(ed|ment)?|exp(ert)?|young(er)?"
    r"|old(er)?|elderly|adult|child|kid|infant|(fe)?male|novice|group|data|eeg|rec(ording)?|file"
    r"|sim|test|user|sample|demo|study|rat|mouse|monkey|adhd|asd|mdd|mci|scz|ptsd|ocd|alc(oholic)?"
    r"|hc|pd|ad|td|sz|ms|cg|eg|pp|vp|id|ss|sb|sj|pt)s?"
)


def repeated(names: Sequence[str]) -> list[str]:
    """Return the names that differ from another only in a run, a session or another occasion.

    >>> repeated(["s01_pre", "s01_post", "s02_pre"]), repeated(["exp1_s01", "exp1_s02"])
    (['s01_pre', 's01_post'], [])
    """
    folded = [name.casefold() for name in names]
    people = list(map(_person, folded))
    counts = Counter(people)
    # What all the names share is the study's name, as in p300_anna and p300_ben.
    if len(counts) == 1 and not (people[0].startswith("sub") or any(map(_OCCASION.search, folded))):
        counts.clear()
    worded = _counted(folded) | _crossed(folded)
    return [
        name
        for name, person in zip(names, people, strict=True)
        if counts[person] > 1 or name.casefold() in worded
    ]


def repeat_notes(names: Sequence[str]) -> list[Note]:
    """Warn of a study's subjects that look like one person's."""
    repeats = repeated(names)
    message = (
        f"These look like runs or sessions of the same people: {list_names(repeats, 6)}. The "
        "group statistics count each as a separate subject, and are wrong if they are not. To "
        'join them, mark the name in the pattern: files = "data/{subject}_*.edf". For a contrast '
        "between them, see a_files in the manual."
    )
    return [Note("warning", "repeated subjects", "", message)] * bool(repeats)


def _person(name: str) -> str:
    name = _OCCASION.sub("", name).strip("_ .-") or name
    # A condition may come first, as in faces_s01, but each arm may count its subjects anew.
    led = re.fullmatch(rf"({_WORD})[_ -]((?:s|p|sub|subj|subject)[_-]?\d+)", name)
    name = led[2] if led and not _NO_PERSON.fullmatch(led[1]) else name
    return next((found[1] for form in _PERSON if (found := re.search(form, name))), name)


def _counted(names: list[str]) -> set[str]:
    """Return names like anna_1 and anna_2. A word that many names share is the study's."""
    files = defaultdict(list)
    for found in filter(None, map(_COUNTED.fullmatch, names)):
        if not _NO_PERSON.fullmatch(found[1]):
            files[found[1]].append(found)
    return {
        found[0]
        for own in files.values()
        if 1 < len(own) < max(len(names), 3) and max(int(f[2] or 0) for f in own) <= _MOST_FILES
        for found in own
    }


def _crossed(names: list[str]) -> set[str]:
    """Return names like anna_left and anna_right, where ben has the same two words."""
    pairs = [p for p in map(_PAIRED.fullmatch, names) if p and not _NO_PERSON.fullmatch(p[1])]
    words = defaultdict(set)
    for pair in pairs:
        words[pair[1]].add(pair[2])
    shared = Counter(frozenset(own) for own in words.values() if len(own) > 1)
    return {pair[0] for pair in pairs if shared[frozenset(words[pair[1]])] > 1}
