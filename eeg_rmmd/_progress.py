"""The progress bar."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(
    steps: Iterable[T], label: str, *, total: int | None = None, verbose: bool | None = None
) -> Iterable[T]:
    """Iterate with a bar: always, never, or (None) on long work that someone is watching."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    show = watched if verbose is None else verbose
    delay = 2 if verbose is None else 0
    return tqdm(steps, desc=label, total=total, disable=not show, delay=delay, leave=False)
