"""The result of one subject's analysis."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import pandas as pd

from .._core._console import for_console
from .._core._typing import Array
from ..results._storage import StoredResult
from ..stats.inference._calibration import METHODS
from . import _text as words
from ._methods import methods

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SubjectResult(StoredResult):
    """What `analyze_subject` found, and how.

    Attributes
    ----------
    name : str
        The subject's name.
    seed : str or None
        The electrode that the others were compared with; None if no electrode responds.
    electrodes : pandas.DataFrame
        One row for each method and electrode: ``method, electrode, group``; the one-vs-all test's
        ``statistic, z, component, pvalue, pvalue_corrected, significant``; ``response`` (power of
        the mean over the variance around it), ``response_pvalue, responsive, seed_score``;
        ``similarity, retained, categorized``; ``pattern`` (1 if categorized, 2 and up for further
        patterns, else 0); ``stability`` (the share of resamples in which it is categorized); and
        ``rival`` (whether it belongs to the pattern of ``rival_seed``).
    pairs : pandas.DataFrame
        One row for each method and pair: ``method, electrode_a, electrode_b, statistic, z,
        component, pvalue, pvalue_corrected, significant``.
    fdr : pandas.DataFrame
        One row a method: ``method, n_categorized, fdr0, fdr1, fdr2, a1_found``, and the ends of 95%
        intervals, ``fdr0_low, fdr0_high, fdr1_low, fdr1_high, fdr2_low, fdr2_high``. The FDRs are
        shares of the categorized electrodes outside the expected region, and NaN if there are none.
    notes : pandas.DataFrame
        What was renamed, left out or looks wrong: ``level, kind, item, message``.
    ch_names : list of str
        The electrodes that were analysed.
    positions : array, shape (n_electrodes, 3)
        In metres, in MNE's head frame; NaN where an electrode has none.
    times : array, shape (n_times,)
        The window's samples, in seconds.
    mean, sem : array, shape (n_electrodes, n_times)
        The average over trials and its standard error, in ``unit``, before any scaling.
    n_trials : int
        The trials that were analysed.
    n_blocks : int
        The blocks of trials that the statistics were summed over, or 1.
    sigma : float
        The Gaussian kernel's width.
    settings : dict
        Every option of `analyze_subject` that can change the result, by its name.
    provenance : dict
        ``inputs`` (names and SHA-256 hashes) and ``versions`` (of the libraries).
    pattern_share : float or None
        The share of resamples in which the seed's pattern wins. None without a seed, and with
        ``stability=False``.
    rival_seed : str or None
        The seed of another pattern that wins in over a fifth of the resamples, if there is one.
    rival_share : float or None
        The share in which that one wins.
    lead_mean, lead_sem : array, shape (n_electrodes, n_earlier_times), or None
        ``mean`` and ``sem`` for the samples that lead up to the window. Only figures use them.
    unit : str
        "V", or "V/m²" for current source density.
    rank : int or None
        The number of features that stood in for the kernel, or None if it was used itself.
    """

    _kind: ClassVar[str] = "subject"
    _tables: ClassVar[tuple[str, ...]] = ("electrodes", "pairs", "fdr", "notes")

    name: str
    seed: str | None
    electrodes: pd.DataFrame
    pairs: pd.DataFrame
    fdr: pd.DataFrame
    notes: pd.DataFrame
    ch_names: list[str]
    positions: Array
    times: Array
    mean: Array
    sem: Array
    n_trials: int
    n_blocks: int
    sigma: float
    settings: dict[str, Any]
    provenance: dict[str, Any]
    pattern_share: float | None = field(default=None, kw_only=True)
    rival_seed: str | None = field(default=None, kw_only=True)
    rival_share: float | None = field(default=None, kw_only=True)
    lead_mean: Array | None = field(default=None, kw_only=True)
    lead_sem: Array | None = field(default=None, kw_only=True)
    unit: str = field(default="V", kw_only=True)
    rank: int | None = field(default=None, kw_only=True)

    @property
    def categorized(self) -> dict[str, list[str]]:
        """The categorized electrodes' names, for "rmmd" and for "mmd"."""
        chosen = self.electrodes[self.electrodes["categorized"]]
        return {m: chosen.loc[chosen["method"] == m, "electrode"].tolist() for m in METHODS}

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of electrodes."""
        return self.electrodes.copy()

    def summary(self) -> str:
        """Return the electrodes, how sure that is, the FDRs and any warnings, a line each."""
        return for_console(words.summary(self))

    def methods(self) -> str:
        """Return a paragraph for a paper's methods section, made from the settings."""
        return methods(self)

    def plot_topomap(
        self,
        *,
        kind: Literal[
            "categorized", "stability", "statistic", "response", "similarity"
        ] = "categorized",
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the categorized electrodes, RMMD above MMD, or the map of one measure.

        Behind the categorized electrodes is their stability, or without it their similarity to the
        seed. Maps never leave the range of the values, and few electrodes are drawn as discs.
        Electrodes without a position are left off, and named under the head.

        Parameters
        ----------
        kind : {"categorized", "stability", "statistic", "response", "similarity"}
            The categorized electrodes (the paper's figure 6), the share of resamples in which each
            one is categorized, the one-vs-all statistic, how well the response repeats, or the
            similarity to the seed.
        axes : matplotlib.axes.Axes or a pair of them, optional
            Where to draw: two for "categorized" (RMMD's, then MMD's). "stability" and "statistic"
            take two, or one where the methods agree, and the others one. By default, in a new
            figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_topomap

        return plot_topomap(self, kind, axes, show)

    def plot_groups(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the groups A1, A2, A3 and B on the head (the left of the paper's figure 7).

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_groups

        return plot_groups(self, axes, show)

    def plot_fdr(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw both methods' FDRs with U and the share of A1 found (the right of figure 7).

        The FDRs are shares of the categorized electrodes outside the expected region. Lines show
        their 95% intervals.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_fdr

        return plot_fdr(self, axes, show)

    def plot_pairs(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the matrix of pairwise tests for RMMD and for MMD, ordered by group.

        RMMD's z scores are below the diagonal, and both methods' corrected decisions above it.

        Parameters
        ----------
        axes : matplotlib.axes.Axes or a pair of them, optional
            Where to draw; a pair gives each method its own matrix. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plot_pairs import plot_pairs

        return plot_pairs(self, axes, show)

    def plot_waveforms(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the categorized electrodes' averages against the rest, with the baseline.

        Parameters
        ----------
        axes : matplotlib.axes.Axes or a pair of them, optional
            Where to draw: two, or one where the methods agree. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_waveforms

        return plot_waveforms(self, axes, show)

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(names)} by {m.upper()}" for m, names in self.categorized.items())
        n_warnings = len(words.warnings(self))
        caution = f", {n_warnings} warning{'s' * (n_warnings > 1)}" if n_warnings else ""
        return (
            f"<SubjectResult | {self.name!r}, {len(self.ch_names)} electrodes, {self.n_trials} "
            f"trials, seed {self.seed}, categorized: {counts}{caution}>"
        )

    def _html_table(self) -> str:
        shown = self.fdr[[name for name in self.fdr if not name.endswith(("_low", "_high"))]]
        return shown.to_html(index=False, na_rep="n/a", float_format="{:.2f}".format, border=0)

    def _write_report(self, folder: Path) -> None:
        from ._report import write_subject_report

        write_subject_report(self, folder)
