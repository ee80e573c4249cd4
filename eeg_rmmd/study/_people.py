"""Notice subjects' names that are several recordings of one person."""

import re
from collections import defaultdict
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
    r"^([a-z]{0,4}[_-]?\d+)(?:[_ .-][a-z][^\d]*\d?|[_ .-]\d|[a-z])?$",
)


def repeat_notes(names: Sequence[str]) -> list[Note]:
    """Warn of names that differ only in a run, a session or another occasion.

    >>> len(repeat_notes(["s01_pre", "s01_post"])), len(repeat_notes(["exp1_s01", "exp1_s02"]))
    (1, 0)
    """
    people = defaultdict(list)
    for name in names:
        people[_person(name.casefold())].append(name)
    if len(people) == 1 and not any(_OCCASION.search(name.casefold()) for name in names):
        # What all the names share is the study's name, as in p300_anna and p300_ben.
        shared = next(iter(people))
        people = people if shared.startswith("sub") else defaultdict(list)
    repeats = [name for group in people.values() if len(group) > 1 for name in group]
    message = (
        f"These look like runs or sessions of the same people: {list_names(repeats, 6)}. The "
        "group statistics count each as a separate subject, and are wrong if they are not. To "
        'join them, mark the name in the pattern: files = "data/{subject}_*.edf". For a contrast '
        "between them, see a_files in the manual."
    )
    return [Note("warning", "repeated subjects", "", message)] * bool(repeats)


def _person(name: str) -> str:
    name = _OCCASION.sub("", name).strip("_ .-") or name
    return next((found[1] for form in _PERSON if (found := re.search(form, name))), name)
