"""Keep MNE's logging off the screen, and turn its warnings into notes."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne

from ._errors import ResultWarning
from ._notes import Note

# Warnings about what the analysis does not use, or checks and reports in its own words.
_HARMLESS = re.compile(
    r"naming conventions|meas(urement)?.date|Complex objects|Number of records from the header"
    r"|Not setting position|(high|low)pass (filter|cutoff)|different (high|low)pass|software filter"
    r"|'boundary' events|Limited \d+ annotation|unit for channel|No coordinate information"
    r"|Estimated head radius"
    r"|nasion not found|channel position|DigMontage is only a subset"
    r"|No info on DataPoints|Data will be preloaded"
    r"|Data file name in EEG.data",
    re.IGNORECASE,
)


@contextmanager
def quiet() -> Iterator[list[warnings.WarningMessage]]:
    """Yield the list that receives the warnings issued inside the block."""
    # At any level above WARNING, MNE would not issue them at all.
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("WARNING"):
        warnings.simplefilter("always")
        logger, mute = logging.getLogger("mne"), logging.Filter("nothing")
        logger.addFilter(mute)
        try:
            yield caught
        finally:
            logger.removeFilter(mute)


def as_notes(caught: list[warnings.WarningMessage], name: str) -> list[Note]:
    """Return the warnings that matter to the result, about the recording called ``name``."""
    notes = []
    for warning in caught:
        text = " ".join(str(warning.message).split())
        about_code = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)
        if issubclass(warning.category, about_code) or _HARMLESS.search(text):
            continue
        if "filter_length" in text:
            message = (
                "The filter is longer than the epochs or an unbroken part of the recording, so it "
                "distorts them. Filter the continuous recording, or raise l_freq."
            )
            notes.append(Note("warning", "filter", "", message))
        elif omitted := re.match(r"Omitted (\d+) annotation", text):
            message = (
                f"{name} lists events outside its data ({omitted[1]}), which give no trial. The "
                "recording may be truncated."
            )
            notes.append(Note("warning", "events outside", name, message))
        elif warning.category is ResultWarning:
            notes.append(Note("warning", "reader", name, text))
        else:
            notes.append(Note("warning", "reader", name, f"On {name}, MNE warned: {text}"))
    return notes
