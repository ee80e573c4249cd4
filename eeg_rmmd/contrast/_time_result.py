"""The result of a contrast over sliding windows and frequency bands."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd

from .._core._errors import InputError, check_choice
from .._core._typing import Array
from . import _text as words
from ._comparison import Comparison, Kind, Method

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Evoked
    from nibabel import Nifti1Image


@dataclass(frozen=True, eq=False, repr=False)
class TimeResolvedResult(Comparison):
    """What `compare_over_time` found, and how.

    With ``correction="cluster"``, ``significant`` and ``pvalue_corrected`` are everywhere those of
    the cluster that a test belongs to. They do not show that this one test's conditions differ.

    Attributes
    ----------
    tests : pandas.DataFrame
        One row for each method, electrode, band and window: ``method, electrode, band`` (missing
        for waveforms); the window's centre and ends, ``time, tmin, tmax``; ``statistic, z,
        component, pvalue, pvalue_corrected, significant``; ``cluster`` (0 for none); MMD² as
        ``effect``; and for bands ``power_db``, the mean log power of ``a`` less that of ``b``.
        The fused rows say what carried them as in `ContrastResult`, if their own p-value is 0.05
        or less; the others' component is "none".
    electrodes : pandas.DataFrame
        One row for each method and electrode: its strongest test's ``band, time, statistic, z,
        component``; ``pvalue``, corrected over this electrode's tests only; and the smallest
        ``pvalue_corrected``, with ``significant``.
    clusters : pandas.DataFrame
        One row a cluster, none for ``correction="max"``: ``method, cluster, band, tmin, tmax,
        n_electrodes, peak_electrode, peak_time, mass, pvalue, significant``.
    map_freqs, map_db : array or None
        For tests by band: frequencies in Hz, and the difference in power there, with shape
        (n_electrodes, n_freqs, n_windows).
    n_blocks, before_mean, before_sd, data_unit, freqs, log_power
        As in `ContrastResult`.
    name, conditions, n_trials, design, notes, ch_names, positions, sfreq, times, mean, sd
        As in `ContrastResult`. A baseline's mean is 0 and its ``sd`` is NaN.
    settings, provenance : dict
        As in `ContrastResult`, with the ``window`` and ``step`` that were used.
    """

    _kind: ClassVar[str] = "time-resolved"
    _tables: ClassVar[tuple[str, ...]] = ("tests", "electrodes", "clusters", "notes")

    tests: pd.DataFrame
    clusters: pd.DataFrame

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of tests."""
        return self.tests.copy()

    def to_evoked(
        self, *, kind: Kind = "difference", method: Method = "rmmd", band: str | None = None
    ) -> "Evoked":
        """Return one measure at every electrode and sample, as `ContrastResult.to_evoked` does.

        Each sample has the value of the window centred nearest to it, in the ``band`` named.
        """
        from ._export import to_evoked

        return to_evoked(self, self._values(kind, method, band), kind)

    def to_nifti(
        self, *, kind: Kind = "difference", method: Method = "rmmd", band: str | None = None
    ) -> "Nifti1Image":
        """Return one measure as an SPM-style image, as `ContrastResult.to_nifti` does.

        Each sample has the value of the window centred nearest to it, in the ``band`` named.
        """
        from ._export import to_nifti

        return to_nifti(self, self._values(kind, method, band), kind)

    def plot_image(
        self,
        *,
        kind: Literal["difference", "z", "power"] = "difference",
        method: Method | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw an image of electrode × time, with the significant tests outlined.

        Parameters
        ----------
        kind : {"difference", "z", "power"}
            The conditions' difference, or the z scores. For tests by band the difference is that
            in "power".
        method : {"fused", "rmmd", "mmd"}, optional
            Whose tests to draw; by default the fused test's.
        axes : matplotlib.axes.Axes, or one for each band, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._time_plots import plot_image

        return plot_image(self, kind, method or self._lead, axes, show)

    def plot_topomap(
        self,
        *,
        times: list[float] | None = None,
        method: Method | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw a row of maps of the difference for each band, with the significant tests ringed.

        Parameters
        ----------
        times : list of float, optional
            Draw the windows centred nearest to these, in seconds. By default, up to five that are
            evenly spaced and include the strongest.
        method : {"fused", "rmmd", "mmd"}, optional
            Whose tests to draw; by default the fused test's.
        axes : array of matplotlib.axes.Axes, shape (n_bands, n_times), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._time_plots import plot_topomap

        return plot_topomap(self, times, method or self._lead, axes, show)

    def _map_marks(self) -> tuple[Array, Array]:
        assert self.map_freqs is not None
        freqs, bands = self.map_freqs, self.settings["bands"].values()
        inside = np.array([(freqs >= low) & (freqs < high) for low, high in bands])
        return self._grid("time", self._lead)[0, 0], inside.T @ self._grid(
            "significant", self._lead
        )

    def _significant_spans(self, electrode: str) -> tuple[list[tuple[float, float]], str]:
        tests = words.ranked(self.tests, self._lead)
        own = tests[tests["significant"] & (tests["electrode"] == electrode)]
        by_cluster = self.settings["correction"] == "cluster"
        label = "In a significant cluster" if by_cluster else "Significant"
        return list(zip(own["tmin"], own["tmax"], strict=True)), label

    def _bands(self) -> list[str | None]:
        return list(self.settings["bands"] or [None])

    def _grid(self, column: str, method: str) -> Array:
        """Return a column of the tests with shape (n_electrodes, n_bands, n_windows)."""
        check_choice("method", method, self._methods())
        values = self.tests.loc[self.tests["method"] == method, column].to_numpy()
        return values.reshape(len(self.ch_names), len(self._bands()), -1)

    def _over_time(self, column: str, method: str, band: str | None) -> Array:
        bands = list(self.settings["bands"] or ())
        if band is not None and not bands:
            raise InputError("These tests are of waveforms, which have no bands: leave out band.")
        if band is not None or len(bands) > 1:
            check_choice("band", band, bands)
        nearest = np.abs(self.times[:, np.newaxis] - self._grid("time", method)[0, 0]).argmin(
            axis=1
        )
        return self._grid(column, method)[:, bands.index(band) if band else 0, nearest].astype(
            float
        )

    def _finding(self) -> str:
        return words.time_finding(self)

    def _details(self) -> list[str]:
        return words.time_details(self)

    def _write_report(self, folder: Path) -> None:
        from ._report import write_time_report

        write_time_report(self, folder)
