"""What the results of a contrast over one window and over time share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._core._console import for_console
from .._core._errors import InputError, check_choice
from .._core._folders import write_folder
from .._core._paths import user_path
from .._core._typing import Array, PathLike
from ..results._signed import (
    SPECTRUM,
    TIME_FREQUENCY,
    WAVEFORM,
    Signed,
    SignedMap,
    spectrum_map,
    waveform_map,
)
from ..results._storage import StoredResult
from . import _text as words
from ._methods import methods

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Evoked
    from nibabel import Nifti1Image

Kind = Literal["difference", "a", "b", "z", "effect", "significant"]
Method = Literal["fused", "rmmd", "mmd"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(StoredResult):
    """The fields and methods of both kinds of contrast. `ContrastResult` documents the fields."""

    name: str
    conditions: list[str]
    n_trials: list[int]
    design: str
    electrodes: pd.DataFrame
    notes: pd.DataFrame
    ch_names: list[str]
    positions: Array
    sfreq: float
    times: Array
    mean: Array
    sd: Array
    settings: dict[str, Any]
    provenance: dict[str, Any]
    n_blocks: list[int] | None = field(default=None, kw_only=True)
    data_unit: str = field(default="V", kw_only=True)
    before_mean: Array | None = field(default=None, kw_only=True)
    before_sd: Array | None = field(default=None, kw_only=True)
    freqs: Array | None = field(default=None, kw_only=True)
    log_power: Array | None = field(default=None, kw_only=True)
    map_freqs: Array | None = field(default=None, kw_only=True)
    map_db: Array | None = field(default=None, kw_only=True)

    @property
    def significant(self) -> dict[str, list[str]]:
        """The names of the electrodes that are marked after correction, for each method."""
        chosen = self.electrodes[self.electrodes["significant"]]
        return {m: chosen.loc[chosen["method"] == m, "electrode"].tolist() for m in self._methods()}

    def summary(self) -> str:
        """Return the finding in plain words, then its warnings and details, a line each."""
        first, later = ([f"Warning: {text}" for text in part] for part in words.warnings(self))
        lines = [*first, self._finding(), *later, *self._details(), *words.remarks(self)]
        return for_console("\n".join(lines))

    def methods(self) -> str:
        """Return a paragraph for a paper's methods section, made from the settings."""
        return methods(self)

    def save(self, path: PathLike, *, report: bool = True, nifti: bool = False) -> Path:
        """Write the result into a folder, all of it or nothing.

        An earlier result of the same kind is replaced. Other files are never touched.

        Parameters
        ----------
        path : path-like
            The folder. It is created if needed, and `read_result` opens it again.
        report : bool
            Whether to write the figures and ``report.html`` too, which takes most of the time.
        nifti : bool
            Whether to write `to_nifti`'s images too: ``difference.nii``, and RMMD's ``z.nii`` (for
            tests by band, ``z-1.nii`` and so on, in the bands' order).

        Returns
        -------
        pathlib.Path
            The folder.
        """
        from ._export import to_nifti

        with write_folder(path, self._kind) as folder:
            self._write_data(folder)
            if nifti:
                self.to_nifti().to_filename(folder / "difference.nii")
                for number, band in enumerate(self._bands(), start=1):
                    image = to_nifti(self, self._values("z", "rmmd", band), "z")
                    image.to_filename(folder / ("z.nii" if band is None else f"z-{number}.nii"))
            if report:
                self._write_report(folder)
        return user_path(path)

    def to_evoked(self, *, kind: Kind = "difference", method: Method = "rmmd") -> "Evoked":
        """Return one measure at every electrode and sample, for MNE's own plots.

        Parameters
        ----------
        kind : str
            "a" or "b" for a condition's mean, or "difference" for that of ``a`` less that of ``b``,
            in volts. The others have no unit, so plot them with ``scalings=1``: a test's "z" score,
            its MMD² as "effect", or "significant", which is 1 or 0.
        method : {"fused", "rmmd", "mmd"}
            Whose tests to take.

        Returns
        -------
        mne.Evoked
            With data of shape (n_electrodes, n_times), and the electrodes' positions.
        """
        from ._export import to_evoked

        return to_evoked(self, self._values(kind, method), kind)

    def to_nifti(self, *, kind: Kind = "difference", method: Method = "rmmd") -> "Nifti1Image":
        """Return one measure as an SPM-style scalp × time image; ``to_filename`` writes it.

        Parameters
        ----------
        kind, method
            As for `to_evoked`, but means are in microvolts, as in SPM.

        Returns
        -------
        nibabel.Nifti1Image
            Of shape (32, 32, n_times): left to right, back to front, and time in milliseconds. It
            is interpolated linearly, and NaN outside the electrodes' hull.
        """
        from ._export import to_nifti

        return to_nifti(self, self._values(kind, method), kind)

    def plot_waveforms(
        self, *, picks: list[str] | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the conditions' mean (top) and spread over trials (bottom) against time.

        Parameters
        ----------
        picks : list of str, optional
            The electrodes, a column each. By default, the strongest three.
        axes : array of matplotlib.axes.Axes, shape (2, n_picks), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_waveforms

        return plot_waveforms(self, picks, axes, show)

    def plot_time_frequency(
        self, *, picks: list[str] | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the difference in power over time and frequency: of an EpochsTFR, or by band.

        Parameters
        ----------
        picks : list of str, optional
            The electrodes, a panel each. By default, the strongest three.
        axes : array of matplotlib.axes.Axes, shape (n_picks,), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, with the significant region outlined.
        """
        from ._map_plots import plot_time_frequency

        return plot_time_frequency(self, picks, axes, show)

    @property
    def _is_given_power(self) -> bool:
        """Whether the trials were spectra or time-frequency maps."""
        return self.data_unit in ("dB", "a.u.")

    @property
    def _power_unit(self) -> str:
        return self.data_unit if self._is_given_power else "dB"

    def _need_waveforms(self) -> None:
        if self._is_given_power:
            raise InputError(
                "A contrast of spectra has no waveforms: see plot_spectra, plot_time_frequency and "
                "the field map_db."
            )

    def _map_marks(self) -> tuple[Array, Array]:
        """Return the times of `map_db`, and its significant cells."""
        raise NotImplementedError

    def _values(self, kind: str, method: str, band: str | None = None) -> Array:
        """Return a measure with shape (n_electrodes, n_times)."""
        means = {"difference": self.mean[0] - self.mean[1], "a": self.mean[0], "b": self.mean[1]}
        check_choice("kind", kind, [*means, "z", "effect", "significant"])
        check_choice("method", method, self._methods())
        if kind not in means:
            return self._over_time(kind, method, band)
        self._need_waveforms()
        return means[kind].copy()

    def _bands(self) -> list[str | None]:
        """Return the bands that were tested apart, or one None."""
        return [None]

    def _strongest(self) -> list[str]:
        """Return the electrodes in the order of the leading method's evidence."""
        return words.ranked(self.electrodes, self._lead)["electrode"].tolist()

    def _methods(self) -> list[str]:
        return list(self.electrodes["method"].unique())

    @property
    def _lead(self) -> str:
        """The method that words and figures lead with. Results of release 0.1 have no other."""
        return "fused" if "fused" in self._methods() else "rmmd"

    def _shown(self) -> tuple[Array, Array, Array]:
        """Return the times, means and deviations, from before the window if they are known."""
        if self.before_mean is None or self.before_sd is None:
            return self.times, self.mean, self.sd
        earlier = self.times[0] + np.arange(-self.before_mean.shape[-1], 0) / self.sfreq
        pairs = (earlier, self.times), (self.before_mean, self.mean), (self.before_sd, self.sd)
        times, mean, sd = (np.concatenate(pair, axis=-1) for pair in pairs)
        return times, mean, sd

    def _signed(self) -> Signed:
        about = self.conditions, self.n_trials, self.ch_names, self.positions
        if self._is_given_power and self.map_db is not None:
            # Only the difference is kept, which is all that a test across subjects needs.
            is_map, halves = len(self.times) > 1, np.stack([self.map_db, -self.map_db]) / 2
            given = SignedMap(
                halves, self.data_unit, self.times if is_map else None, self.map_freqs
            )
            return Signed(*about, {TIME_FREQUENCY if is_map else SPECTRUM: given})
        times, mean, _ = self._shown()
        if not np.isfinite(mean).all():
            times, mean = self.times, self.mean
        variance, n_lead = np.nan_to_num(self.sd**2).mean(axis=-1), len(times) - len(self.times)
        wave = waveform_map(mean, times, n_lead=n_lead, variance=variance, unit=self.data_unit)
        maps = {WAVEFORM: wave}
        if self.log_power is not None and self.freqs is not None:
            maps[SPECTRUM] = spectrum_map(self.log_power, self.freqs)
        # A contrast that was restricted to one of the two hands on only that one.
        maps = {
            view: one for view, one in maps.items() if view in self.settings.get("views", ())
        } or maps
        return Signed(*about, maps)

    def _significant_spans(self, electrode: str) -> tuple[list[tuple[float, float]], str]:
        """Return the times that carried an electrode's mark, and what to call them."""
        row = words.ranked(self.electrodes, self._lead).set_index("electrode").loc[electrode]
        if not row["significant"] or pd.isna(latency := row.get("latency")):
            return [], ""
        # The stretch around the peak in which the means keep a third of their difference there.
        gap = np.ptp(self.mean[:, self.ch_names.index(electrode)], axis=0)
        peak = np.abs(self.times - latency).argmin()
        stretch = np.cumsum(gap < gap[peak] / 3)
        inside = self.times[(stretch == stretch[peak]) & (gap >= gap[peak] / 3)]
        return [(inside[0], inside[-1])], "Carried the finding"

    def _over_time(self, column: str, method: str, band: str | None) -> Array:
        raise NotImplementedError

    def _finding(self) -> str:
        raise NotImplementedError

    def _details(self) -> list[str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{len(names)} by {m if m == 'fused' else m.upper()}"
            for m, names in self.significant.items()
        )
        n_warnings = sum(map(len, words.warnings(self)))
        caution = f", {n_warnings} warning{'s' * (n_warnings > 1)}" if n_warnings else ""
        return (
            f"<{type(self).__name__} | {words.title(self)}, {len(self.ch_names)} electrodes, "
            f"marked: {counts}{caution}>"
        )
