import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from eeg_rmmd.viz._figure import get_axes, offscreen
from eeg_rmmd.viz._head import draw_head, draw_topomap, value_limits
from eeg_rmmd.viz._layout import flatten


def cap(montage):
    montage = mne.channels.make_standard_montage(montage)
    info = mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)
    return np.array([channel["loc"][:3] for channel in info["chs"]]), montage.ch_names


POSITIONS, NAMES = cap("biosemi32")


def new_axes(inches=3.3):
    with offscreen():
        return get_axes(None, (1, 1), (inches, inches))[1][0]


def shown(ax):
    ax.figure.canvas.draw()
    return {text.get_text(): text.get_position() for text in ax.texts}


def test_the_nose_is_up_and_right_is_right():
    xy = dict(zip(NAMES, flatten(POSITIONS).xy, strict=True))
    assert xy["Cz"] == pytest.approx([0, 0], abs=0.02)
    assert xy["T8"] == pytest.approx([0.88, 0], abs=0.05)
    assert np.sign(xy["O1"]).tolist() == [-1, -1]
    assert np.sign(xy["Fp2"]).tolist() == [1, 1]


@pytest.mark.parametrize("moved", [POSITIONS - [0, 0, 0.04], POSITIONS * 1000])
def test_a_caps_origin_and_unit_do_not_move_the_map(moved):
    assert flatten(moved).xy == pytest.approx(flatten(POSITIONS).xy, abs=0.01)


@given(st.lists(st.integers(0, 31), min_size=1, max_size=40))
def test_no_disc_hides_another_or_leaves_the_head(picks):
    layout = flatten(POSITIONS[picks])
    assert np.hypot(*layout.xy.T).max() + layout.radius <= 1
    assert pdist(layout.xy).min(initial=9) > 1.7 * layout.radius


def test_the_field_passes_through_the_values_and_keeps_their_range():
    values = np.random.default_rng(0).uniform(0.01, 1, 32)
    values[5] = np.nan
    ax = new_axes()
    draw_topomap(ax, values, POSITIONS, NAMES)
    field = np.ma.filled(ax.images[0].get_array(), np.nan)
    assert np.nanmin(values) <= field.min() < field.max() <= np.nanmax(values)
    column, row = ((flatten(POSITIONS).xy + 1) / 2 * len(field)).astype(int).T
    assert np.nanmax(abs(field[row, column] - values)) < 0.06


@pytest.mark.parametrize("missing", [np.nan, 0.0])
def test_an_electrode_without_a_position_is_named_and_not_drawn(missing):
    positions, values = POSITIONS.copy(), np.zeros(32)
    positions[0], values[0] = missing, 1
    ax = new_axes()
    draw_topomap(ax, values, positions, NAMES)
    assert set(shown(ax)) == {*NAMES[1:], "No position: Fp1"}
    assert ax.images[0].get_array().max() == 0


def test_without_any_position_the_electrodes_are_listed():
    ax = new_axes()
    draw_topomap(ax, np.arange(32), np.full((32, 3), np.nan), NAMES)
    assert set(shown(ax)) == {*NAMES, "No electrode positions: a list, not a map"}
    assert not ax.images


@pytest.mark.parametrize("picks", [[3, 4], [3, 3], [12, 15, 30, 31]], ids=["two", "same", "line"])
@pytest.mark.parametrize("values", [[1, 1, 1, 1], [np.inf, 0, 1, 2], [np.nan, 2, 2, 2]])
def test_few_electrodes_are_discs_and_no_surface(picks, values):
    ax = new_axes()
    scale = draw_topomap(ax, values[: len(picks)], POSITIONS[picks], list("abcd")[: len(picks)])
    low, high = scale.get_clim()
    assert low < high
    assert not ax.images
    known = ~np.isnan(values[: len(picks)])
    expected = scale.to_rgba(np.clip(values[: len(picks)], low, high))
    assert ax.collections[0].get_facecolors()[known] == pytest.approx(expected[known])


def test_a_surface_needs_electrodes_with_values_all_over_the_head():
    positions, names = cap("biosemi128")
    rear = positions[:, 1].argsort()[:20]
    for picks, expected in ((rear, False), (np.arange(0, 128, 7), True)):
        values, ax = np.full(128, np.nan), new_axes()
        values[picks] = 1
        draw_topomap(ax, values, positions, names)
        assert bool(ax.images) == expected


def test_names_give_way_only_where_they_could_not_be_read():
    positions, names = cap("GSN-HydroCel-256")
    large, small = new_axes(5.8), new_axes(1.5)
    for ax in (large, small):
        draw_head(ax, [None] * 256, positions, names)
    assert set(shown(large)) == set(names)
    assert set(shown(small)) == {""}


def test_limits_skip_what_is_not_finite():
    assert value_limits(np.array([np.nan, -1, 3, np.inf])) == (-1, 3)
    assert value_limits(np.array([-4, 3]), symmetric=True) == (-4, 4)
    assert value_limits(np.array([np.nan])) == (0, 1)
