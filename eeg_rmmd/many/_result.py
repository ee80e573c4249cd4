"""The result of a test of several conditions."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._core._typing import Array
from .._core._words import count, list_names
from ..contrast._settings import SCALP
from ..contrast.general._result import General
from ._settings import REST_NAME

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 10


@dataclass(frozen=True, eq=False, repr=False)
class ManyResult(General):
    """What `compare_many` found, and how.

    Attributes
    ----------
    conditions : list of str
        The conditions' names.
    n_trials : list of int
        The trials of each that were compared.
    electrodes : pandas.DataFrame
        The test that any conditions differ, with a row an electrode: ``method, electrode,
        statistic, z, pvalue, pvalue_corrected, significant``. Then what carried it, as in a
        `ContrastResult`: ``component, latency, fmin, fmax, difference_uv, difference_db,
        carried_by``. The differences are ``a`` less ``b``, the two that differ most there.
    regions : pandas.DataFrame
        The same for the whole "scalp" and each named set, with ``region, n_electrodes,
        peak_electrode``. They are a family of their own.
    follow_ups : pandas.DataFrame
        Like ``electrodes``, for each condition ``a`` against ``b``, which is another or "the rest".
        All its rows are one family, and a row is significant only where ``electrodes`` is.
    region_follow_ups : pandas.DataFrame
        The same for ``regions``.
    distances : array, shape (n_conditions, n_conditions)
        For each pair, the share of its trials' variance that their condition explains, in the
        features in which the conditions differ. It is 0 for conditions that are alike.
    mean, sd : array, shape (n_conditions, n_electrodes, n_times)
        Each condition's mean and standard deviation, in volts, without the strata's differences.
    name, n_blocks, design, notes, ch_names, positions, sfreq, times, settings, provenance
        As in a `ContrastResult`, like ``before_mean, before_sd, data_unit, freqs, log_power``.
    """

    _kind: ClassVar[str] = "many"
    _tables = ("electrodes", "regions", "follow_ups", "region_follow_ups", "notes")
    _effect: ClassVar[str] = "difference"

    follow_ups: pd.DataFrame
    region_follow_ups: pd.DataFrame
    distances: Array

    @property
    def differing(self) -> list[tuple[str, str]]:
        """The pairs of conditions that differ over the whole scalp, after correction."""
        rows = self._overview()
        rows = rows[rows["significant"] & (rows["b"] != REST_NAME)]
        return list(zip(rows["a"], rows["b"], strict=True))

    def plot_topomap(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw each condition less the mean of all, in what carried the strongest test.

        Marks show where a condition differs from the rest. A grey head shows the evidence that
        any conditions differ.

        Parameters
        ----------
        axes : array of matplotlib.axes.Axes, shape (n_conditions + 1,), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_topomap

        return plot_topomap(self, axes, show)

    def plot_resemblance(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw which conditions resemble each other: their ``distances``, and a tree of them.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, with a star on each pair that differs over the whole scalp.
        """
        from ._plots import plot_resemblance

        return plot_resemblance(self, axes, show)

    def _overview(self) -> pd.DataFrame:
        """Return each follow-up over the whole scalp, with the electrodes that it marks."""
        rows = self.region_follow_ups[self.region_follow_ups["region"] == SCALP]
        marks = self.follow_ups["significant"].to_numpy().reshape(len(rows), -1)
        return rows.assign(marked=[np.compress(row, self.ch_names).tolist() for row in marks])

    def _title(self) -> str:
        names = list_names(list(map(repr, self.conditions)), 6)
        return f"for any difference among {names} ({list_names(self.n_trials, 6)} trials)"

    def _how(self, row: Any) -> str:
        if row["component"] in ("distribution", "none"):
            return super()._how(row)
        return f"{super()._how(row)} in {row['a']!r} than in {_quoted(row['b'])}"

    def _details(self) -> list[str]:
        rows = self._overview()
        is_found = rows["significant"] | rows["marked"].map(bool)
        if not is_found.any():
            return [*super()._details(), "No follow-up is significant after correction."]
        lines = [
            f"Of {count(len(rows), 'follow-up')}, corrected together, these find a difference:"
        ]
        for row in rows[is_found].head(_MOST_LINES).to_dict("records"):
            marked = f"{count(len(row['marked']), 'electrode')} ({list_names(row['marked'], 6)})"
            scalp = f"over the whole scalp (p = {row['pvalue_corrected']:.2g})"
            where = f"at {marked}, {'and' if row['significant'] else 'but not'} {scalp}"
            where = where if row["marked"] else f"{scalp}, but at no single electrode"
            lines.append(f"{row['a']!r} differs from {_quoted(row['b'])} {where}.")
        if (more := int(is_found.sum()) - _MOST_LINES) > 0:
            lines.append(f"So do {more} more: see follow_ups and region_follow_ups.")
        return [*super()._details(), *lines]

    def _method_parts(self) -> tuple[str, str, str]:
        against_all = "each condition with the rest and " * (len(self.conditions) > 2)
        return (
            "Each feature's statistic was the sum of squares between the conditions.",
            "permutations of the condition labels" + " among partners" * (self.design == "paired"),
            f"Follow-ups compared {against_all}each pair of conditions by the same test, each "
            "permuting only its own trials. They were corrected by the maximum over all "
            "comparisons and electrodes (or regions), and counted only where the overall test was "
            "significant.",
        )

    def _difference(self) -> Array:
        return np.ptp(self.mean, axis=0)

    def _write_report(self, folder: Path) -> None:
        from ._report import write_many_report

        write_many_report(self, folder)


def _quoted(name: str) -> str:
    return name if name == REST_NAME else repr(name)
