"""Leave out damaged channels and trials, then re-reference and reject, and keep the account."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count, list_names
from ..io._runs import Run
from ._damage import find_damage, keep_in_place, least_loss
from ._electrodes import Electrodes, summarize
from ._preparation import Preparation
from ._quality import bridge_warnings, duplicate_warnings, noise_warnings
from ._reference import average_warnings


@dataclass
class Tally:
    """Every chosen event, and why it gave no trial ("" while it still gives one)."""

    runs: Array
    numbers: Array  # from 1, among its run's chosen events
    reasons: Array
    fewest: int  # the trials that any test needs

    @property
    def kept(self) -> Array:
        """Which events still give a trial."""
        return self.reasons == ""

    def drop(self, which: Array, reason: str) -> None:
        """Leave out trials, given as a mask over those still kept."""
        self.reasons[np.flatnonzero(self.kept)[which]] = reason

    def require_enough(self, where: str) -> None:
        """Stop, with the counts and reasons, if too few trials are left for any test."""
        if (left := int(self.kept.sum())) < self.fewest:
            lost = Counter(self.reasons[~self.kept])
            causes = "; ".join(f"{n} because {reason}" for reason, n in lost.most_common(5))
            raise InputError(
                f"{where} gives {count(left, 'usable trial')} from "
                f"{count(len(self.reasons), 'event')}, and the tests need at least "
                f"{self.fewest}. "
                + (f"Left out: {causes}." if lost else "Choose more events, or give more runs.")
            )

    def notes(self, runs: list[Run]) -> list[Note]:
        """Return a note for each run and reason."""
        groups: dict[tuple[int, str], list[int]] = {}
        for index in np.flatnonzero(~self.kept):
            groups.setdefault((self.runs[index], self.reasons[index]), []).append(
                self.numbers[index]
            )
        many = self.kept.mean() < 0.75
        return [
            Note(
                "warning" if many else "info",
                "trial left out",
                runs[run].name,
                f"{count(len(numbers), 'trial')} of {runs[run].name} (number "
                f"{list_names(numbers, 40)}) {'is' if len(numbers) == 1 else 'are'} left out "
                f"because {reason}.",
            )
            for (run, reason), numbers in groups.items()
        ]


def clean_trials(
    data: Array,
    lead: Array,
    spread: Array,
    electrodes: Electrodes,
    preparation: Preparation,
    tally: Tally,
    where: str,
    notes: list[Note],
) -> tuple[Array, Array, Array]:
    """Leave out damage, re-reference and reject, in place. Return data, lead and their channels.

    ``lead`` undergoes what ``data`` does, and decides nothing.
    """
    names = np.array(electrodes.names)
    flat, missing = find_damage(spread)
    named_reference = electrodes.reference & (not electrodes.average)
    # The recording's own reference is stored as zeros, and is a fair half of linked mastoids.
    zero = named_reference & flat.all(axis=0) & ~data[0].any(axis=-1)
    damaged = (flat | missing) & ~zero
    trials, channels = least_loss(damaged, named_reference)
    lost = {
        str(names[index]): f"it {_describe(flat[:, index], missing[:, index])}"
        for index in np.flatnonzero(~channels)
    }
    notes += [
        Note("warning", "channel left out", name, f"{name} is left out because {reason}.")
        for name, reason in lost.items()
    ]
    for index, trial in zip(
        np.flatnonzero(tally.kept)[~trials], np.flatnonzero(~trials), strict=True
    ):
        culprits = damaged[trial] & channels
        state = "missing (NaN)" if missing[trial, culprits].any() else "flat"
        at = "every electrode" if damaged[trial].all() else list_names(names[culprits].tolist(), 4)
        tally.reasons[index] = f"the signal is {state} at {at}"
    tally.require_enough(where)

    analysed, reference = electrodes.analysed & channels, electrodes.reference & channels
    if reference.sum() == 1 or (reference.any() and zero[reference].all()):
        for name in names[analysed & reference].tolist():
            lost[name] = "it is the reference, and so is zero"
            notes.append(
                Note("info", "channel left out", name, f"{name} is left out because {lost[name]}.")
            )
        analysed &= ~reference
    if not analysed.any():
        raise InputError(f"No electrode is left in {where}: {summarize(lost)}.")

    if electrodes.average and reference.any():
        notes += average_warnings(names[reference].tolist(), electrodes.positions[reference])
    data, lead = (keep_in_place(part, trials, channels) for part in (data, lead))
    scalp = (electrodes.scalp & ~zero)[channels]
    notes += duplicate_warnings(spread[trials][:, channels], tally.runs[tally.kept])
    notes += bridge_warnings(data, scalp, names[channels])
    notes += noise_warnings(data, scalp, names[channels], electrodes.positions[channels])
    if reference.any():
        weights = reference[channels] / reference.sum()
        data -= (weights @ data)[:, None]
        with np.errstate(invalid="ignore"):
            lead -= (weights.astype(lead.dtype) @ lead)[:, None]
    every = np.ones(len(data), bool)
    data, lead = (keep_in_place(part, every, analysed[channels]) for part in (data, lead))

    if preparation.reject_uv is not None:
        passed = _reject(data, preparation.reject_uv, names[analysed], tally, where)
        data, lead = (keep_in_place(part, passed, analysed[analysed]) for part in (data, lead))
    return data, lead, analysed


def _describe(flat: Array, missing: Array) -> str:
    parts = [
        f"{state} in {'all' if mask.all() else f'{mask.sum()} of'} {len(mask)} trials"
        for state, mask in (("is flat", flat), ("has NaN or infinite samples", missing))
        if mask.any()
    ]
    return " and ".join(parts)


def _reject(data: Array, limit_uv: float, names: Array, tally: Tally, where: str) -> Array:
    peaks = 1e6 * np.ptp(data, axis=-1)
    over = peaks > limit_uv
    rejected = over.any(axis=1)
    worst = names[over.sum(axis=0) == over.sum(axis=0).max()]
    tally.drop(
        rejected,
        f"the peak-to-peak exceeds {limit_uv:g} µV (most often at {list_names(sorted(worst), 3)}; "
        f"the median trial reaches {np.median(peaks.max(axis=1)):.0f} µV)",
    )
    tally.require_enough(where)
    return ~rejected
