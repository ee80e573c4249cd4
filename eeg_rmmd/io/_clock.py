"""From a clock's times to samples, in recordings that may have gaps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count

GAP = "BAD_gap"
_RESUMES = "resumes_at"  # a gap's extra: the clock's seconds at the sample after it
_USUAL_RATES = np.array([100, 125, 128, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048])


class Clock(NamedTuple):
    """Time stamps, made regular."""

    sfreq: float
    gaps: Array  # the first sample after each gap
    times: Array  # each sample's time on the stamps' own clock, without their jitter


def fit_clock(stamps: Array, stated: float | None, where: str) -> Clock:
    """Return the rate and the gaps that the samples' time stamps, in seconds, show."""
    steps = np.diff(stamps)
    usual = np.median(steps) if len(steps) else 0.0
    jumps = np.abs(steps - usual) > 0.6 * usual
    if usual <= 0 or jumps.mean() > 0.04:
        # Wireless headsets stamp their samples as they arrive, late and in bursts.
        pauses = steps[steps > 2 * max(usual, 0)]
        jumps = np.abs(steps) > max(4 * np.median(pauses) if len(pauses) >= 10 else 0, 0.1)
        # After a stall, the samples that were held up arrive together, and none is lost.
        step = steps[np.abs(steps) < 1].mean() if jumps.any() and np.any(np.abs(steps) < 1) else 0
        lag = stamps - np.arange(len(stamps)) * step
        for at in np.flatnonzero(jumps):
            reach = int(min(2 * abs(steps[at]), 2) / max(step, 1e-4)) + 1
            shift = lag[at + 1 : at + 1 + reach].min() - lag[max(at - reach, 0) : at + 1].min()
            jumps[at] = abs(shift) > abs(steps[at]) / 2
        jumps[_lasting_delays(steps, jumps)] = True
    else:
        # Rounding repeats a stamp, and the next ones make up for a late one: neither is a gap.
        jumps &= steps != 0
        lag = stamps - np.arange(len(stamps)) * steps[~jumps].mean()
        for at in np.flatnonzero(jumps):
            shift = np.median(lag[at + 1 : at + 10]) - np.median(lag[max(at - 8, 0) : at + 1])
            jumps[at] = abs(shift) > 0.6 * usual
    gaps = np.flatnonzero(jumps) + 1
    stretches = np.split(stamps, gaps)
    ticks = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in stretches])
    middles = np.concatenate([np.full(len(part), part.mean()) for part in stretches])
    if (rise := ticks @ (stamps - middles)) <= 0:
        raise InputError(
            f"The times in {where} do not rise steadily, so they give no sampling rate."
        )
    step = rise / (ticks @ ticks)
    # No two clocks agree exactly, and runs can be joined only at one and the same rate.
    sfreq = 1 / step
    nearest = _USUAL_RATES[np.abs(_USUAL_RATES - sfreq).argmin()]
    for rate, tolerance in ((stated, 0.01), (nearest, 0.003), (round(sfreq), 2e-4)):
        if rate and abs(rate / sfreq - 1) < tolerance:
            return Clock(float(rate), gaps, middles + ticks * step)
    return Clock(float(sfreq), gaps, middles + ticks * step)


def _lasting_delays(steps: Array, jumps: Array) -> list[int]:
    """Return the steps at which jittered stamps fall behind for good, as samples were lost."""
    step = steps[~jumps].mean() if not jumps.all() else 0
    size = max(int(0.5 / step), 16) if step > 0 else len(steps) + 1
    if (n_blocks := len(steps) // size) < 12:
        return []
    excess = np.where(jumps, 0, steps - step)
    lags = np.median(np.cumsum(excess)[: n_blocks * size].reshape(-1, size), axis=1)
    lags -= np.median(np.diff(lags)) * np.arange(n_blocks)
    shifts = lags[2:] - lags[:-2]
    limit = max(1.5 * step, 15 * np.median(np.abs(shifts)))
    found = []
    for block in np.flatnonzero(np.diff(shifts > limit, prepend=0) == 1):
        before, after = lags[max(block - 4, 0) : block + 1], lags[block + 2 :][:5]
        start = block * size + size // 2
        at = int(start + excess[start : start + 3 * size].argmax())
        if min(after.min() - before.max(), excess[at]) > max(limit, shifts[block]) / 2:
            found.append(at)
    return found


def rate_notes(clock: Clock, stated: float | None, where: str) -> list[Note]:
    """Warn where the time stamps contradict the rate that the file states."""
    if not stated or clock.sfreq == stated:
        return []
    message = (
        f"{where} states {stated:g} Hz, but its time stamps give {clock.sfreq:.5g} Hz, which is "
        "used. Samples may have been lost."
    )
    return [Note("warning", "sampling rate", where, message)]


def mark_gaps(raw: mne.io.BaseRaw, samples: Array, seconds: Array, where: str) -> list[Note]:
    """Annotate the gaps before ``samples``, which were recorded ``seconds`` after the first."""
    if not len(samples):
        return []
    extras = [{_RESUMES: float(second)} for second in seconds]
    onsets = samples / raw.info["sfreq"] + raw.first_time
    raw.annotations.append(onsets, np.zeros(len(onsets)), [GAP] * len(onsets), extras=extras)
    message = f"{where} has {count(len(samples), 'gap')}. No trial or filter runs across one."
    return [Note("info", "gaps", where, message)]


def place_events(
    raw: mne.io.BaseRaw,
    onsets: Any,
    durations: Any,
    labels: Sequence[str],
    extras: list[dict[str, Any]] | None,
    where: str,
) -> list[Note]:
    """Annotate events whose onsets count the clock's seconds from the first sample.

    Those past the end are kept, and later reported with the other lost trials.
    """
    onsets, durations = np.asarray(onsets, float), np.maximum(np.nan_to_num(durations), 0)
    marks = raw.annotations
    gaps = [index for index, extra in enumerate(marks.extras) if _RESUMES in extra]
    stored = np.append(0, marks.onset[gaps] - raw.first_time)
    clock = np.array([0, *(marks.extras[index][_RESUMES] for index in gaps)], float)
    if len(onsets) and np.any(np.diff(clock) < 0):
        raise InputError(f"The clock of the recording runs backwards, so {where} cannot be placed.")
    half = 0.5 / raw.info["sfreq"]

    def place(times: Array) -> tuple[Array, Array]:
        stretch = np.maximum(np.searchsorted(clock, times + half, "right") - 1, 0)
        placed, end = times - clock[stretch] + stored[stretch], np.append(stored[1:], np.inf)
        return np.minimum(placed, end[stretch]), placed < end[stretch] - half

    starts, recorded = place(onsets)
    lengths = np.maximum(place(onsets + durations)[0] - starts, 0) if gaps else durations
    # A mark of bad data that starts in a gap still holds after it.
    recorded |= (lengths > 0) & np.array([s.lower().startswith("bad") for s in labels], bool)
    if len(kept := np.flatnonzero(recorded).tolist()):
        marks.append(
            starts[kept] + raw.first_time,
            lengths[kept],
            [str(labels[index]) for index in kept],
            extras=extras and [extras[index] for index in kept],
        )
    return outside_notes(len(onsets) - len(kept), where)


def outside_notes(n_events: int, where: str) -> list[Note]:
    """Warn of events at which nothing was recorded."""
    message = f"{where} has {count(n_events, 'event')} when nothing was recorded: not used."
    return [Note("warning", "events outside", where, message)] * bool(n_events)
