"""What the results of several conditions and of a predictor share."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, cast

import pandas as pd

from ..._core._errors import check_choice
from ..._core._typing import Array
from ..._core._words import count, list_names
from .. import _text as words
from .._comparison import Comparison
from .._methods import _fused, prepared
from .._settings import SCALP

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Evoked
    from nibabel import Nifti1Image


@dataclass(frozen=True, eq=False, repr=False)
class General(Comparison):
    """A result of the fused test alone. Its "conditions" are the groups of trials that it shows."""

    _effect: ClassVar[str]  # what a finding is called, as "difference"
    map_significant: ClassVar[None] = None  # only a contrast of given power has such a map

    regions: pd.DataFrame

    def to_data_frame(self) -> pd.DataFrame:
        """Return a copy of the table of electrodes."""
        return self.electrodes.copy()

    def methods(self) -> str:
        """Return a paragraph for a paper's methods section, made from the settings."""
        settings, versions = self.settings, self.provenance["versions"]
        features = "its samples"
        if settings["bands"]:
            bands = ", ".join(f"{low:g}–{high:g}" for low, high in settings["bands"].values())
            features = f"its power in the bands {bands} Hz"
        before, relabelling, after = self._method_parts()
        if self.design == "within":
            of_runs = " of each run" * ("strata" in set(self.notes["kind"]))
            relabelling += f" within each {settings['within']}{of_runs}"
        if self.n_blocks:
            relabelling += f", keeping the trials of each of {sum(self.n_blocks)} blocks together"
        sentences = [
            f"We tested {self._title()} at {count(len(self.ch_names), 'electrode')} with eeg_rmmd "
            f"{versions['eeg_rmmd']} and MNE-Python {versions['mne']}.",
            prepared(self),
            f"Each trial of each electrode was described by {features} {words.span(self)}.",
            _fused(self),
            before,
            f"P-values came from {settings['n_permutations']:,} {relabelling}, and the maximum "
            f"over electrodes held the family-wise error at α = {settings['alpha']:g}.",
            f"The whole scalp{' and each region' * bool(settings['regions'])} got one further "
            "test, after whitening across electrodes.",
            after,
        ]
        return " ".join(filter(None, sentences))

    def to_evoked(self, *, kind: str = "difference", method: str = "fused") -> "Evoked":
        """Return one measure at every electrode and sample, for MNE's own plots.

        Parameters
        ----------
        kind : str
            A name in ``conditions`` for its mean, in volts. "difference" is the highest mean less
            the lowest or, for a predictor, the slope. "z" and "significant" have no unit, so plot
            them with ``scalings=1``.
        method : {"fused"}
            Whose tests to take.

        Returns
        -------
        mne.Evoked
            With data of shape (n_electrodes, n_times), and the electrodes' positions.
        """
        from .._export import to_evoked

        check_choice("method", method, self._methods())
        nave = dict(zip(self.conditions, self.n_trials, strict=True)).get(kind, sum(self.n_trials))
        # It is exported as the first of two conditions, which gives it its name and its count.
        named = replace(self, conditions=[kind, kind], n_trials=[nave, nave])
        return to_evoked(named, self._values(kind, method), "a")

    def to_nifti(self, *, kind: str = "difference", method: str = "fused") -> "Nifti1Image":
        """Return one measure as an SPM-style scalp × time image; ``to_filename`` writes it.

        Parameters
        ----------
        kind, method
            As for `to_evoked`, but means are in microvolts, as in SPM.

        Returns
        -------
        nibabel.Nifti1Image
            Of shape (32, 32, n_times), as for a contrast.
        """
        from .._export import to_nifti

        check_choice("method", method, self._methods())
        return to_nifti(self, self._values(kind, method), "a" if kind in self.conditions else kind)

    def plot_spectra(
        self, *, picks: list[str] | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the mean power in dB against frequency, for each of ``conditions``.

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
        from .._map_plots import plot_spectra

        return plot_spectra(cast(Any, self), picks, axes, show)

    def _values(self, kind: str, method: str, band: str | None = None) -> Array:
        check_choice("kind", kind, ["difference", *self.conditions, "z", "significant"])
        if kind in self.conditions:
            return self.mean[self.conditions.index(kind)].copy()
        if kind == "difference":
            return self._difference()
        return self.electrodes[[kind]].to_numpy(float).repeat(len(self.times), axis=1)

    def _finding(self) -> str:
        rows = words.ranked(self.electrodes, "fused")
        marked, scalp = rows[rows["significant"]], self.regions.iloc[0]
        opening = (
            f"Testing {self._title()} {words.span(self)}, at a family-wise alpha of "
            f"{self.settings['alpha']:g}, the fused test marks"
        )
        if not marked.empty:
            top = marked.iloc[0]
            return (
                f"{opening} {len(marked)} of {count(len(rows), 'electrode')} "
                f"({list_names(marked['electrode'].tolist())}). The {self._effect} is clearest at "
                f"{top['electrode']} (corrected p = {top['pvalue_corrected']:.2g})"
                f"{self._how(top)}."
            )
        if scalp["significant"]:
            return (
                f"{opening} no electrode. There is a {self._effect} over the whole scalp (p = "
                f"{scalp['pvalue_corrected']:.2g}){self._how(scalp)}."
            )
        return f"{opening} no electrode. That does not show that there is no {self._effect}."

    def _details(self) -> list[str]:
        others = words.ranked(self.electrodes, "fused").query("significant")
        lines = [
            f"There is also a {self._effect} at {row['electrode']} (corrected p = "
            f"{row['pvalue_corrected']:.2g}){self._how(row)}."
            for row in others.drop_duplicates("component").iloc[1:].to_dict("records")
        ]
        corrected = "corrected " * (len(self.regions) > 1)
        for row in self.regions.to_dict("records"):
            where = "the whole scalp" if row["region"] == SCALP else f"the region {row['region']!r}"
            how = f"{self._how(row)} (measured at {row['peak_electrode']})" * row["significant"]
            lines.append(
                f"One test of {where} ({count(row['n_electrodes'], 'electrode')}) gives "
                f"{corrected}p = {row['pvalue_corrected']:.2g}{how}."
            )
        return lines

    def _how(self, row: Any) -> str:
        return f": {row['carried_by']}" if isinstance(row["carried_by"], str) else ""

    def _title(self) -> str:
        """Return what was tested, to follow the word "testing"."""
        raise NotImplementedError

    def _method_parts(self) -> tuple[str, str, str]:
        """Return the sentences before the p-values, the relabellings' name, and those after."""
        raise NotImplementedError

    def _difference(self) -> Array:
        raise NotImplementedError

    def __repr__(self) -> str:
        n_warnings = sum(map(len, words.warnings(self)))
        caution = f", {count(n_warnings, 'warning')}" * bool(n_warnings)
        return (
            f"<{type(self).__name__} | {self._title()}, {len(self.significant['fused'])} of "
            f"{count(len(self.ch_names), 'electrode')} marked{caution}>"
        )
