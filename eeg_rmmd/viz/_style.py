"""Colours, type and wording that all figures share."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, GREEN, YELLOW = "#0072B2", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
SKY, NAVY = "#56B4E9", "#003F7F"
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"

# Widths in inches that most journals print unscaled: one column (89 mm) and the page (183 mm).
COLUMN, PAGE = 3.5, 7.2

METHOD_LABELS = {"rmmd": "RMMD", "mmd": "MMD"}  # the paper's two, which every analysis has
METHOD_NAMES = {"fused": "Fused", **METHOD_LABELS}
# The methods, the groups and the first three conditions differ in lightness too, for grey print.
METHOD_COLORS = {"fused": NAVY, "rmmd": VERMILION, "mmd": SKY}
METHOD_MARKERS = {"fused": "D", "rmmd": "o", "mmd": "s"}
CONDITION_COLORS = (NAVY, ORANGE, "#B5485D", SKY, "#000000", "#99DDAA")
LINE_STYLES = ("-", (0, (4, 1.2)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (8, 1.5)))
GROUP_COLORS = {"A1": "#007D5E", "A2": "#E0B800", "A3": PURPLE, "B": PALE}
PATTERN_COLORS = (VERMILION, GREEN, PURPLE, YELLOW, BLUE)

SEQUENTIAL = ListedColormap(colormaps["Blues"](np.linspace(0, 0.85, 128)), name="sequential")
# Without its darkest ends, on which a black ring would be lost. An odd count puts white at 0.
DIVERGING = ListedColormap(colormaps["RdBu_r"](np.linspace(0.07, 0.93, 255)), name="diverging")
# Pale throughout, for a field that lies behind names and markers.
BACKDROP = ListedColormap(colormaps["Blues"](np.linspace(0, 0.6, 128)), name="backdrop")
# Light and without a hue, so that it is never taken for the signed map beside it.
EVIDENCE = ListedColormap(colormaps["Greys"](np.linspace(0.02, 0.5, 128)), name="evidence")

RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": False,
    "figure.titlesize": 10,
    "figure.titleweight": "bold",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    # `plain` relies on these two.
    "text.usetex": False,
    "text.parse_math": True,
}


def condition_look(index: int) -> dict[str, Any]:
    """Return the colour and line style of a condition. No two of the first 30 share both."""
    return {
        "color": CONDITION_COLORS[index % len(CONDITION_COLORS)],
        "linestyle": LINE_STYLES[index % len(LINE_STYLES)],
    }


def printable(text: object) -> str:
    """Return ``text`` without the control characters and lone surrogates that break a file."""
    if (line := str(text)).isprintable():
        return line
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in line)


def plain(text: object, *, width: int | None = None) -> str:
    """Return a user's text so that matplotlib prints it as it is, cut to ``width`` characters."""
    line = printable(text)
    if width is not None and len(line) > width:
        # Subjects' names tend to differ at their ends, so the middle goes.
        head = (width - 1) // 2
        line = f"{line[:head]}…{line[head + 1 - width :]}"
    return line.replace("$", r"\$")
