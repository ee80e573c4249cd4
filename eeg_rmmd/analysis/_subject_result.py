"""The result of one subject's analysis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from .._typing import Array
from ._storage import StoredResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("rmmd", "mmd")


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
        ``statistic, pvalue, pvalue_corrected, significant``; ``response`` (power of the mean over
        the variance around it), ``response_pvalue, responsive``; ``similarity, retained,
        categorized``; and ``pattern`` (1 if categorized, 2 and up for further patterns, else 0).
    pairs : pandas.DataFrame
        One row for each method and pair: ``method, electrode_a, electrode_b, statistic, pvalue,
        pvalue_corrected, significant``.
    fdr : pandas.DataFrame
        One row a method: ``method, n_categorized, fdr0, fdr1, fdr2, a1_found``. The FDRs are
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
        The average over trials and its standard error, in volts, before any scaling.
    n_trials : int
        The trials that were analysed.
    n_blocks : int
        1 if the statistics are the full ones, else the blocks of trials they were summed over.
    sigma : float
        The Gaussian kernel's width.
    settings : dict
        Every option of `analyze_subject` that can change the result, by its name.
    provenance : dict
        ``inputs`` (names and SHA-256 hashes) and ``versions`` (of the libraries).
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

    @property
    def categorized(self) -> dict[str, list[str]]:
        """The categorized electrodes' names, for "rmmd" and for "mmd"."""
        chosen = self.electrodes[self.electrodes["categorized"]]
        return {m: chosen.loc[chosen["method"] == m, "electrode"].tolist() for m in METHODS}

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of electrodes."""
        return self.electrodes.copy()
