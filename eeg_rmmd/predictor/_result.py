"""The result of a test of a predictor."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .._core._typing import Array
from .._core._words import list_names
from ..contrast.general._result import General
from ..results._signed import SPECTRUM, WAVEFORM, Signed, SignedMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class PredictorResult(General):
    """What `relate_to` found, and how.

    Attributes
    ----------
    predictor : str
        The predictor's name.
    values : array, shape (n_trials,)
        Its value in the trials that were used, in the order of time.
    electrodes : pandas.DataFrame
        A row an electrode: ``method, electrode, statistic, z, pvalue, pvalue_corrected,
        significant``. Then what carried the test: its ``shape``, and ``component, latency, fmin,
        fmax, carried_by`` as in a `ContrastResult`. A "monotone" relation has ``slope_uv`` or
        ``slope_db``, per unit of the predictor. A "U-shaped" one has ``difference_uv`` or
        ``difference_db``: the outer terciles less the middle one.
    regions : pandas.DataFrame
        The same for the whole "scalp" and each named set, with ``region, n_electrodes,
        peak_electrode``. They are a family of their own.
    slope : array, shape (n_electrodes, n_times)
        The least-squares slope in volts per unit of the predictor, at equal covariates and strata.
    before_slope : array, shape (n_electrodes, n_before)
        The same for the samples that lead up to the window, which no test sees.
    power_slope : array, shape (n_electrodes, n_freqs), or None
        The slope of the power at ``freqs``, in dB per unit.
    conditions : list of str
        The terciles' names, with their ranges. A predictor of two values has two.
    n_trials : list of int
        The trials in each tercile.
    mean, sd : array, shape (n_terciles, n_electrodes, n_times)
        Each tercile's mean, at equal covariates and strata, and its standard deviation, in volts.
    n_blocks : list of int or None
        The number of blocks as its one entry, if whole blocks were relabelled.
    name, design, notes, ch_names, positions, sfreq, times, settings, provenance
        As in a `ContrastResult`, like ``before_mean, before_sd, data_unit, freqs, log_power``.
    """

    _kind: ClassVar[str] = "predictor"
    _tables = ("electrodes", "regions", "notes")
    _effect: ClassVar[str] = "relation"

    predictor: str
    values: Array
    slope: Array
    before_slope: Array
    power_slope: Array | None

    def plot_topomap(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the signed slope in what carried the strongest test, and then the evidence.

        If that test was U-shaped, the first head shows the outer terciles less the middle one.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, with rings around the significant electrodes.
        """
        from ._plots import plot_topomap

        return plot_topomap(self, axes, show)

    def plot_slopes(
        self, *, picks: list[str] | None = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the signed slope against time or, where power carried the test, against frequency.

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
            The figure.
        """
        from ._plots import plot_slopes

        return plot_slopes(self, picks, axes, show)

    def _title(self) -> str:
        held = list_names(list(map(repr, self.settings["covariates"])))
        held = f", at equal {held}" if held else ""
        return f"for a relation to {self.predictor!r} ({len(self.values):,} trials{held})"

    def _details(self) -> list[str]:
        notes = self.notes[self.notes["level"] == "info"]
        is_missing = notes["message"].str.startswith("For lack of a value")
        return [*super()._details(), *notes["message"][is_missing | notes["kind"].eq("predictor")]]

    def _method_parts(self) -> tuple[str, str, str]:
        scores = (
            "Each feature was related to the normal scores of the predictor's ranks and, with a "
            "quarter of the weight, to their square, for U-shaped relations. For the kernel, that "
            "is the Hilbert-Schmidt independence criterion."
        )
        relabelling = "permutations of the predictor"
        if self.settings["covariates"]:
            scores += (
                " Smooth functions of the covariates were regressed out of the features and the "
                "scores, and out of the scores again after each relabelling (Dekker, Krackhardt "
                "and Snijders 2007)."
            )
        kept = set(self.notes.loc[self.notes["kind"] == "permuted", "item"])
        if "drift" in kept:
            relabelling = (
                "random sign changes of the predictor's cosine components over time, which keep "
                "its drift"
            )
        elif "signs" in kept:
            relabelling = "random sign changes of the centred predictor"
        return scores, relabelling, "Slopes are least-squares slopes on the predictor itself."

    def _difference(self) -> Array:
        return self.slope.copy()

    def _slopes(self) -> tuple[Array, Array]:
        """Return the times from before the window, and the slope at them in millionths."""
        return self._shown()[0], 1e6 * np.hstack([self.before_slope, self.slope])

    def _signed(self) -> Signed:
        (times, slope), unit = self._slopes(), f"µ{self.data_unit} per unit"
        n_lead = len(times) - len(self.times)
        maps = {WAVEFORM: SignedMap(slope[np.newaxis, :, np.newaxis], unit, times, None, n_lead)}
        if self.power_slope is not None:
            power = self.power_slope[np.newaxis, ..., np.newaxis]
            maps[SPECTRUM] = SignedMap(power, "dB per unit", None, self.freqs)
        maps = {view: one for view, one in maps.items() if view in self.settings["views"]} or maps
        label = f"slope on {self.predictor}"
        return Signed([label], [len(self.values)], self.ch_names, self.positions, maps)

    def _write_report(self, folder: Path) -> None:
        from ._report import write_predictor_report

        write_predictor_report(self, folder)
