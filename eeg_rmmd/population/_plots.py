"""A population's figures."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core._typing import Array
from ..results._signed import SPECTRUM, TIME_FREQUENCY
from ..sensors._names import resolve_names
from ..viz._dots import draw_dots
from ..viz._figure import finish, get_axes, new_figure, styled
from ..viz._images import draw_electrode_image, draw_time_frequency, image_height
from ..viz._maps import PAIR_SIZE, draw_evidence_map, draw_map_row, draw_signed_map, evidence
from ..viz._style import COLUMN, PAGE, plain
from ..viz._waves import Along, draw_waves, legend_under
from ._text import place

if TYPE_CHECKING:
    from ._result import Grid, PopulationResult

_MOST_MAPS = 4


@styled()
def plot_overview(result: "PopulationResult", electrode: str | None, show: bool) -> Figure:
    """Draw one electrode's curves and subjects, above maps at the peaks."""
    row = result._row(electrode)
    view, figure = row["view"], new_figure((PAGE, 5.2))
    rows = figure.add_gridspec(2, 1, height_ratios=[3, 2.2])
    top, bottom = (figure.add_subfigure(rows[index]) for index in (0, 1))
    n_curves = _n_rows(result, view)
    *curves, dots = top.subplots(1, n_curves + 1, width_ratios=[4 / n_curves] * n_curves + [1.2])
    if handles := _draw_electrode(result, view, row.name, curves):
        legend_under(top, handles)
    label = result.label if len(result.label) <= 26 else "Difference"
    for ax, title in zip(curves[::-1], (label, "Grand averages"), strict=False):
        ax.set_title(f"{plain(row['electrode'], width=12)}: {plain(title)}")
    _draw_subjects(result, row, dots)
    peaks, grid = _peaks(result, row), result._grid("tests", view)
    margin = (_MOST_MAPS - len(peaks)) / 2 + 1e-3
    places = bottom.add_gridspec(
        1, len(peaks) + 2, width_ratios=[margin, *[1] * len(peaks), margin]
    )
    marked = np.array([_within(grid, "significant", peak).any(axis=(1, 2)) for peak in peaks])
    marked[0] = result.electrodes["significant"]
    titles = [place(peak).replace(", ", "\n") for peak in peaks]
    heads = [bottom.add_subplot(places[index + 1]) for index in range(len(peaks))]
    draw_map_row(
        heads,
        np.array([_within(grid, "difference", peak).mean(axis=(1, 2)) for peak in peaks]),
        result.positions,
        result.ch_names,
        titles=titles,
        label=f"Difference ({row['unit']})",
        marked=marked,
    )
    for index, (ax, mask) in enumerate(zip(heads, marked, strict=True)):
        where = "at this point" if index else "overall"
        ax.set_xlabel(f"Marked: {mask.sum()} significant\n{where}", fontsize=7, labelpad=0)
    return finish(figure, show)


@styled()
def plot_waveforms(
    result: "PopulationResult", picks: Any, view: str | None, axes: Any, show: bool
) -> Figure:
    """Draw a column for each electrode."""
    view = result._grid("tests", view).rows["view"].iloc[0]
    strongest = result._ranked()["electrode"].head(3).tolist()
    names = resolve_names(picks, result.ch_names, option="picks") if picks else strongest
    shape = (_n_rows(result, view), len(names))
    size = (min(COLUMN * len(names), PAGE), 0.9 + 1.8 * shape[0])
    figure, axs = get_axes(axes, shape, size, sharex=True, sharey="row")
    handles: list[Artist] = []
    for column, name in enumerate(names):
        own = axs[column :: len(names)]
        found = _draw_electrode(
            result, view, result.ch_names.index(name), own, alone=len(names) < 2
        )
        handles = max(handles, found, key=len)
        own[0].set_title(plain(name, width=20))
    if axes is None:
        for ax in axs:
            ax.label_outer()
    if handles:
        legend_under(figure if axes is None else axs[-1], handles)
    return finish(figure, show)


@styled()
def plot_topomap(result: "PopulationResult", axes: Any, show: bool) -> Figure:
    """Draw the difference in the strongest electrode's window, beside the evidence."""
    figure, (signed, tested) = get_axes(axes, (1, 2), PAIR_SIZE)
    row, marked = result._row(), result.electrodes["significant"].to_numpy()
    values = _within(result._grid("tests", row["view"]), "difference", row).mean(axis=(1, 2))
    head = result.positions, result.ch_names
    draw_signed_map(signed, values, *head, label=f"Difference ({row['unit']})", marked=marked)
    signed.set_title(f"{plain(result.label, width=36)}\n{place(row)}")
    draw_evidence_map(tested, evidence(result.electrodes["pvalue_corrected"]), *head, marked=marked)
    tested.set_title(f"{marked.sum()} of {len(marked)} electrodes\nsignificant (ringed)")
    return finish(figure, show)


@styled()
def plot_subjects(
    result: "PopulationResult", electrode: str | None, axes: Any, show: bool
) -> Figure:
    """Draw each subject's value at one electrode."""
    row = result._row(electrode)
    figure, (ax,) = get_axes(axes, (1, 1), (0.7 * COLUMN, 2.8))
    _draw_subjects(result, row, ax)
    return finish(figure, show)


@styled()
def plot_image(result: "PopulationResult", view: str | None, axes: Any, show: bool) -> Figure:
    """Draw the difference at every electrode, along time or else frequency."""
    grid, row = result._grid("tests", view), result._row()
    figure, (ax,) = get_axes(axes, (1, 1), (PAGE, image_height(len(result.ch_names))))
    view, title = grid.rows["view"].iloc[0], plain(result.label, width=60)
    band = dict.fromkeys(("tmin", "tmax", "fmin", "fmax"), np.nan)
    if view == TIME_FREQUENCY:
        band |= {key: row[key] for key in ("fmin", "fmax")}
        title += f", {place(band)}"
    x, along = _axis(grid, view)
    other = 2 if along == "frequency" else 1
    draw_electrode_image(
        ax,
        x,
        _within(grid, "difference", band).mean(axis=other),
        result.positions,
        result.ch_names,
        label=f"Difference ({_unit(result, view)})",
        marked=np.asarray(_within(grid, "significant", band).any(axis=other)),
        along=along,
    )
    ax.set_title(title)
    return finish(figure, show)


def _draw_electrode(
    result: "PopulationResult", view: str, index: int, axes: list[Axes], *, alone: bool = True
) -> list[Artist]:
    """Draw the averages, if there is room, and the difference. Return the legend's entries."""
    grid, tests = result._grid("averages", view), result._grid("tests", view)
    mean, low, high = (grid.of(column)[:, index] for column in ("mean", "low", "high"))
    marked = np.zeros(mean.shape[1:], bool)
    marked[:, -len(tests.times) :] = tests.of("significant")[0, index]
    unit = _unit(result, view)
    label = f"Difference ({unit})"
    if view == TIME_FREQUENCY:
        limit = None if alone else float(np.abs(grid.of("mean")[-1]).max())
        draw_time_frequency(
            axes[0], grid.times, grid.freqs, mean[-1], label=label, marked=marked, limit=limit
        )
        return []
    x, along = _axis(grid, view)
    mean, low, high = (values.reshape(len(values), -1) for values in (mean, low, high))
    shared: dict[str, Any] = {"along": along, "legend": False}
    shared["window"] = (tests.times[0], tests.times[-1]) if along == "time" else None
    measure = f"{'Power' if view == SPECTRUM else 'Amplitude'} ({unit})"
    handles: list[Artist] = []
    if len(axes) > 1:
        names, bounds = result._curves()[:-1], (low[:-1], high[:-1])
        handles = draw_waves(
            axes[0], x, mean[:-1], ylabel=measure, labels=names, interval=bounds, **shared
        )[: len(names)]
    is_cluster = result.settings["correction"] == "cluster"
    return handles + draw_waves(
        axes[-1],
        x,
        mean[-1],
        ylabel=label if len(axes) > 1 else measure,
        interval=(low[-1], high[-1]),
        significant=marked.ravel(),
        significant_label="In a significant cluster" if is_cluster else "Significant",
        **shared,
    )


def _draw_subjects(result: "PopulationResult", row: Any, ax: Axes) -> None:
    arms = np.split(result.values[:, row.name], np.cumsum(result.n_subjects)[:-1])
    is_difference = len(result.conditions) > 1
    draw_dots(
        ax,
        [values[np.isfinite(values)] for values in arms],
        result.groups or [f"n = {row['n_subjects']:,}"],
        ylabel=f"{'Difference' if is_difference else 'Mean'} ({row['unit']})",
        zero=is_difference or row["unit"] != "dB",
    )
    if sum(map(len, result.groups)) > 12:
        ax.tick_params(axis="x", labelrotation=30)
    ax.set_title(f"{plain(row['electrode'], width=12)}\n{place(row)}".replace(", ", "\n"))


def _peaks(result: "PopulationResult", row: Any) -> list[Any]:
    """Return the peaks of the heaviest significant clusters in order, or else the row's window."""
    clusters = result.clusters
    found = clusters[clusters["significant"] & (clusters["view"] == row["view"])]
    peaks = found[["peak_time", "peak_frequency"]].drop_duplicates().head(_MOST_MAPS - 1)
    points = sorted(peaks.itertuples(index=False))
    spans = [row, *({"tmin": t, "tmax": t, "fmin": f, "fmax": f} for t, f in points)]
    return spans


def _within(grid: "Grid", column: str, span: Any) -> Array:
    """Return a column, (n_electrodes, n_freqs, n_times), within a span. NaN is no limit."""
    rows = ~((grid.freqs < span["fmin"]) | (grid.freqs > span["fmax"]))
    samples = ~((grid.times < span["tmin"]) | (grid.times > span["tmax"]))
    return grid.of(column)[0][:, rows][..., samples]


def _axis(grid: "Grid", view: str) -> tuple[Array, Along]:
    return (grid.freqs, "frequency") if view == SPECTRUM else (grid.times, "time")


def _unit(result: "PopulationResult", view: str) -> str:
    return str(result._grid("averages", view).rows["unit"].iloc[0])


def _n_rows(result: "PopulationResult", view: str) -> int:
    return 1 if view == TIME_FREQUENCY or len(result._curves()) == 1 else 2
