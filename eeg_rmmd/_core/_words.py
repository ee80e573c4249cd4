"""Names and counts as messages give them."""

import re
from collections.abc import Sequence


def natural(text: str) -> tuple[list[int | str], str]:
    """Return a key that sorts s2 before s10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], text


def list_names(names: Sequence[object], limit: int = 12) -> str:
    """Return "a, b, c", cut short with a count where the list is long."""
    listed = ", ".join(map(str, names[:limit]))
    return listed if len(names) <= limit else f"{listed} and {len(names) - limit} more"


def count(number: int, noun: str) -> str:
    """Return "1 trial" or "2 trials"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
