"""Figures of a time-resolved contrast: an image of electrode × time, and rows of maps."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from .._core._errors import InputError, check_choice
from .._core._typing import Array
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar, draw_topomap, value_limits
from ..viz._layout import flatten
from ..viz._style import DIVERGING, INK, METHOD_LABELS, SEQUENTIAL, plain
from ._plots import heading, z_limits

if TYPE_CHECKING:
    from ._time_result import TimeResolvedResult

_MOST_MAPS = 6
_MOST_NAMES = 70


@styled()
def plot_image(
    result: "TimeResolvedResult", kind: str, method: str, axes: Any, show: bool
) -> Figure:
    """Draw a measure at every electrode and window, a panel a band."""
    check_choice("kind", kind, ("z", "power") if result.settings["bands"] else ("z",))
    values = result._grid("z" if kind == "z" else "power_db", method)
    marked = result._grid("significant", method)
    if kind == "z":
        cmap, limits, scale = SEQUENTIAL, z_limits(values), f"{METHOD_LABELS[method]}'s z score"
    else:
        a, b = (plain(name, width=20) for name in result.conditions)
        cmap, limits = DIVERGING, value_limits(values, symmetric=True)
        scale = f"Power in {a} over that in {b} (dB)"
    centres = result._grid("time", method)[0, 0]
    n_electrodes, n_bands, n_windows = values.shape
    width = 4.6 if n_bands == 1 else 1.1 if n_windows == 1 else 2.1
    size = (max(width * n_bands + 1.6, 6.2), 1.5 + 0.115 * np.clip(n_electrodes, 14, _MOST_NAMES))
    figure, panels = get_axes(axes, (1, n_bands), size, sharey=True)
    order = _scalp_order(result.positions)
    x = np.concatenate([result.times[:1], (centres[1:] + centres[:-1]) / 2, result.times[-1:]])
    y, norm = np.arange(n_electrodes + 1) - 0.5, Normalize(*limits)
    every = -(-n_electrodes // _MOST_NAMES)
    names = [plain(result.ch_names[index], width=12) for index in order[::every]]
    for band, (ax, label) in enumerate(zip(panels, _band_labels(result), strict=True)):
        mesh = ax.pcolormesh(x, y, values[order, band], cmap=cmap, norm=norm, rasterized=True)
        _outline(ax, x, y, marked[order, band])
        ax.set_yticks(range(0, n_electrodes, every), names, fontsize=7)
        ax.set(xlabel="Time (s)", ylim=(y[-1], y[0]), title=label)
        ax.tick_params(axis="y", length=0)
    add_colorbar(mesh, panels, scale, extend="min" if kind == "z" else "neither")
    if axes is None:
        figure.suptitle(f"{heading(result)}: {_marks(result)} outlined")
    return finish(figure, show)


@styled()
def plot_topomap(
    result: "TimeResolvedResult", times: list[float] | None, method: str, axes: Any, show: bool
) -> Figure:
    """Draw the z scores of some windows on the head, a row a band."""
    z, marked = result._grid("z", method), result._grid("significant", method)
    starts, centres, stops = (result._grid(key, method)[0, 0] for key in ("tmin", "time", "tmax"))
    windows, labels = _choose_windows(result, centres, z, times), _band_labels(result)
    # The bands of a single window make one row.
    shape = (1, len(labels)) if len(centres) == 1 else (len(labels), len(windows))
    windows = windows[:1] if len(centres) == 1 else windows
    figure, panels = get_axes(axes, shape, (max(1.65 * shape[1] + 0.9, 6), 1.8 * shape[0] + 0.5))
    for ax, (band, column) in zip(panels, np.ndindex(len(labels), len(windows)), strict=True):
        window = windows[column]
        scale = draw_topomap(
            ax,
            z[:, band, window],
            result.positions,
            result.ch_names,
            vlim=z_limits(z),
            marked=marked[:, band, window],
            show_names=False,
        )
        ax.set_ylabel(labels[band] if column == 0 else "")
        if band == 0 or len(centres) == 1:
            ax.set_title(f"{1000 * starts[window]:.0f} to {1000 * stops[window]:.0f} ms", size=9)
    add_colorbar(scale, panels, f"{METHOD_LABELS[method]}'s z score", extend="min", shrink=0.8)
    if axes is None:
        figure.suptitle(f"{heading(result)}: {_marks(result)} ringed")
    return finish(figure, show)


def _choose_windows(
    result: "TimeResolvedResult", centres: Array, z: Array, times: list[float] | None
) -> Array:
    if times is None:
        windows = (
            np.linspace(0, len(centres) - 1, min(len(centres), _MOST_MAPS)).round().astype(int)
        )
        strongest = z.max(axis=(0, 1)).argmax()
        windows[np.abs(windows - strongest).argmin()] = strongest
        return windows
    wanted, slack = np.atleast_1d(times), 1 / result.sfreq
    first, last = result.times[[0, -1]]
    if (
        wanted.dtype.kind not in "if"
        or not wanted.size
        or not np.all((wanted >= first - slack) & (wanted <= last + slack))
    ):
        raise InputError(
            f"times must be seconds between {first:.3g} and {last:.3g}, not {times!r}."
        )
    return np.abs(wanted[:, np.newaxis] - centres).argmin(axis=1)


def _scalp_order(positions: Array) -> Array:
    """Return the left electrodes, the midline's and the right ones, each from front to back."""
    layout = flatten(positions)
    if not layout.on_head:
        return np.arange(len(positions))
    x, y = layout.xy.T
    return np.lexsort((-y, np.sign(x) * (np.abs(x) > 0.06)))


def _outline(ax: Axes, x: Array, y: Array, marked: Array) -> None:
    """Draw the borders between the marked cells and the others."""
    padded = np.pad(marked, 1)
    upright = np.argwhere(np.diff(padded[1:-1], axis=1))
    level = np.argwhere(np.diff(padded[:, 1:-1], axis=0))
    borders = [[(x[j], y[i]), (x[j], y[i + 1])] for i, j in upright]
    borders += [[(x[j], y[i]), (x[j + 1], y[i])] for i, j in level]
    halo = [withStroke(linewidth=1.9, foreground=INK)]
    lines = LineCollection(
        borders, colors="white", linewidths=0.9, path_effects=halo, clip_on=False
    )
    ax.add_collection(lines, autolim=False)


def _band_labels(result: "TimeResolvedResult") -> list[str]:
    bands = result.settings["bands"] or {}
    labels = []
    for name, (low, high) in bands.items():
        edges = f"{low:g}-{high:g} Hz"
        labels.append(edges if name == edges else f"{plain(name, width=14)}\n{edges}")
    return labels or [""]


def _marks(result: "TimeResolvedResult") -> str:
    return f"significant {'clusters' if result.settings['correction'] == 'cluster' else 'tests'}"
