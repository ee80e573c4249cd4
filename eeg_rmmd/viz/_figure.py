"""Make, show and save figures, leaving the user's matplotlib as it was."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .._core._errors import InputError
from ._style import RC

DPI = 200
_OFFSCREEN = ContextVar("offscreen", default=False)


@contextmanager
def styled() -> Iterator[None]:
    """Apply the package's style to what is drawn inside. Also a decorator: ``@styled()``."""
    # Not rc_context: it would also undo what a notebook's backend sets with its first figure.
    before = {key: matplotlib.rcParams[key] for key in RC}
    matplotlib.rcParams.update(RC)
    try:
        yield
    finally:
        matplotlib.rcParams.update(before)


@contextmanager
def offscreen() -> Iterator[None]:
    """Draw for files: pyplot never learns of the figures, and the user's style does not apply."""
    token = _OFFSCREEN.set(True)
    try:
        with matplotlib.style.context("default"), styled():
            yield
    finally:
        _OFFSCREEN.reset(token)


def new_figure(size: tuple[float, float]) -> Figure:
    """Return an empty figure of ``size`` inches: pyplot's, except inside `offscreen`."""
    if _OFFSCREEN.get():
        figure = Figure(figsize=size, layout="constrained")
        FigureCanvasAgg(figure)
        return figure
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained")


def get_axes(
    axes: Any, shape: tuple[int, int], size: tuple[float, float], **subplots: Any
) -> tuple[Figure, list[Axes]]:
    """Return the figure and a flat list of axes: the caller's, or new ones in rows and columns."""
    if axes is None:
        figure = new_figure(size)
        return figure, list(figure.subplots(*shape, squeeze=False, **subplots).flat)
    given, needed = list(np.ravel(np.array(axes, dtype=object))), shape[0] * shape[1]
    if len(given) != needed or not all(isinstance(ax, Axes) for ax in given):
        found = sum(isinstance(ax, Axes) for ax in given)
        raise InputError(
            f"This figure needs {needed} matplotlib axes, and axes holds {found}: pass those of "
            f"plt.subplots{shape}, or leave axes out."
        )
    return given[0].figure.figure, given


def finish(figure: Figure, show: bool) -> Figure:
    """Show ``figure`` if that is wanted and there is a screen, and return it."""
    if show and not _OFFSCREEN.get():
        import matplotlib.pyplot as plt

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*is non-interactive")
            plt.show()
    return figure


def save_figure(figure: Figure, folder: Path, name: str) -> Path:
    """Write ``name``.png and ``name``.svg, the same bytes every time, and return the PNG's path."""
    png = folder / f"{name}.png"
    # A fixed salt and no date make the SVG repeatable; text stays text, for editing.
    svg: dict[Any, Any] = {"svg.hashsalt": "eeg_rmmd", "svg.fonttype": "none"}
    with matplotlib.rc_context(svg), warnings.catch_warnings():
        # A name in a script that the font lacks is still right in the SVG and in the report.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        # Lay out once, where savefig would draw each file twice.
        if (engine := figure.get_layout_engine()) is not None:
            engine.execute(figure)
            figure.set_layout_engine(None)
        # The layout solver's last digits vary from run to run, and the SVG's ids hash them.
        for ax in figure.axes:
            left, bottom, width, height = (
                np.round(2**16 * np.array(ax.get_position(original=True).bounds)) / 2**16
            )
            ax.set_position((left, bottom, width, height))
        # The default compression takes twice as long, to save a fifth of the size.
        figure.savefig(png, dpi=DPI, metadata={"Software": None}, pil_kwargs={"compress_level": 2})
        # An SVG's resolution matters only to what is drawn in pixels, and a surface is smooth.
        has_edges = any(art.get_rasterized() for ax in figure.axes for art in ax.collections)
        figure.savefig(
            folder / f"{name}.svg",
            dpi=DPI if has_edges else DPI // 2,
            metadata={"Date": None, "Creator": None},
        )
    return png
