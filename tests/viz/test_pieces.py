import re
from xml.etree import ElementTree

import mne
import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text
from scipy import stats

from eeg_rmmd.viz._dots import draw_dots
from eeg_rmmd.viz._figure import get_axes, offscreen, save_figure
from eeg_rmmd.viz._images import draw_electrode_image, draw_time_frequency
from eeg_rmmd.viz._layout import flatten
from eeg_rmmd.viz._maps import draw_evidence_map, draw_map_row, draw_signed_map, evidence
from eeg_rmmd.viz._scaled_text import ScaledText
from eeg_rmmd.viz._waves import draw_waves

NAMES = mne.channels.make_standard_montage("biosemi32").ch_names
INFO = mne.create_info(NAMES, 100.0, "eeg").set_montage("biosemi32")
POSITIONS = np.array([channel["loc"][:3] for channel in INFO["chs"]])
TIMES = np.arange(-2, 6) / 10


def new_axes(count=1):
    with offscreen():
        return get_axes(None, (1, count), (3.5 * count, 3))[1]


def test_a_signed_map_is_centred_on_zero_and_follows_a_smooth_field():
    (ax,), x = new_axes(), flatten(POSITIONS).xy[:, 0]
    values = np.sin(2 * x) - 0.5
    scale = draw_signed_map(ax, values, POSITIONS, NAMES, label="a − b (µV)")
    assert scale.get_clim() == (values.min(), -values.min())
    assert min(scale.to_rgba(0.0)) > 0.95
    assert ax.figure.axes[1].get_ylabel() == "a − b (µV)"
    across = (np.arange(128) + 0.5) / 64 - 1
    error = ax.images[0].get_array()[64] - (np.sin(2 * across) - 0.5)
    assert abs(error[abs(across) < 0.8]).max() < 0.02 * np.ptp(values)


def test_a_negative_disc_is_dashed_also_under_its_ring():
    (ax,) = new_axes()
    draw_signed_map(ax, np.array([-1, 1]), POSITIONS[:2], NAMES[:2], label=None, marked=[1, 1])
    for discs in ax.collections:
        assert [dashes is not None for _, dashes in discs.get_linestyle()] == [True, False]


def test_weak_evidence_stays_pale():
    scale = draw_evidence_map(new_axes()[0], evidence(np.full(32, 0.5)), POSITIONS, NAMES)
    assert scale.get_clim() == (0, 3)
    assert evidence([0, 0.01]).tolist() == [300, 2]


def test_a_row_of_maps_shares_its_scale_and_marks_each_maps_own_electrodes():
    axes, values = new_axes(2), np.outer([1, -4], np.linspace(0, 1, 32))
    marked = np.eye(2, 32, dtype=bool)
    draw_map_row(axes, values, POSITIONS, NAMES, titles=["a", "b"], label="dB", marked=marked)
    assert len(axes[0].figure.axes) == 3
    for ax, mask in zip(axes, marked, strict=True):
        assert ax.images[0].get_clim() == (-4, 4)
        assert ax.collections[2].get_facecolors()[:, 3].tolist() == mask.tolist()


@pytest.mark.parametrize(
    "significant", [np.isin(np.arange(8), [3, 4, 7]), [(0.05, 0.25), (0.45, 0.55)]]
)
def test_waves_are_in_milliseconds_with_the_onset_and_both_shades(significant):
    (ax,), means = new_axes(), np.arange(16).reshape(2, 8)
    shades = {"window": (0, 0.5), "significant": significant}
    draw_waves(ax, TIMES, means, ylabel="µV", labels=["_a", "b"], interval=1, **shades)
    spans = [(p.get_x(), p.get_x() + p.get_width()) for p in ax.patches if p.get_height() == 1]
    assert np.array(spans) == pytest.approx(np.array([(0, 500), (50, 250), (450, 550)]))
    assert (ax.get_xlim(), ax.get_xlabel()) == ((-200, 500), "Time (ms)")
    assert list(ax.lines[-1].get_xdata()) == [0, 0]
    band = ax.collections[1].get_paths()[0].get_extents()
    assert (band.y0, band.y1) == (7, 16)
    entries = [entry.get_text().strip() for entry in ax.get_legend().get_texts()]
    assert entries == ["_a", "b", "Tested", "Significant"]


def test_a_spectrum_has_no_onset_and_no_line_at_zero():
    (ax,) = new_axes()
    draw_waves(ax, np.arange(8), np.full((1, 8), -120), ylabel="dB", along="frequency")
    assert (len(ax.lines), ax.get_xlim(), ax.get_xlabel()) == (1, (0, 7), "Frequency (Hz)")


def test_an_image_outlines_the_marked_cell_in_its_electrodes_row():
    (ax,), values = new_axes(), np.zeros((32, 8))
    values[NAMES.index("P8"), 4] = -2
    draw_electrode_image(ax, TIMES, values, POSITIONS, NAMES, label="µV", marked=values != 0)
    row = [label.get_text() for label in ax.get_yticklabels()].index("P8")
    mesh, border = ax.collections
    assert (mesh.get_array()[row, 4], mesh.get_clim()) == (-2, (-2, 2))
    corners = border.get_paths()[0].vertices
    assert np.nanmin(corners, axis=0) == pytest.approx([150, row - 0.5])
    assert np.nanmax(corners, axis=0) == pytest.approx([250, row + 0.5])


@pytest.mark.parametrize(("freqs", "scale"), [([4, 8, 16, 32], "log"), ([4, 8, 12, 16], "linear")])
def test_the_frequency_axis_follows_the_frequencies_spacing(freqs, scale):
    (ax,) = new_axes()
    draw_time_frequency(ax, TIMES, np.array(freqs), np.ones((4, 8)), label="dB")
    assert ax.get_yscale() == scale


def test_dots_show_every_subject_and_the_t_interval():
    (ax,), values = new_axes(), np.random.default_rng(0).normal(3, 1, 12)
    draw_dots(ax, [values], ["a − b"], ylabel="µV")
    assert ax.collections[0].get_offsets()[:, 1].tolist() == values.tolist()
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert ax.lines[0].get_ydata() == pytest.approx(tuple(expected))


@pytest.mark.parametrize("look", [{}, {"ha": "right", "rotation": 90, "rotation_mode": "anchor"}])
def test_a_name_lands_where_matplotlib_would_put_it_and_stays_text(look, tmp_path):
    usual = {"ha": "center", "va": "center_baseline", "fontsize": 8.5} | look
    boxes, anchors = [], []
    for name in (ScaledText(0.5, 0.5, "PO8", 1, **look), Text(0.5, 0.5, "PO8", **usual)):
        (ax,) = new_axes()
        ax.set_axis_off()
        ax.add_artist(name)
        svg = ElementTree.parse(save_figure(ax.figure, tmp_path, "name").with_suffix(".svg"))
        (node,) = svg.iterfind(".//{*}text")
        assert node.text == "PO8"
        anchors.append([float(n) for n in re.findall(r"-?[\d.]+", node.get("transform"))])
        ink = np.argwhere(imread(tmp_path / "name.png")[..., 0] < 0.5)
        boxes.append([*ink.min(axis=0), *ink.max(axis=0)])
    assert boxes[0] == pytest.approx(boxes[1], abs=3)  # pixels, of a name 45 wide
    assert anchors[0] == pytest.approx(anchors[1], abs=1)
