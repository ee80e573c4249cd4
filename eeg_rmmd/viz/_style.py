"""Colours, type and wording that all figures share."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, GREEN, YELLOW = "#0072B2", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"

METHOD_LABELS = {"rmmd": "RMMD", "mmd": "MMD"}
METHOD_COLORS = {"rmmd": VERMILION, "mmd": BLUE}
CONDITION_COLORS = (GREEN, PURPLE)
GROUP_COLORS = {"A1": GREEN, "A2": YELLOW, "A3": PURPLE, "B": PALE}
PATTERN_COLORS = (VERMILION, GREEN, PURPLE, YELLOW, BLUE)

SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
# Pale throughout, for a field that lies behind names and markers.
BACKDROP = ListedColormap(colormaps["Blues"](np.linspace(0, 0.6, 128)), name="backdrop")

RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": False,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    # `plain` relies on these two.
    "text.usetex": False,
    "text.parse_math": True,
}


def printable(text: object) -> str:
    """Return ``text`` without the control characters and lone surrogates that break a file."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in str(text))


def plain(text: object, *, width: int | None = None) -> str:
    """Return a user's text so that matplotlib prints it as it is, cut to ``width`` characters."""
    line = printable(text)
    if width is not None and len(line) > width:
        # Subjects' names tend to differ at their ends, so the middle goes.
        head = (width - 1) // 2
        line = f"{line[:head]}…{line[head + 1 - width :]}"
    return line.replace("$", r"\$")
