"""The result of a test across subjects."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from .._core._console import for_console
from .._core._errors import InputError, check_choice
from .._core._typing import Array
from ..results._signed import WAVEFORM
from ..results._storage import StoredResult
from ..sensors._names import resolve_names
from . import _text as words

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Evoked


class Grid(NamedTuple):
    """One view's rows of a table, and their axes. An axis that the view lacks holds one NaN."""

    rows: pd.DataFrame
    freqs: Array
    times: Array
    n_electrodes: int

    def of(self, column: str) -> Array:
        """Return a column with the shape (n_curves, n_electrodes, n_freqs, n_times)."""
        shape = (-1, self.n_electrodes, len(self.freqs), len(self.times))
        return self.rows[column].to_numpy().reshape(shape)


@dataclass(frozen=True, eq=False, repr=False)
class PopulationResult(StoredResult):
    """What `compare_population` found, and how.

    A *view* is what was compared: "waveform", "spectrum" or "time-frequency". Differences are in
    their row's ``unit``, µV or dB. The scalp, the named regions, the electrodes and each view's
    points are separate families of tests.

    Attributes
    ----------
    name : str
        The report's title.
    label : str
        The difference that tables and figures show, such as "target − standard".
    conditions : list of str
        Each subject's conditions.
    weights : list of float
        Their weights in that difference.
    any_differ : bool
        Whether the tests are for any difference among several conditions. The difference that is
        shown is then between the two that are farthest apart at the strongest electrode.
    groups : list of str
        The names of two independent groups; empty if there is one.
    n_subjects : list of int
        The size of the one group, or of each.
    n_relabellings : int
        How many sign flips or permutations were used.
    exact : bool
        Whether those are all that there are.
    scaling : {"noise", "own", None}
        What each subject's effect was divided by in the tests of electrodes and regions: its
        standard error over trials, its own root mean square, or nothing.
    regions : pandas.DataFrame
        The whole "scalp" and each named set: ``region, n_electrodes, n_subjects, z, pvalue,
        pvalue_corrected, significant``, the ``view`` that carried the test, and the effect size
        columns of ``electrodes`` for the first view's mean over the region and the whole window.
    electrodes : pandas.DataFrame
        One row an electrode: ``electrode, n_subjects, z, pvalue, pvalue_corrected, significant``;
        where its effect is strongest, as ``view, tmin, tmax, fmin, fmax``; the mean ``difference``
        there with its 95% interval ``low, high``, and ``t, df, unit``; ``d_z`` and the ``share`` of
        subjects whose difference has the mean's sign, or for two groups Cohen's ``d``.
        ``optimistic`` says that the data chose the place, which inflates all of these.
    clusters : pandas.DataFrame
        One row for each cluster or, under the maximum, each connected significant stretch: ``view,
        cluster, tmin, tmax, fmin, fmax, n_electrodes, peak_electrode, peak_time, peak_frequency,
        peak_difference, unit, mass`` (the sum of t), ``pvalue, significant``.
    tests : pandas.DataFrame
        One row a point: ``view, electrode, frequency, time, difference, t`` (``F`` if
        ``any_differ``), ``pvalue, pvalue_corrected, significant, cluster``. Under clusters, a
        point's corrected p-value is its cluster's, and says nothing of that point alone.
    averages : pandas.DataFrame
        The grand averages with their lead-in, and last the difference: ``view, electrode,
        frequency, time, condition, mean, low, high, unit``. The 95% intervals of several
        conditions are within subjects.
    subjects : pandas.DataFrame
        ``subject, n_trials, fewest_trials`` (in a condition; 0 if unknown), ``n_electrodes``, the
        ``difference`` at the strongest electrode, and for two groups the ``group``.
    values : array, shape (n_subjects, n_electrodes)
        Each subject's difference where each electrode's effect is strongest; NaN if it is missing.
    notes : pandas.DataFrame
        What was renamed, left out or looks wrong: ``level, kind, item, message``.
    ch_names : list of str
        The electrodes that were tested.
    positions : array, shape (n_electrodes, 3)
        Their mean positions, in metres in MNE's head frame; NaN where there is none.
    settings : dict
        Every option that can change the result, with the window that was used.
    provenance : dict
        ``inputs`` (names and SHA-256 hashes) and ``versions`` (of the libraries).
    """

    _kind: ClassVar[str] = "population"
    _tables: ClassVar[tuple[str, ...]] = (
        "regions",
        "electrodes",
        "clusters",
        "tests",
        "averages",
        "subjects",
        "notes",
    )

    name: str
    label: str
    conditions: list[str]
    weights: list[float]
    any_differ: bool
    groups: list[str]
    n_subjects: list[int]
    n_relabellings: int
    exact: bool
    scaling: str | None
    regions: pd.DataFrame
    electrodes: pd.DataFrame
    clusters: pd.DataFrame
    tests: pd.DataFrame
    averages: pd.DataFrame
    subjects: pd.DataFrame
    values: Array
    notes: pd.DataFrame
    ch_names: list[str]
    positions: Array
    settings: dict[str, Any]
    provenance: dict[str, Any]

    @property
    def pvalue(self) -> float:
        """The p-value of the test over the whole scalp."""
        return float(self.regions["pvalue"].iloc[0])

    @property
    def significant(self) -> list[str]:
        """The electrodes that are marked after correction, the strongest first."""
        ranked = self._ranked()
        return ranked.loc[ranked["significant"], "electrode"].tolist()

    @property
    def views(self) -> list[str]:
        """What was compared, the main view first."""
        return self.tests["view"].unique().tolist()

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of electrodes."""
        return self.electrodes.copy()

    def summary(self) -> str:
        """Return the finding in plain words, then its warnings and details, a line each."""
        warnings = [f"Warning: {message}" for message in words.warnings(self)]
        return for_console(
            "\n".join([words.finding(self), *warnings, words.strongest(self), *words.details(self)])
        )

    def methods(self) -> str:
        """Return a paragraph for a paper's methods section."""
        return words.methods(self)

    def to_evoked(self, *, kind: str = "difference") -> "Evoked":
        """Return a waveform at every electrode, for MNE's own plots such as ``plot_joint``.

        Parameters
        ----------
        kind : str
            "difference", or a condition as ``averages`` names it, for a grand average in volts.
            "t" (or "F") and "significant" cover the tested window and have no unit: plot them with
            ``scalings=1``.

        Returns
        -------
        mne.Evoked
            With the electrodes' positions, and the number of subjects as ``nave``.
        """
        import mne

        from ..contrast._export import _info

        if WAVEFORM not in self.views:
            raise InputError(f"An Evoked holds a waveform, not a {self.views[0]}: use averages.")
        grid, curves = self._grid("averages", WAVEFORM), self._curves()
        of_tests = ["F" if self.any_differ else "t", "significant"]
        check_choice("kind", kind, ["difference", *of_tests, *curves])
        if kind in of_tests:
            data = (grid := self._grid("tests", WAVEFORM)).of(kind)[0].astype(float)
        else:
            data = 1e-6 * grid.of("mean")[-1 if kind == "difference" else curves.index(kind)]
        sfreq = round(float((len(grid.times) - 1) / np.ptp(grid.times)), 6)
        info = _info(self.ch_names, self.positions, sfreq)
        if "/m²" in self.averages["unit"].iloc[0]:
            placed, info = info, mne.create_info(self.ch_names, sfreq, "csd")
            for channel, other in zip(info["chs"], placed["chs"], strict=True):
                channel["loc"], channel["coord_frame"] = other["loc"], other["coord_frame"]
        comment = {"difference": self.label}.get(kind, kind)
        return mne.EvokedArray(
            data[:, 0], info, grid.times[0], comment, sum(self.n_subjects), verbose="error"
        )

    def plot(self, *, electrode: str | None = None, show: bool = True) -> "Figure":
        """Draw a paper's figure: grand averages, the difference, each subject, and maps at peaks.

        Parameters
        ----------
        electrode : str or None
            Whose curves and values to draw. By default, the strongest electrode's.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_overview

        return plot_overview(self, electrode, show)

    def plot_waveforms(
        self,
        *,
        picks: str | list[str] | None = None,
        view: str | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the grand averages (top), and their difference with what is significant (bottom).

        Parameters
        ----------
        picks : str, list of str, or None
            The electrodes, a column each. By default, the three strongest.
        view : str or None
            One of ``views``; by default the first. "time-frequency" gives an image an electrode.
        axes : array of matplotlib.axes.Axes, shape (2, n_picks), optional
            Where to draw; one row for images, or for one condition. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_waveforms

        return plot_waveforms(self, picks, view, axes, show)

    def plot_topomap(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the signed difference where it is strongest, and each electrode's evidence.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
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

    def plot_subjects(
        self, *, electrode: str | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw each subject's difference as a dot, beside the mean and its 95% interval.

        Parameters
        ----------
        electrode : str or None
            By default, the strongest.
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_subjects

        return plot_subjects(self, electrode, axes, show)

    def plot_image(
        self, *, view: str | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the difference at every electrode and time or frequency, the significant outlined.

        Parameters
        ----------
        view : str or None
            One of ``views``; by default the first. "time-frequency" shows the strongest band.
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_image

        return plot_image(self, view, axes, show)

    def __repr__(self) -> str:
        return for_console(
            f"<PopulationResult | {words.title(self)}, {words.who(self)}, scalp "
            f"{words.p(self.pvalue)}, {len(self.significant)} of {len(self.ch_names)} electrodes>"
        )

    def _method_sentences(self) -> list[str]:
        return words.method_sentences(self)

    def _ranked(self) -> pd.DataFrame:
        return self.electrodes.sort_values(["pvalue_corrected", "z"], ascending=[True, False])

    def _row(self, electrode: str | None = None) -> Any:
        """Return an electrode's row, by default the strongest's. Its ``name`` is its place."""
        if electrode is None:
            return self._ranked().iloc[0]
        return self.electrodes.iloc[self.ch_names.index(resolve_names(electrode, self.ch_names)[0])]

    def _grid(self, table: str, view: str | None) -> Grid:
        check_choice("view", view := view or self.views[0], self.views)
        rows = getattr(self, table)
        rows = rows[rows["view"] == view]
        return Grid(rows, rows["frequency"].unique(), rows["time"].unique(), len(self.ch_names))

    def _curves(self) -> list[str]:
        """Return the names of the grand averages, the difference's last."""
        grid = self._grid("averages", None)
        step = len(self.ch_names) * len(grid.freqs) * len(grid.times)
        return grid.rows["condition"].iloc[::step].tolist()

    def _write_report(self, folder: Path) -> None:
        from ._report import write_population_report

        write_population_report(self, folder)
