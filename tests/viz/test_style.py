"""Simulate colour blindness and grey print, and measure what is left of each difference."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array
from scipy.spatial.distance import pdist

from eeg_rmmd.viz import _style as style

METHODS, GROUPS = list(style.METHOD_COLORS.values()), list(style.GROUP_COLORS.values())
LUMINANCE = [0.2126, 0.7152, 0.0722]
# On linear RGB, from Machado, Oliveira and Fernandes 2009, IEEE TVCG 15:1291, at full severity.
EYES = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
GREY_PRINT = [LUMINANCE] * 3
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], LUMINANCE, [0.0193, 0.1192, 0.9505]])


def seen(colors, eye):
    """CIELAB, in which a distance of 2 can just be noticed."""
    rgb = to_rgba_array(colors)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = (linear @ np.transpose(eye)).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("eye", EYES)
def test_colours_stay_apart_for_every_eye(eye):
    signs = style.DIVERGING([0.0, 0.25, 0.5, 0.75, 1.0])
    for colors in (style.CONDITION_COLORS, METHODS, GROUPS, signs):
        assert pdist(seen(colors, EYES[eye])).min() > 15


def test_the_simulation_confuses_red_with_green():
    red_green = ["#C06000", "#708800"]
    assert pdist(seen(red_green, EYES["deutan"])) < 15 < 50 < pdist(seen(red_green, EYES["usual"]))


def test_grey_print_keeps_methods_and_conditions_apart():
    for colors in (style.CONDITION_COLORS[:3], METHODS, GROUPS):
        assert pdist(seen(colors, GREY_PRINT)).min() > 12
    looks = [style.condition_look(index) for index in range(30)]
    assert len({look["linestyle"] for look in looks[:5]}) == 5
    assert len({tuple(look.values()) for look in looks}) == 30


def test_in_grey_print_darker_is_always_more():
    half = np.linspace(0, 0.5, 9)
    signed = style.DIVERGING(0.5 + half), style.DIVERGING(0.5 - half)
    for colors in (*signed, style.EVIDENCE(2 * half), style.SEQUENTIAL(2 * half)):
        assert (np.diff(seen(colors, GREY_PRINT)[:, 0]) < 0).all()
