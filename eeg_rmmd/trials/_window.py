"""Which samples make a trial, and the steps that turn a longer stretch into it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real

import mne
import numpy as np

from .._core._errors import InputError
from .._core._typing import Array
from ..io._runs import Run
from ._preparation import Preparation

AUTO_BASELINE = (-0.2, 0.0)
_SHOWN_FROM = -0.2  # seconds: where figures start
# A few samples of a quantised signal can be equal by chance; this many cannot.
_FLAT_SAMPLES = 16


@dataclass(frozen=True)
class Window:
    """A trial's samples, counted from the event. Ranges are at the recording's rate unless said."""

    sfreq: float
    ratio: Fraction  # the output's rate over the recording's
    analysed: range
    baseline: range | None
    output: range  # `analysed`, at the output's rate
    stretch: range  # what is read for each trial

    @property
    def needed(self) -> range:
        """The samples from the first to the last of the window and its baseline."""
        return _hull(self.analysed, self.baseline or self.analysed)

    @property
    def output_sfreq(self) -> float:
        """The rate after resampling."""
        return self.sfreq * self.ratio.numerator / self.ratio.denominator

    def room_before(self, continuous: bool) -> int:
        """Return how many samples before the window a figure can show, at the output's rate."""
        first = round(_SHOWN_FROM * self.output_sfreq)
        if not continuous:
            first = max(first, math.ceil(self.stretch.start * self.ratio))
        return max(self.output.start - first, 0)

    def before(self, n_samples: int, continuous: bool) -> "Window":
        """Return the window of the ``n_samples`` before this one, with the same baseline."""
        output = range(self.output.start - n_samples, self.output.start)
        analysed = range(math.floor(output.start / self.ratio), math.ceil(output.stop / self.ratio))
        stretch = _with_margin(_hull(analysed, self.baseline or analysed), self.ratio)
        return replace(
            self, analysed=analysed, output=output, stretch=stretch if continuous else self.stretch
        )

    def within(self, samples: range) -> slice:
        """Return where ``samples`` lie in the stretch."""
        return slice(max(samples.start - self.stretch.start, 0), samples.stop - self.stretch.start)

    def spread(self, stretches: Array) -> Array:
        """Return each trace's peak-to-peak in the window: NaN if it or its baseline has a gap."""
        extra = max(_FLAT_SAMPLES - len(self.analysed), 0)
        inside = self.within(range(self.analysed.start - extra, self.analysed.stop + extra))
        with np.errstate(invalid="ignore"):
            spread = np.ptp(stretches[..., inside], axis=-1)
        if self.baseline:
            spread[~np.isfinite(stretches[..., self.within(self.baseline)]).all(axis=-1)] = np.nan
        return spread

    def finish(self, stretches: Array, exists: Array | None = None) -> Array:
        """Resample, subtract the baseline and crop stretches of shape (trial, channel, sample).

        ``exists``, of shape (trial, sample), keeps samples that are only padding out of the
        baseline.
        """
        if self.ratio == 1:
            trials = stretches[..., self.within(self.analysed)]
        else:
            trials = self._resample(fill_gaps(stretches))
        if self.baseline is None:
            return trials
        inside = self.within(self.baseline)
        where = True if exists is None else exists[:, None, inside]
        with np.errstate(invalid="ignore"):
            return trials - stretches[..., inside].mean(axis=-1, keepdims=True, where=where)

    def _resample(self, stretches: Array) -> Array:
        from scipy.signal import resample_poly

        up, down = self.ratio.numerator, self.ratio.denominator
        # Starting on a multiple of `down` keeps a sample on the event, so no trial is shifted.
        lead = self.stretch.start % down
        padded = np.pad(stretches, ((0, 0), (0, 0), (lead, down)), mode="edge")
        # The filter's ripple would turn an amplifier's large offset into an oscillation.
        offset = padded.mean(axis=-1, keepdims=True)
        resampled = resample_poly(padded - offset, up, down, axis=-1, padtype="edge") + offset
        first = self.output.start - (self.stretch.start - lead) // down * up
        return resampled[..., np.clip(first + np.arange(len(self.output)), 0, None)]


def plan_windows(
    runs: list[Run], preparation: Preparation, segment: float | None = None
) -> list[Window]:
    """Lay out the window in each run, and make sure that they all give the same samples."""
    if segment is not None and (epoched := [run.name for run in runs if not run.continuous]):
        raise InputError(
            f"segment cuts continuous data, and {epoched[0]} holds epochs: leave it out, and "
            "choose the window with --tmin and --tmax."
        )
    windows = [
        _plan_segment(preparation, float(run.recording.info["sfreq"]), segment)
        if segment is not None
        else _plan_window(
            preparation,
            float(run.recording.info["sfreq"]),
            None if run.continuous else run.recording.times,
            run.name,
        )
        for run in runs
    ]
    for run, window in zip(runs, windows, strict=True):
        if not np.isclose(window.output_sfreq, windows[0].output_sfreq, rtol=1e-4):
            raise InputError(
                f"{runs[0].name} is sampled at {windows[0].sfreq:g} Hz and {run.name} at "
                f"{window.sfreq:g} Hz: join them with --resample {min(w.sfreq for w in windows):g}."
            )
        if window.output != windows[0].output:
            raise InputError(
                f"The window reaches past the epochs of {runs[0].name} or {run.name}: shorten it "
                "with --tmin and --tmax."
            )
    return windows


def _plan_window(preparation: Preparation, sfreq: float, times: Array | None, where: str) -> Window:
    """Lay out the window in epochs with these ``times``, or (None) in continuous data."""
    tmin, tmax = preparation.tmin, preparation.tmax
    ratio = Fraction((preparation.resample or sfreq) / sfreq).limit_denominator(4096)
    rate = sfreq * ratio.numerator / ratio.denominator
    for name, frequency in (("l_freq", preparation.l_freq), ("h_freq", preparation.h_freq)):
        if frequency is not None and frequency >= min(sfreq, rate) / 2:
            raise InputError(
                f"{name} is {frequency:g} Hz, but data sampled at {min(sfreq, rate):g} Hz hold "
                f"only frequencies below {min(sfreq, rate) / 2:g} Hz."
            )
    analysed, output = _samples(tmin, tmax, sfreq), _samples(tmin, tmax, rate)
    if min(len(analysed), len(output)) < 2:
        raise InputError(
            f"The window from {tmin:g} to {tmax:g} s holds one sample at {min(sfreq, rate):g} Hz: "
            "widen it. Times are in seconds."
        )
    interval = _baseline_interval(preparation, times)
    baseline = None if interval is None else _samples(*interval, sfreq)
    needed = _hull(analysed, baseline or analysed)
    if times is None:
        return Window(sfreq, ratio, analysed, baseline, output, _with_margin(needed, ratio))

    first = round(times[0] * sfreq)
    stretch = range(first, first + len(times))
    spans = f"the epochs of {where}, which run from {times[0]:.4g} to {times[-1]:.4g} s"
    # One sample's grace: 256 samples at 256 Hz are "0 to 1 s" to their owner, but end at 0.996.
    if analysed.start < stretch.start - 1 or analysed.stop > stretch.stop + 1:
        raise InputError(
            f"The window from {tmin:g} to {tmax:g} s lies outside {spans}: set --tmin and --tmax "
            "within them, in seconds."
        )
    if (inside := _overlap(analysed, stretch)) != analysed:
        analysed, output = inside, _samples(inside[0] / sfreq, inside[-1] / sfreq, rate)
    if interval and baseline is not None:
        outside = baseline.start < stretch.start - 1 or baseline.stop > stretch.stop + 1
        baseline = _overlap(baseline, stretch)
        if outside or len(baseline) < 2:
            raise InputError(
                f"The baseline from {interval[0]:g} to {interval[1]:g} s needs two samples "
                f"and must lie inside {spans}: choose another, or --baseline none."
            )
    return Window(sfreq, ratio, analysed, baseline, output, stretch)


def _plan_segment(preparation: Preparation, sfreq: float, seconds: float) -> Window:
    """Lay out a piece of continuous data as a window, which ends just before the next piece."""
    slowest = min(sfreq, preparation.resample or sfreq)
    if not isinstance(seconds, Real) or not 2 <= seconds * slowest < math.inf:
        raise InputError(
            f"segment is a length in seconds that holds at least 2 samples at {slowest:g} Hz, such "
            f"as 2.0, not {seconds!r}."
        )
    whole = preparation.model_copy(update={"tmin": 0, "tmax": seconds, "baseline": None})
    window = _plan_window(whole, sfreq, None, "")
    analysed = window.analysed[:-1]
    stretch = _with_margin(analysed, window.ratio)
    return replace(window, analysed=analysed, output=window.output[:-1], stretch=stretch)


def band_pass(signals: Array, sfreq: float, preparation: Preparation) -> Array:
    """Filter along the last axis with MNE's default filter, without spreading NaN."""
    if preparation.l_freq is None and preparation.h_freq is None:
        return signals
    signals = fill_gaps(signals)
    # MNE's high-pass lets a little of a constant through, and offsets can be 1,000 times the EEG.
    offset = signals.mean(axis=-1, keepdims=True)
    centred = np.subtract(signals, offset, order="C")
    filtered = mne.filter.filter_data(
        centred, sfreq, preparation.l_freq, preparation.h_freq, copy=False
    )
    return filtered if preparation.l_freq else filtered + offset


def fill_gaps(signals: Array) -> Array:
    """Bridge NaN and infinite samples with straight lines. Trials that hold one are left out."""
    finite = np.isfinite(signals)
    if finite.all():
        return signals
    filled, samples = signals.copy(), np.arange(signals.shape[-1])
    for index in map(tuple, np.argwhere(~finite.all(axis=-1))):
        known = finite[index]
        filled[index] = (
            np.interp(samples, samples[known], signals[index][known]) if known.any() else 0
        )
    return filled


def _baseline_interval(preparation: Preparation, times: Array | None) -> tuple[float, float] | None:
    if preparation.baseline is None:
        return None
    if preparation.baseline == "auto":
        return AUTO_BASELINE if times is None else None
    start, stop = preparation.baseline
    if start is None:
        continuous = preparation.tmin if preparation.tmin < 0 else AUTO_BASELINE[0]
        start = continuous if times is None else float(times[0])
    if stop is None:
        stop = preparation.tmax if times is None else float(times[-1])
    if times is None and start >= stop:
        raise InputError(f"The baseline from {start:g} to {stop:g} s is empty: give both its ends.")
    return start, stop


def _samples(start: float, stop: float, sfreq: float) -> range:
    return range(round(start * sfreq), round(stop * sfreq) + 1)


def _with_margin(needed: range, ratio: Fraction) -> range:
    # resample_poly's filter reaches 10 samples of the slower rate to each side.
    margin = 0 if ratio == 1 else int(12 / min(ratio, Fraction(1)))
    return range(needed.start - margin, needed.stop + margin)


def _hull(a: range, b: range) -> range:
    return range(min(a.start, b.start), max(a.stop, b.stop))


def _overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))
