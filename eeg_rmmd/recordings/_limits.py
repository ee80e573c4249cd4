"""Refuse what is too large, before reading it."""

import os
from contextlib import suppress
from pathlib import Path

from .._errors import InputError

MAX_ELECTRODES = 1024
MAX_TRIALS = 50_000


def check_size(n_trials: int, n_electrodes: int, n_times: int) -> None:
    """Refuse trials that are over the limits or cannot fit in this machine's memory."""
    needed, memory = 8 * n_trials * n_electrodes * n_times, total_memory()
    size = (
        f"{n_trials:,} trials of {n_electrodes:,} electrodes and {n_times:,} samples would take "
        f"{_in_words(needed)} of memory"
    )
    if n_electrodes > MAX_ELECTRODES:
        raise InputError(
            f"{size}, and the limit is {MAX_ELECTRODES:,} electrodes: leave some out with --exclude."
        )
    if n_trials > MAX_TRIALS:
        raise InputError(
            f"{size}, and the limit is {MAX_TRIALS:,} trials: choose fewer with --event, or give "
            "fewer runs."
        )
    # The analysis holds the trials and their features side by side.
    if memory is not None and 2 * needed > memory:
        raise InputError(
            f"{size}, and their analysis twice that, but there is {_in_words(memory)}: shorten the "
            "window (--tmin and --tmax are in seconds), or use --resample."
        )


def total_memory() -> int | None:
    """Return the bytes of memory in this machine or container, where the system tells."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")))
    return min(sizes, default=None)


def _in_words(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.1f} MB"
