"""What is permuted: single trials, or the blocks in which the conditions came."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from ..io._runs import Run
from ..stats.designs._blocks import comes_in_blocks, stretches
from ..trials._trials import Trials
from ._selection import metadata_column

# The kinds of note that say that condition and time cannot be told apart. They come before any
# finding. The second is for trials that a script put together, whose order may mean nothing.
CONFOUNDED = ("blocks", "order")


@dataclass(frozen=True, eq=False)
class Blocks:
    """Each trial's block, and how it is known."""

    index: Array
    column: str | None  # None for unbroken stretches of a condition
    separate: bool  # whether no recording holds two conditions
    recorded: bool  # whether the trials' order is surely that of a recording

    def used(self, counts: list[int]) -> Note:
        """Return the note that these blocks were permuted."""
        sizes = " and ".join(map(str, counts))
        which = f"by {self.column!r}" if self.column else "unbroken stretches of one condition"
        message = (
            f"The conditions come in blocks ({which}: {sizes}), so whole blocks were permuted and "
            "not single trials."
        )
        hint = " A metadata column that names the blocks, given as unit, may give more of them."
        return Note("info", "permuted", self.column or "", message + hint * (not self.column))

    def too_few(self, alpha: float) -> Note:
        """Return the warning that trials were permuted, for want of blocks."""
        cause = "are in separate recordings" if self.separate else "come in too few blocks"
        message = (
            f"The conditions {cause}, so one subject's data cannot tell condition from time: drift "
            f"alone can give findings here. No test of whole blocks could reach {alpha:g}, so "
            "single trials were permuted, and the p-values may be far too small. Test across "
            "subjects with compare_population, with the order of the conditions balanced"
        )
        if not (self.column or self.separate):
            message += ", or name the blocks in a metadata column and give it as unit"
        if self.recorded:
            return Note("warning", "blocks", "", f"{message}.")
        ending = "If the trials were really recorded in a random order, give unit='trial'."
        return Note("warning", "order", "", f"{message}. {ending}")


def find_blocks(
    trials: Trials,
    rows: Array,
    labels: Array,
    unit: str,
    *,
    strata: Array | None = None,
    clocks: Array | None = None,
    recorded: bool = True,
    paired: bool = False,
    segments: bool = False,
) -> Blocks | None:
    """Return the blocks of ``trials``' ``rows``, whose conditions are ``labels``, if they have any.

    ``clocks`` gives each run's recording, where several runs were cut from one. The
    ``segments`` of one annotation are a block, whatever the annotations' order.
    """
    if unit == "trial":
        return None
    runs = trials.runs[rows] if clocks is None else clocks[trials.runs[rows]]
    strata = np.zeros(len(rows), int) if strata is None else strata
    separate = len(np.unique(runs)) == len(np.unique(np.column_stack([runs, labels]), axis=0))
    if segments and unit in ("auto", "block") and trials.metadata is not None:
        annotations = trials.metadata["annotation"].fillna(0).to_numpy()[rows]
        keys = np.column_stack([runs, strata, labels, annotations])
        index = np.unique(keys, axis=0, return_inverse=True)[1]
        # Annotations in long runs of one condition make still larger blocks.
        first = np.unique(index, return_index=True)[1]
        first = first[np.lexsort((trials.onsets[rows][first], runs[first]))]
        if len(first) < len(rows) and not comes_in_blocks(labels[first], strata[first]):
            return Blocks(index, "annotation", separate, recorded=True)
    if unit in ("auto", "block"):
        order = np.lexsort((trials.onsets[rows], runs))
        if unit == "auto" and not (separate or comes_in_blocks(labels[order], strata[order])):
            return None
        order = order[np.argsort(strata[order], kind="stable")]
        index = np.empty(len(rows), int)
        index[order] = stretches(labels[order], runs[order], strata[order])
        return Blocks(index, None, separate, recorded or unit == "block")

    is_run = unit == "run" and (trials.metadata is None or "run" not in trials.metadata)
    values = runs if is_run else metadata_column(trials.metadata, unit, "unit")[rows]
    if missing := int(np.sum(values < 0)):
        raise InputError(
            f"unit={unit!r} needs a value for every trial, and {missing} have none: fill the "
            "column in, or leave those trials out."
        )
    # Blocks are often numbered anew in each run.
    index = np.unique(np.column_stack([runs, strata, values]), axis=0, return_inverse=True)[1]
    if not paired and len(np.unique(np.column_stack([index, labels]), axis=0)) > index.max() + 1:
        raise InputError(
            f"unit={unit!r} permutes whole blocks, so each must hold one condition, but some hold "
            f"several. To permute the trials inside each, use within={unit!r}."
        )
    return Blocks(index, unit, separate, recorded=True)


def was_recorded(runs: list[Run]) -> bool:
    """Return whether the runs come from files or recordings, and not from a script's arrays."""
    return all(
        run.continuous
        or run.recording.info["meas_date"]
        or getattr(run.recording, "filename", None)
        for run in runs
    )


def shared_clocks(a: list[Run], b: list[Run]) -> Array:
    """Return a number for each run of ``a`` and then ``b``: equal if cut from one recording."""
    clocks = np.arange(len(a) + len(b))
    for index, (first, second) in enumerate(zip(a, b, strict=False)):
        if not (first.continuous or second.continuous) and _is_one(
            first.recording, second.recording
        ):
            clocks[len(a) + index] = index
    return clocks


def _is_one(first: Any, second: Any) -> bool:
    """Return whether two sets of epochs were cut from one recording."""
    onsets = [np.sort(epochs.events[:, 0]) for epochs in (first, second)]
    date = first.info["meas_date"]
    if date != second.info["meas_date"] or np.intersect1d(onsets[0], onsets[1]).size:
        return False
    # Epochs that were selected from one set keep its list of events.
    shared = np.intersect1d(first.selection, second.selection).size
    if len(first.drop_log) == len(second.drop_log) and not shared:
        return True
    # The events of two recordings, laid over each other, fall closer than those of either.
    gaps = [np.diff(part).min(initial=2**62) for part in (*onsets, np.sort(np.append(*onsets)))]
    return bool(gaps[2] >= min(gaps[:2]) / 4)
