"""The figure of power against trials."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.ticker import NullLocator

from ...viz._figure import get_axes, offscreen, save_figure, styled
from ...viz._style import GREY, INK, METHOD_COLORS, PAGE
from ._tasks import PROTOCOL

_FUSED = METHOD_COLORS["fused"]
_LOOKS: dict[str, dict[str, Any]] = {
    "fused_scalp": {"color": _FUSED, "marker": "o", "lw": 2, "zorder": 4},
    "fused": {"color": _FUSED, "marker": "o", "mfc": "white", "ls": "--", "lw": 1.3, "zorder": 3},
    "cluster": {"color": INK, "marker": "s", "lw": 1},
    "tmax": {"color": INK, "marker": "^", "mfc": "white", "ls": ":", "lw": 1},
    "band_tmax": {"color": INK, "marker": "v", "mfc": "white", "ls": "-.", "lw": 0.7},
    "lda": {"color": GREY, "marker": "D", "lw": 1},
    "tangent": {"color": GREY, "marker": "x", "ls": "--", "lw": 1},
}


def draw_curves(curves: pd.DataFrame, names: Mapping[str, str], folder: Path) -> None:
    """Write power.png and power.svg: a panel a task, a curve a test."""
    with offscreen(), styled():
        figure, panels = get_axes(None, (2, len(PROTOCOL) // 2), (PAGE, 4.6), sharey=True)
        for ax, (name, task) in zip(panels, PROTOCOL.items(), strict=True):
            rows = curves[curves["task"] == name]
            ax.axhline(0.8, color=GREY, linewidth=0.4)
            for test, look in _LOOKS.items():
                own = rows[rows["test"] == test]
                ax.plot(own["n_trials"], own["rate"], markersize=3, label=names[test], **look)
            ax.set(xscale="log", ylim=(-0.03, 1.03))
            ax.set_title(f"{name.capitalize()}\n({task.role})", size=8)
            sizes = rows["n_trials"].unique()
            ax.set_xticks(sizes, map(str, sizes))
            ax.xaxis.set_minor_locator(NullLocator())
        for ax in panels[:: len(panels) // 2]:
            ax.set_ylabel("Power")
        for ax in panels[len(panels) // 2 :]:
            ax.set_xlabel("Trials a condition")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        save_figure(figure, folder, "power")
