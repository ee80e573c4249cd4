"""What the tests see of a sample: its contrasts, and the weight that each subject gets."""

import dataclasses

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from ..results._signed import SignedMap
from ..stats.subjects._bank import make_bank
from ..stats.subjects._population import View
from ._sample import Sample

_UNEVEN = 1.1  # one condition's or arm's trials over another's, from which power is biased


def testable(sample: Sample) -> Sample:
    """Leave out power that has nothing to be compared with."""
    if sample.is_difference or sample.arms:
        return sample
    main, *_ = sample.maps
    if sample.maps[main].unit == "dB":
        raise InputError(
            "Power is always above zero, so it cannot be tested against it. Give two conditions, "
            "weights that sum to zero, or power that was set against its baseline."
        )
    maps = {view: one for view, one in sample.maps.items() if one.unit != "dB"}
    return dataclasses.replace(sample, maps=maps)


def view_of(sample: Sample, one: SignedMap) -> View:
    """Return a map's tested contrasts, and what weighs the subjects against each other."""
    values, counts = one.values[..., one.n_lead :], sample.n_trials
    if _is_log_of_mean(sample, one) and sample.is_difference:
        # The log of a mean power falls with fewer trials. Its share of the pooled power does not.
        power = 10 ** ((values - values.mean(axis=1, keepdims=True)) / 10)
        pooled = np.einsum("sc...,sc->s...", power, counts / counts.sum(axis=1, keepdims=True))
        values = 10 / np.log(10) * power / pooled[:, np.newaxis]
    effects = np.einsum("sc...,kc->sk...", values, sample.contrasts)
    bank = make_bank(one.freqs, None if one.times is None else one.times[one.n_lead :])
    if sample.arms:
        # A difference in size is what two arms are compared on.
        return View(effects, bank)
    if scaling(sample, one) == "own":
        return View(effects, bank, np.sqrt(np.square(effects).mean(axis=(1, 3, 4))))
    # The standard error, from the pooled trials. Log power varies alike in everyone.
    variance = np.ones((len(values), values.shape[2]))
    if one.variance is not None:
        shares = counts / counts.sum(axis=1, keepdims=True)
        centre = np.einsum("sc...,sc->s...", values, shares)[:, np.newaxis] * sample.is_difference
        spread = one.variance + np.square(values - centre).mean(axis=(3, 4))
        variance = np.einsum("sce,sc->se", spread, shares)
    factor = (1 / counts) @ np.square(sample.contrasts).sum(axis=0)
    return View(effects, bank, np.sqrt(variance * factor[:, np.newaxis]))


def scaling(sample: Sample, one: SignedMap) -> str | None:
    """Return what each subject's effect is divided by: its "noise", its "own" size, or nothing."""
    is_log_of_trials = one.unit == "dB" and sample.origins <= {"trials", "result"}
    knows_noise = sample.n_trials.all() and (one.variance is not None or is_log_of_trials)
    return None if sample.arms else "noise" if knows_noise else "own"


def _is_log_of_mean(sample: Sample, one: SignedMap) -> bool:
    counts = sample.n_trials
    differ = counts.all() and np.ptp(counts, axis=1).any()
    return bool(one.unit == "dB" and sample.origins == {"mean power"} and differ)


def count_notes(sample: Sample) -> list[Note]:
    """Warn where unequal trial counts bias the averages of power that were given."""
    main, counts = next(iter(sample.maps.values())), sample.n_trials
    if not counts.all() or not sample.origins & {"mean power", "power of an average"}:
        return []
    totals = [np.exp(np.log(arm).mean(axis=0)) for arm in sample.split(counts)]
    if sample.is_difference and sample.origins == {"mean power"} and main.unit == "dB":
        return []  # `view_of` has seen to it
    if np.max(totals) <= _UNEVEN * np.min(totals):
        return []
    message = (
        f"The averages hold unequal numbers of trials (typically {np.min(totals):.0f} to "
        f"{np.max(totals):.0f}), and this measure depends on that number, which alone can make a "
        "difference. Give each trial's power, or equalize the counts."
    )
    return [Note("warning", "trial counts", "", message)]
