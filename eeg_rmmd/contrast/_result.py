"""The result of a contrast over one window."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import pandas as pd

from .._core._typing import Array
from . import _text as words
from ._comparison import Comparison as Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ContrastResult(Comparison):
    """What `compare_conditions` or `compare_to_baseline` found, and how.

    Attributes
    ----------
    name : str
        The subject's name.
    conditions : list of str
        The names of ``a`` and ``b``.
    n_trials : list of int
        The trials of each that were compared.
    n_blocks : list of int or None
        The blocks of each, if whole blocks were permuted.
    design : {"independent", "within", "paired", "baseline"}
        How the trials were relabelled.
    electrodes : pandas.DataFrame
        One row for each method ("rmmd", "mmd", "fused") and electrode: ``method, electrode``; the
        test's ``statistic, z, component, pvalue, pvalue_corrected, significant``; MMD² with its 95%
        interval as ``effect, effect_low, effect_high``; and the entropy of ``a`` less that of ``b``
        as ``entropy, entropy_low, entropy_high``, which is positive if ``a`` varies more. RMMD's
        component is "distance", "entropy", or "penalized" for a fixed kappa. The fused test's is
        "waveform", with ``latency`` (s) and ``difference_uv``; "spectrum", with ``fmin, fmax`` (Hz)
        and ``difference_db``; "variability", with ``difference_db``; or "distribution".
        Differences are ``a`` less ``b``, and ``carried_by`` says it all in words.
    regions : pandas.DataFrame
        The same for the whole "scalp" and each named set, with ``region, n_electrodes``. They are
        a family of their own. The fused rows' differences are those at ``peak_electrode``.
    notes : pandas.DataFrame
        What was renamed, left out or looks wrong: ``level, kind, item, message``.
    ch_names : list of str
        The electrodes that were analysed.
    positions : array, shape (n_electrodes, 3)
        In metres, in MNE's head frame; NaN where an electrode has none.
    sfreq : float
        The sampling rate in Hz.
    times : array, shape (n_times,)
        The window's samples, in seconds.
    mean, sd : array, shape (2, n_electrodes, n_times)
        Each condition's mean and standard deviation over trials, in volts. For the design "within",
        the strata's means are weighted as in the test, and the deviation is that inside them.
    before_mean, before_sd : array, shape (2, n_electrodes, n_before), or None
        The same for the samples that lead up to the window, which no test sees.
    data_unit : str
        "V", or "V/m²" for a current source density. For spectra and time-frequency maps it is "dB",
        or "a.u." if they held negative values; ``mean`` and ``sd`` are then over all frequencies.
    freqs : array, shape (n_freqs,), or None
        The frequencies of ``log_power`` in Hz.
    log_power : array, shape (2, n_electrodes, n_freqs), or None
        Each condition's mean over trials of the power in dB.
    map_freqs, map_db, map_significant : array or None
        For spectra and time-frequency maps: their frequencies, and the difference and the
        significant region, both of shape (n_electrodes, n_freqs, n_times).
    settings : dict
        Every option that can change the result, by its name.
    provenance : dict
        ``inputs`` (names and SHA-256 hashes), whether they were ``continuous``, and ``versions``.
    """

    _kind: ClassVar[str] = "contrast"
    _tables: ClassVar[tuple[str, ...]] = ("electrodes", "regions", "notes")

    regions: pd.DataFrame
    map_significant: Array | None = field(default=None, kw_only=True)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of electrodes."""
        return self.electrodes.copy()

    def plot_topomap(
        self,
        *,
        kind: Literal["z", "methods", "effect", "entropy"] = "z",
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw a measure on the head, with rings around the significant electrodes.

        Parameters
        ----------
        kind : {"z", "methods", "effect", "entropy"}
            "z" draws the signed difference in what carried the strongest test, and then the fused
            test's z scores. "methods" draws RMMD's and MMD's, as one map if they mark the same
            electrodes. The others are MMD², and the difference of the entropies.
        axes : matplotlib.axes.Axes or a pair of them, optional
            Where to draw: two for "z" and "methods", else one. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_topomap

        return plot_topomap(self, kind, axes, show)

    def plot_effects(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw MMD² and the entropy difference with their 95% intervals, at the top electrodes.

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
        from ._plots import plot_effects

        return plot_effects(self, axes, show)

    def plot_spectra(
        self, *, picks: list[str] | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the conditions' mean power in dB against frequency.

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
            The figure, with the band that carried a finding shaded.
        """
        from ._map_plots import plot_spectra

        return plot_spectra(self, picks, axes, show)

    def plot_bands(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the signed difference in power on the head, in dB, for each band.

        Parameters
        ----------
        axes : array of matplotlib.axes.Axes, shape (n_bands,), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure. A marked electrode is ringed in the bands that carried its finding.
        """
        from ._map_plots import plot_bands

        return plot_bands(self, axes, show)

    def _map_marks(self) -> tuple[Array, Array]:
        assert self.map_significant is not None
        return self.times, self.map_significant

    def _over_time(self, column: str, method: str, band: str | None) -> Array:
        values = self.electrodes.loc[self.electrodes["method"] == method, [column]]
        return values.to_numpy(float).repeat(len(self.times), axis=1)

    def _finding(self) -> str:
        return words.finding(self)

    def _details(self) -> list[str]:
        return words.details(self)

    def _write_report(self, folder: Path) -> None:
        from ._report import write_contrast_report

        write_contrast_report(self, folder)
