"""A remark on the data, which travels with them into the report."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """Something that was renamed, left out or looks wrong, for the report."""

    level: Literal["info", "warning"]
    kind: str  # a short fixed label, such as "renamed" or "channel left out"
    item: str  # the channel, trial or file that it concerns, or ""
    message: str  # a whole sentence that gives the reason
