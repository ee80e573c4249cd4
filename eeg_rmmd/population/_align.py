"""Align the subjects' maps by electrode name, on the times and frequencies that they share."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import list_names
from ..results._signed import SignedMap
from ..stats.subjects._designs import MIN_ARM
from . import _checks as checks
from ._entries import Entry


def mean_positions(caps: Iterable[Any]) -> tuple[list[str], Array]:
    """Return every name in the caps' ``ch_names``, and the mean of its known ``positions``."""
    sums: dict[str, Array] = {}
    for cap in caps:
        placed = np.isfinite(cap.positions).all(axis=1, keepdims=True)
        counted = np.where(placed, np.hstack([cap.positions, placed]), 0)
        for name, row in zip(cap.ch_names, counted, strict=True):
            sums[name] = sums.get(name, 0) + row
    totals = np.reshape(list(sums.values()), (-1, 4))
    return list(sums), totals[:, :3] / np.where(totals[:, 3:] > 0, totals[:, 3:], np.nan)


def stack_maps(rows: checks.Rows, names: list[str], ch_names: list[str]) -> dict[str, SignedMap]:
    """Return the views that every entry has."""
    entries = [entry for entries in rows for entry in entries]
    owners = [name for entries, name in zip(rows, names, strict=True) for _ in entries]
    main, place = next(iter(entries[0].signed.maps)), {n: i for i, n in enumerate(ch_names)}
    for entry, owner in zip(entries, owners, strict=True):
        if (other := next(iter(entry.signed.maps))) != main:
            raise InputError(
                f"Subject {owners[0]} has a {main} and subject {owner} a {other}: give one kind."
            )
    stacked = {}
    for view in entries[0].signed.maps:
        if not all(view in entry.signed.maps for entry in entries):
            continue
        maps = [entry.signed.maps[view] for entry in entries]
        checks.check_axes(maps, owners, same_freqs=view == main)
        if (one := _join(maps, entries, place, len(rows))) is not None:
            stacked[view] = one
    # An electrode counts for a subject only if it is whole in every condition.
    lacking = np.any([~np.isfinite(m.values).all(axis=(1, 3, 4)) for m in stacked.values()], axis=0)
    for one in stacked.values():
        one.values.swapaxes(1, 2)[lacking] = np.nan
    return stacked


def _join(
    maps: Sequence[SignedMap], entries: Sequence[Entry], place: dict[str, int], n_subjects: int
) -> SignedMap | None:
    first, n_lead = maps[0], min(one.n_lead for one in maps)
    grids = [np.zeros(1) if one.freqs is None else one.freqs for one in maps]
    inside = [np.ones(len(grid), bool) for grid in grids]
    if len({len(grid) for grid in grids}) > 1:
        # Recordings that were filtered differently keep the frequencies that all of them pass.
        common = functools.reduce(np.intersect1d, (grid.round(3) for grid in grids))
        inside = [np.isin(grid.round(3), common) for grid in grids]
    if not inside[0].any():
        return None
    n_times = first.values.shape[-1] - first.n_lead + n_lead
    values = np.full((len(maps), len(first.values), len(place), inside[0].sum(), n_times), np.nan)
    variance = np.full(values.shape[:3], np.nan)
    for index, (one, entry) in enumerate(zip(maps, entries, strict=True)):
        columns = [place[name] for name in entry.signed.ch_names]
        values[index][:, columns] = one.values[:, :, inside[index], -n_times:]
        if one.variance is not None:
            variance[index][:, columns] = one.variance
    return SignedMap(
        values.reshape(n_subjects, -1, *values.shape[2:]),
        first.unit,
        None if first.times is None else first.times[-n_times:],
        None if first.freqs is None else first.freqs[inside[0]],
        n_lead,
        None
        if any(m.variance is None for m in maps)
        else variance.reshape(n_subjects, -1, len(place)),
    )


def usable_electrodes(
    present: Array, sizes: list[int], ch_names: list[str], names: list[str], notes: list[Note]
) -> Array:
    """Return the electrodes that enough subjects have, and note those that not all have."""
    counts = np.stack([arm.sum(axis=0) for arm in np.split(present, np.cumsum(sizes)[:-1])])
    kept = counts.min(axis=0) >= MIN_ARM
    if lone := [name for name, row in zip(names, present, strict=True) if not row[kept].any()]:
        raise InputError(
            f"Subject {list_names(lone, 4)} shares no electrode with the others. Electrodes are "
            "aligned by name: give them the same names, or leave the subject out."
        )
    n_with = present.sum(axis=0)
    if partial := [f"{x} ({n})" for x, n in zip(ch_names, n_with, strict=True) if n < len(present)]:
        message = (
            f"Electrodes were aligned by name, and fewer than all {len(present)} subjects have "
            f"{list_names(partial)}. Each is tested on the subjects who have it."
        )
        if not kept.all():
            message += (
                f" Too few have {list_names(np.compress(~kept, ch_names).tolist())} for that."
            )
        are_many = len(partial) > len(ch_names) / 4
        notes.append(Note("warning" if are_many else "info", "missing electrodes", "", message))
    return kept
