"""Figures of power: maps of the head by band, and the difference over time and frequency."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from .._core._errors import InputError
from .._core._typing import Array
from ..stats.views._features import BANDS
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar
from ..viz._images import draw_time_frequency
from ..viz._maps import draw_map_row, row_size
from ..viz._style import PAGE, plain
from ..viz._waves import draw_waves, legend_under
from ._plots import chosen, labels_of, minus, state
from ._text import hertz, ranked

if TYPE_CHECKING:
    from ._comparison import Comparison
    from ._result import ContrastResult


@styled()
def plot_time_frequency(
    result: "Comparison", picks: list[str] | None, axes: Any, show: bool
) -> Figure:
    """Draw the difference in power over time and frequency, a panel an electrode."""
    if result.map_db is None or result.map_freqs is None or result.map_db.shape[2] < 2:
        raise InputError(
            "This needs power over time: give compare_conditions two EpochsTFR, or run "
            "compare_over_time with features='band_power' in several windows."
        )
    names = chosen(result, picks)
    rows, (times, marked) = [result.ch_names.index(name) for name in names], result._map_marks()
    size = (min(2 * len(rows) + 1.5, PAGE), 2.7)
    figure, panels = get_axes(axes, (1, len(rows)), size, sharey=True)
    shared: dict[str, Any] = {"label": None, "limit": np.abs(result.map_db[rows]).max() or 1.0}
    for ax, name, row in zip(panels, names, rows, strict=True):
        values = result.map_db[row]
        scale = draw_time_frequency(
            ax, times, result.map_freqs, values, marked=marked[row], **shared
        )
        # An outline around everything is lost in the frame.
        title = state(result, name) + " as a whole" * bool(marked[row].all())
        ax.set(title=title, ylabel=ax.get_ylabel() * (ax is panels[0]))
    add_colorbar(scale, panels, f"{minus(result)} ({result._power_unit})")
    return finish(figure, show)


@styled()
def plot_spectra(
    result: "ContrastResult", picks: list[str] | None, axes: Any, show: bool
) -> Figure:
    """Draw each condition's mean log power, a column an electrode."""
    (freqs, power), names = _spectra(result), chosen(result, picks)
    size = (min(2.3 * len(names) + 1.2, PAGE), 2.6)
    figure, panels = get_axes(axes, (1, len(names)), size, sharey=True)
    unit = f"dB of 1 (µ{result.data_unit})²/Hz"
    unit = result.data_unit if result._is_given_power else unit
    carrying = _carrying(result, freqs)
    legend: list[Artist] = []
    for name, ax in zip(names, panels, strict=True):
        electrode = result.ch_names.index(name)
        handles = draw_waves(
            ax,
            freqs,
            power[:, electrode],
            ylabel=f"Power ({unit})" * (ax is panels[0]),
            labels=labels_of(result),
            significant=carrying[electrode],
            significant_label="Carried the finding",
            along="frequency",
            legend=False,
        )
        legend = max(legend, handles, key=len)
        ax.set_title(state(result, name))
    legend_under(figure if axes is None else panels[0], legend)
    return finish(figure, show)


@styled()
def plot_bands(result: "ContrastResult", axes: Any, show: bool) -> Figure:
    """Draw the difference in power on the head, a map a band."""
    freqs, power = _spectra(result)
    bands = result.settings["bands"] or {"delta": (1.0, 4.0)} | BANDS
    bands = {name: (a, b) for name, (a, b) in bands.items() if np.any((freqs >= a) & (freqs < b))}
    bands = bands or {"all": (0, np.inf)}
    inside = {name: (freqs >= low) & (freqs < high) for name, (low, high) in bands.items()}
    values = np.array([(power[0] - power[1])[:, own].mean(axis=1) for own in inside.values()])
    carrying = _carrying(result, freqs)
    figure, panels = get_axes(axes, (1, len(inside)), row_size(len(inside)))
    draw_map_row(
        panels,
        values,
        result.positions,
        result.ch_names,
        titles=[
            f"{plain(name, width=14)}\n{hertz(*np.clip(bands[name], *freqs[[0, -1]]))}"
            for name in inside
        ],
        label=f"{minus(result)} ({result._power_unit})".replace(" − ", "\n− "),
        marked=np.array([carrying[:, own].any(axis=1) for own in inside.values()]),
    )
    return finish(figure, show)


def _spectra(result: "ContrastResult") -> tuple[Array, Array]:
    if result.log_power is None or result.freqs is None:
        raise InputError(
            "This result holds no spectra: its window is too short, or release 0.1 wrote it."
        )
    return result.freqs, result.log_power


def _carrying(result: "ContrastResult", freqs: Array) -> Array:
    """Return the frequencies that carried each marked electrode, (n_electrodes, n_freqs)."""
    if result.map_significant is not None:
        return result.map_significant.max(axis=2)
    rows = ranked(result.electrodes, "fused").set_index("electrode").loc[result.ch_names]
    low, high, marked = (rows[[key]].to_numpy() for key in ("fmin", "fmax", "significant"))
    return marked & (freqs >= low) & (freqs <= high)
