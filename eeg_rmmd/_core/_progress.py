"""The progress bar."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def is_shown(verbose: bool | str | None) -> bool:
    """Return whether to show progress: as asked, also by MNE's levels, or if someone watches."""
    if verbose is None:
        return sys.stderr.isatty() or "ipykernel" in sys.modules
    return verbose.lower() in ("debug", "info") if isinstance(verbose, str) else bool(verbose)


def progress(
    steps: Iterable[T], label: str, *, total: int | None = None, verbose: bool | None = None
) -> Iterable[T]:
    """Iterate with a bar: always, never, or (None) on long work that someone is watching."""
    delay = 2 if verbose is None else 0
    return tqdm(
        steps, desc=label, total=total, disable=not is_shown(verbose), delay=delay, leave=False
    )
