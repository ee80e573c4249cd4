"""Find the pulses in a recording's trigger channels."""

import re
from bisect import bisect
from typing import Any

import mne
import numpy as np

from .._core._notes import Note
from .._core._typing import Array
from ..sensors._names import other_signal

_SUMMED = ("STI101", "STI 014", "STI014", "Status")
_SETTLING_SECONDS = 0.001  # a port's lines change within this, or else within one sample
LONGEST_PULSE_SECONDS = 0.5
SAME_SECONDS = 0.05  # two sources see one moment within this


def trigger_channels(raw: mne.io.BaseRaw) -> list[str]:
    """Return the channels that hold codes: the one that sums the others, where there is one."""
    channels = [
        name
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if kind == "stim" or other_signal(name) == "a trigger channel"
    ]
    return [name for name in _SUMMED if name in channels][:1] or channels


def find_pulses(raw: mne.io.BaseRaw, notes: list[Note]) -> list[tuple[int, str]]:
    """Return each pulse's sample and code. An on/off line among several gives its own name."""
    if not (channels := trigger_channels(raw)):
        return []
    found: list[list[tuple[int, str]]] = []
    signals = np.nan_to_num(raw.get_data([raw.ch_names.index(name) for name in channels]))
    for name, signal in zip(channels, signals, strict=True):
        codes = _as_codes(signal)
        if codes is None:
            continue
        if biosemi := name.casefold() == "status":
            # Above bit 16 BioSemi reports its own state, and unconnected inputs stay high.
            codes &= 0xFFFF
            codes &= ~(np.bitwise_and.reduce(codes) & 0xFF00)
        if held := _held_inputs(codes, raw.info["sfreq"]):
            codes &= ~held
            message = (
                f"The trigger channel {name} has {held} added for long stretches. That is taken "
                "for an unused input, and off its codes. If it marks a condition, give the events "
                "in a table."
            )
            notes.append(Note("warning", "events", name, message))
        starts, values, idle = _pulses(codes, raw.info["sfreq"])
        # Lines that are high throughout are no part of a code. A single switch on BioSemi's
        # connector, where unused lines are high, goes by the value that its software shows.
        switch = biosemi and idle.bit_count() == 7
        if lifted := bool(idle) and not switch and bool(np.all(values & idle == idle)):
            values = values & ~idle
        if idle and len(values):
            message = f"The trigger channel {name} rests at {idle}, which is no event"
            message += ", and is taken off its codes." if lifted else "."
            notes.append(Note("info", "events", name, message))
        on_off = len(channels) > 1 and len(np.unique(values)) == 1
        names = [name if on_off else str(value) for value in values.tolist()]
        found.append(list(zip((starts + raw.first_samp).tolist(), names, strict=True)))
    return without_echoes(found, SAME_SECONDS * raw.info["sfreq"])


def without_echoes(sources: list[list[tuple[Any, str]]], within: float) -> list[tuple[Any, str]]:
    """Join lists of (time, name), without the events that an earlier list has at that time.

    >>> without_echoes([[(10, "a"), (11, "a")], [(12, "a"), (12, "b"), (50, "a")]], within=5)
    [(10, 'a'), (11, 'a'), (12, 'b'), (50, 'a')]
    """
    joined: list[tuple[Any, str]] = []
    for events in sources:
        earlier = sorted((name, time) for time, name in joined)
        joined += [
            (time, name)
            for time, name in events
            if bisect(earlier, (name, time - within)) == bisect(earlier, (name, time + within))
        ]
    return joined


def annotated_glitches(samples: Array, names: list[str], sfreq: float) -> Array:
    """Return which annotations are the first lines of the code that follows, as 1 is before 3.

    Only those count whose code is also an event on its own, among which they would hide.
    """
    gaps = np.diff(samples)
    close = np.flatnonzero((gaps > 0) & (gaps <= _settling(sfreq)))
    glitches = np.zeros(len(names), bool)
    for at in close:
        first, second = (re.fullmatch(r"(.*?) *(\d+)", name) for name in names[at : at + 2])
        if first and second and first[1] == second[1]:
            if int(first[2]) & ~int(second[2]):  # this lab sends codes in pairs
                return np.zeros(len(names), bool)
            glitches[at] = names[at] != names[at + 1]
    labels = np.array(names, str)
    return glitches & np.isin(labels, labels[~glitches])


def _settling(sfreq: float) -> int:
    return max(1, int(_SETTLING_SECONDS * sfreq))


def _held_inputs(codes: Array, sfreq: float) -> int:
    """Return the lines above a port's eight that go high for a while, under several pulses."""
    starts = np.append(0, np.flatnonzero(np.diff(codes)) + 1)
    values, edges = codes[starts], np.append(starts, len(codes))
    held = 0
    if 3 * np.sum(values & 0xFF == 0) < len(values):
        return held
    for line in (*(1 << bit for bit in range(8, 31)), -1 << 31):
        high = values & line != 0
        if high.any() and not high[1:-1].all():
            rises, falls = np.flatnonzero(np.diff(high, prepend=0, append=0)).reshape(-1, 2).T
            if np.median(falls - rises) >= 7 and np.median(edges[falls] - edges[rises]) > 3 * sfreq:
                held |= line
    return held


def _as_codes(signal: Array) -> Array | None:
    """Return a trigger channel's whole numbers, or None if it holds an analogue signal."""
    # A trigger channel that was typed as EEG has been scaled from microvolts to volts.
    for scaled in (signal, signal * 1e6):
        codes = np.rint(scaled)
        if codes.any() and np.abs(scaled - codes).max() < 0.05:
            return codes.astype(np.int64)
    return None


def _pulses(codes: Array, sfreq: float) -> tuple[Array, Array, int]:
    """Return where each pulse starts, its value, and the level at which the line rests."""
    starts = np.append(0, np.flatnonzero(np.diff(codes)) + 1)
    values, lengths = codes[starts], np.diff(starts, append=len(codes))
    idle = _idle_level(values, lengths, sfreq)
    if idle:  # recorders pad a file's ends with zeros
        values[[0, -1]] = np.where(values[[0, -1]] == 0, idle, values[[0, -1]])
    holds = 2 * lengths[values != idle].sum() > len(codes)

    # While a port's lines change one after the other, it shows a mixture of two codes.
    brief = lengths <= _settling(sfreq)
    before, after = np.append(idle, values[:-1]), np.append(values[1:], idle)
    mixed = (values ^ before) & (values ^ after) == 0
    # The top of a short pulse, as in 1, 3, 2, is a mixture of its own flanks.
    top = (values == before | after) & (np.roll(brief, 1) | np.roll(brief, -1))
    settled = np.flatnonzero(~(brief & mixed & ~top & (values != idle)))
    # A code starts when its first line changes.
    starts, values = starts[np.append(0, settled + 1)[: len(settled)]], values[settled]

    # A button pressed and released during a pulse (1, 129, 1) does not start that pulse again.
    before, earlier = np.append(idle, values)[:-1], np.append([idle, idle], values)[:-2]
    returns = (values == earlier) & (values & before == values) & (before != idle)
    lengths = np.diff(starts, append=len(codes))
    if holds:  # nor does a short pulse on top of a code that is held
        returns &= np.roll(lengths, 1) < np.minimum(lengths / 3, LONGEST_PULSE_SECONDS * sfreq)
    real = ~returns & ((values != 0) | (lengths < LONGEST_PULSE_SECONDS * sfreq))
    # On a line that does not rest at zero, the first value is a state, not an event.
    real &= (values != idle) & ((starts > 0) | (not holds and not idle))
    return starts[real], values[real], idle


def _idle_level(values: Array, lengths: Array, sfreq: float) -> int:
    """Return the value between pulses, or 0 where the line holds each code until the next."""
    inner = values[1:-1]
    if len(inner) < 2:
        return int(values[lengths.argmax()]) * bool(values.all())
    stuck = int(np.bitwise_and.reduce(inner))
    # Above a port's eight lines, one that is never low is surely unused. The eighth is if the line
    # mostly rests there.
    unused = abs(stuck) > 255 or (
        stuck > 127 and 1.5 * lengths[values == stuck].sum() > lengths.sum()
    )
    if unused and 3 * np.sum(inner == stuck) >= len(inner) - 1:
        return stuck
    levels, level_of = np.unique(values, return_inverse=True)
    usual = int(levels[np.bincount(level_of, lengths).argmax()])
    pulses = lengths[values != usual]
    rests = 3 * pulses.sum() < lengths.sum() and np.median(pulses) < LONGEST_PULSE_SECONDS * sfreq
    # A line that starts and ends at zero, and is often there, has long pulses from zero.
    rests &= bool(values[0] or values[-1] or 3 * np.sum(inner == 0) < len(inner))
    # One long code among pulses from zero is not a level that the line returns to.
    return usual if rests and 5 * np.sum(values == usual) >= len(values) else 0
