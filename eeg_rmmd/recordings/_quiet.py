"""Keep MNE's logging off the screen, and collect its warnings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne


@contextmanager
def quiet() -> Iterator[list[warnings.WarningMessage]]:
    """Yield the list that receives the warnings issued inside the block."""
    # At any level above WARNING, MNE would not issue them at all.
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("WARNING"):
        warnings.simplefilter("always")
        yield caught
