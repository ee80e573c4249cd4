"""Figures of a time-resolved contrast: images over time, and rows of maps."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .._core._errors import InputError, check_choice
from .._core._typing import Array
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar
from ..viz._images import draw_electrode_image, image_height
from ..viz._maps import draw_map_row, row_size
from ..viz._style import METHOD_NAMES, PAGE, plain
from ._plots import Z_LABEL, Z_TOP, minus

if TYPE_CHECKING:
    from ._time_result import TimeResolvedResult

_MOST_MAPS = 5


@styled()
def plot_image(
    result: "TimeResolvedResult", kind: str, method: str, axes: Any, show: bool
) -> Figure:
    """Draw a measure at every electrode and time, a panel a band."""
    by_band = bool(result.settings["bands"])
    check_choice("kind", kind, ("difference", "z", *["power"] * by_band))
    times, marked = result._grid("time", method)[0, 0], result._grid("significant", method)
    if kind == "z":
        values, label = result._grid("z", method), Z_LABEL
    elif by_band:
        values, label = _differences(result, method)
    else:
        # A waveform is shown sample by sample, from before the window.
        shown, means, _ = result._shown()
        second = 0 if result.design == "baseline" else means[1]
        values, label = 1e6 * (means[0] - second)[:, np.newaxis], _differences(result, method)[1]
        nearest = np.abs(shown[:, np.newaxis] - times).argmin(axis=1)
        times, marked = shown, marked[..., nearest] & (shown >= result.times[0])
    n_electrodes, n_bands, _ = values.shape
    size = (PAGE if n_bands > 1 else 5.2, image_height(n_electrodes))
    figure, panels = get_axes(axes, (1, n_bands), size, sharey=True)
    limit = max(values.max(), Z_TOP) if kind == "z" else np.nanmax(np.abs(values)) or 1.0
    for band, (ax, title) in enumerate(zip(panels, _band_labels(result), strict=True)):
        scale = draw_electrode_image(
            ax,
            times,
            values[:, band],
            result.positions,
            result.ch_names,
            label=None,
            marked=marked[:, band],
            signed=kind != "z",
            limit=limit,
        )
        ax.set_title(title)
    add_colorbar(scale, panels, label)
    if axes is None:
        figure.suptitle(f"{_marks(result, method)} outlined")
    return finish(figure, show)


@styled()
def plot_topomap(
    result: "TimeResolvedResult", times: list[float] | None, method: str, axes: Any, show: bool
) -> Figure:
    """Draw the signed difference in some windows on the head, a row a band."""
    (values, label), marked = _differences(result, method), result._grid("significant", method)
    starts, centres, stops = (result._grid(key, method)[0, 0] for key in ("tmin", "time", "tmax"))
    windows = _choose_windows(result, centres, result._grid("z", method), times)
    bands = [name.replace("\n", ", ") for name in _band_labels(result)]
    # The bands of a single window make one row.
    windows = windows[:1] if len(centres) == 1 else windows
    shape = (1, len(bands)) if len(centres) == 1 else (len(bands), len(windows))
    figure, panels = get_axes(axes, shape, row_size(*shape[::-1]))
    spans = [f"{1000 * starts[at]:z.0f} to {1000 * stops[at]:z.0f} ms" for at in windows]
    values, marked = (grid[..., windows].reshape(len(grid), -1).T for grid in (values, marked))
    titles = [f"{band}\n{span}".strip() for band in bands for span in spans]
    head, label = (result.positions, result.ch_names), label.replace(" − ", "\n− ")
    draw_map_row(panels, values, *head, titles=titles, label=label, marked=marked)
    if axes is None:
        figure.suptitle(f"{_marks(result, method)} ringed")
    return finish(figure, show)


def _differences(result: "TimeResolvedResult", method: str) -> tuple[Array, str]:
    """Return the difference by electrode, band and window, and its label."""
    if result.settings["bands"]:
        return result._grid("power_db", method), f"{minus(result)} (dB)"
    starts, stops = (result._grid(key, method)[0, 0] for key in ("tmin", "tmax"))
    inside = (result.times[:, np.newaxis] >= starts) & (result.times[:, np.newaxis] <= stops)
    values = 1e6 * (result.mean[0] - result.mean[1]) @ (inside / inside.sum(axis=0))
    return values[:, np.newaxis], f"{minus(result)} (µ{result.data_unit})"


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


def _band_labels(result: "TimeResolvedResult") -> list[str]:
    bands = result.settings["bands"] or {}
    labels = []
    for name, (low, high) in bands.items():
        edges = f"{low:g}-{high:g} Hz"
        labels.append(edges if name == edges else f"{plain(name, width=14)}\n{edges}")
    return labels or [""]


def _marks(result: "TimeResolvedResult", method: str) -> str:
    what = "clusters" if result.settings["correction"] == "cluster" else "tests"
    return f"{METHOD_NAMES[method]}: significant {what}"
