"""The result of a whole study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from .._core._console import for_console
from .._core._errors import warn
from .._core._typing import Array, Rng
from ..population._result import PopulationResult
from ..results._storage import StoredResult
from ..stats._validate import check_count, check_fraction
from . import _text as words
from ._methods import methods
from ._notes import comparison_notes, trial_counts
from ._tests import check_arms, compare_maps, measure_maps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CohortResult(StoredResult):
    """What `run_study` found across subjects. A table that does not apply has no rows.

    Attributes
    ----------
    name : str
        The study's name.
    subjects : pandas.DataFrame
        One row a subject: ``subject, status`` ("ok" or "failed"), ``message, n_trials,
        n_electrodes, n_warnings``, and the ``folder`` of its own result. A subject that failed is
        in no other table.
    electrodes : pandas.DataFrame
        The main columns of every subject's table of electrodes, with ``subject`` and ``seed``.
    fdr : pandas.DataFrame
        Every subject's ``method, n_categorized, fdr0, fdr1, fdr2, a1_found`` and their intervals,
        with ``subject``.
    frequency : pandas.DataFrame
        How often each electrode was categorized: ``method, electrode, n_subjects, n_categorized,
        share``, its exact 95% interval ``low, high``, and ``n_seed``.
    subject_contrasts : pandas.DataFrame
        The main columns of every subject's contrasts, with ``subject, contrast, n_a, n_b``.
    contrasts : pandas.DataFrame
        The test that no subject has an effect at an electrode: ``contrast, method, electrode,
        n_subjects, statistic, pvalue, pvalue_corrected, significant``. Then ``n_significant`` and
        ``share`` (subjects whose own corrected test rejects), ``prevalence_low`` (a lower bound on
        the share of the population that has an effect), ``mean_effect`` and ``mean_entropy``.
    comparisons : pandas.DataFrame
        The study's comparisons of groups: ``comparison, a, b``, and the columns that
        `compare_groups` returns.
    members : pandas.DataFrame
        Who was compared: ``comparison, group, subject``.
    notes : pandas.DataFrame
        The study's warnings, then the subjects': ``level, kind, item, message``.
    ch_names : list of str
        The electrodes that any subject has.
    positions : array, shape (n_electrodes, 3)
        Their mean positions over subjects, in metres in MNE's head frame; NaN if there are none.
    settings : dict
        The study's options that can change a result. The defaults among them, such as
        ``reference``, are the categorization's: ``analyses`` has each contrast's.
    provenance : dict
        ``inputs`` (each subject's files with their SHA-256 hashes) and ``versions``.
    population : dict of PopulationResult
        Each contrast's test in the population, by its name, and as "CONTRAST.COMPARISON" the test
        between two groups on it. If one could not be made, ``notes`` says why.
    analyses : dict of dict
        The settings that the subjects' analyses used, by the contrast's name; "" is the
        categorization. Where subjects differ, the commonest value.
    """

    _kind: ClassVar[str] = "cohort"
    _tables: ClassVar[tuple[str, ...]] = (
        "subjects",
        "electrodes",
        "fdr",
        "frequency",
        "subject_contrasts",
        "contrasts",
        "comparisons",
        "members",
        "notes",
        "population_regions",
        "population_electrodes",
        "population_clusters",
    )

    name: str
    subjects: pd.DataFrame
    electrodes: pd.DataFrame
    fdr: pd.DataFrame
    frequency: pd.DataFrame
    subject_contrasts: pd.DataFrame
    contrasts: pd.DataFrame
    comparisons: pd.DataFrame
    members: pd.DataFrame
    notes: pd.DataFrame
    ch_names: list[str]
    positions: Array
    settings: dict[str, Any]
    provenance: dict[str, Any]
    population: dict[str, PopulationResult] = field(default_factory=dict, kw_only=True)
    analyses: dict[str, dict[str, Any]] = field(default_factory=dict, kw_only=True)

    @property
    def failed(self) -> dict[str, str]:
        """The subjects that failed, each with its cause."""
        rows = self.subjects[self.subjects["status"] != "ok"]
        return dict(zip(rows["subject"], rows["message"], strict=True))

    @property
    def population_regions(self) -> pd.DataFrame | None:
        """The ``regions`` of every test in ``population``, named in ``contrast``; None for none."""
        return self._of_population("regions")

    @property
    def population_electrodes(self) -> pd.DataFrame | None:
        """Likewise, their ``electrodes``."""
        return self._of_population("electrodes")

    @property
    def population_clusters(self) -> pd.DataFrame | None:
        """Likewise, their ``clusters``."""
        return self._of_population("clusters")

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of every subject's electrodes."""
        return self.electrodes.copy()

    def summary(self) -> str:
        """Return the findings, the warnings and the failures in plain words, a line each."""
        return for_console(words.summary(self))

    def methods(self) -> str:
        """Return the study's methods, as paragraphs for a paper's methods section."""
        return methods(self)

    def compare_groups(
        self,
        a: Sequence[str],
        b: Sequence[str],
        *,
        measures: str | Sequence[str] | None = None,
        alpha: float = 0.05,
        n_permutations: int = 9999,
        rng: Rng = 0,
    ) -> pd.DataFrame:
        """Compare two groups of subjects at every electrode, with the subject as the unit.

        The hypothesis is that both groups come from one population. Welch's t, corrected for
        skewness, is set against permutations of whole subjects, and its maximum corrects over a
        measure's electrodes. A clearly smaller group that is also the more variable must pass a
        bootstrap too. Nothing corrects over several measures, so choose one beforehand.

        Parameters
        ----------
        a, b : list of str
            The names of each group's subjects, at least two each.
        measures : str, list of str or None
            "response" (the power of the repeatable response over that of the noise), "distance"
            (an electrode's MMD² from all others), a contrast's name for its MMD², or that name
            with ":entropy" for its entropy difference. The default is all. None of these grows
            with the number of trials.
        alpha : float
            The family-wise level.
        n_permutations : int
            The number of permutations.
        rng : int, numpy.random.Generator or None
            Their source.

        Returns
        -------
        pandas.DataFrame
            ``measure, electrode, n_a, n_b, mean_a, mean_b, statistic, pvalue, pvalue_corrected,
            significant``. The statistic is positive where a is larger. It is NaN where fewer than
            two subjects of a group have the electrode.

        Warns
        -----
        ResultWarning
            If the test could not have rejected, or the groups differ in their trial counts.
        """
        check_fraction("alpha", alpha)
        check_count("n_permutations", n_permutations, round(1 / alpha) - 1)
        a, b = ([g] if isinstance(g, str) else list(dict.fromkeys(g)) for g in (a, b))
        check_arms(a, b, self.subjects)
        table = compare_maps(
            dict(measure_maps(self.subjects, self.electrodes, self.subject_contrasts)),
            a,
            b,
            measures=[measures] if isinstance(measures, str) else measures,
            alpha=alpha,
            n_permutations=n_permutations,
            rng=rng,
        )
        counts = trial_counts(self.subjects, self.electrodes, self.subject_contrasts)
        for note in comparison_notes("of a with b", ("a", "b"), a, b, counts, alpha):
            warn(note.message)
        return table

    def plot_topomap(
        self, *, subjects: Sequence[str] | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the categorized electrodes, a column a subject (the paper's figure 6).

        Parameters
        ----------
        subjects : list of str or None
            Whom to draw. The default is the first four.
        axes : array of matplotlib.axes.Axes, shape (2, n_subjects), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_topomap

        return plot_topomap(self, subjects, axes, show)

    def plot_fdr(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the groups, and each subject's FDRs and U with intervals (the paper's figure 7).

        Parameters
        ----------
        axes : three matplotlib.axes.Axes, optional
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

    def plot_frequency(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the share of subjects in whom RMMD, and MMD, categorized each electrode.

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
        from ._plots import plot_frequency

        return plot_frequency(self, axes, show)

    def plot_contrast(
        self, name: str | None = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the test that some subject has an effect, and the share of subjects that show it.

        The columns are the fused test and RMMD; for a result of release 0.1, RMMD and MMD. For the
        signed effect that subjects share, use ``population[name].plot()``.

        Parameters
        ----------
        name : str or None
            The contrast. The default is the first.
        axes : array of matplotlib.axes.Axes, shape (2, 2), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_contrast

        return plot_contrast(self, name, axes, show)

    def plot_comparison(
        self, comparison: str | pd.DataFrame | None = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw a comparison of groups: for each measure, both groups' means and the test.

        Parameters
        ----------
        comparison : str, pandas.DataFrame or None
            The name of one of the study's comparisons (by default the first), or a table from
            `compare_groups`.
        axes : array of matplotlib.axes.Axes, shape (n_measures, 3), optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_comparison

        return plot_comparison(self, comparison, axes, show)

    def __repr__(self) -> str:
        n_failed = len(self.failed)
        return (
            f"<CohortResult | {self.name!r}, {len(self.subjects) - n_failed} subjects ok, "
            f"{n_failed} failed, {len(self.ch_names)} electrodes>"
        )

    def _of_population(self, table: str) -> pd.DataFrame | None:
        if not (tables := {name: getattr(one, table) for name, one in self.population.items()}):
            return None
        return pd.concat(tables, names=["contrast"]).reset_index("contrast").reset_index(drop=True)

    def _write_report(self, folder: Path) -> None:
        from ._report import write_cohort_report

        # The subjects' folders lie beside the study's own report only.
        write_cohort_report(self, folder, links=False)
