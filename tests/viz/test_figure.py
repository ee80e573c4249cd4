from xml.etree import ElementTree

import matplotlib
import matplotlib.pyplot as plt
import pytest
from matplotlib.figure import Figure

from eeg_rmmd import InputError
from eeg_rmmd.viz._figure import get_axes, offscreen, save_figure
from eeg_rmmd.viz._style import plain


def write(folder, name, title="A title"):
    with offscreen():
        figure, (ax,) = get_axes(None, (1, 1), (2, 2))
        ax.imshow([[0, 1], [2, 3]])
        ax.set_title(plain(title))
        return save_figure(figure, folder, name)


def test_files_repeat_exactly_whatever_the_users_style(tmp_path):
    write(tmp_path, "first")
    style = {"font.size": 20, "savefig.bbox": "tight", "text.usetex": True, "image.cmap": "jet"}
    with matplotlib.rc_context(style):
        write(tmp_path, "second")
        assert {key: matplotlib.rcParams[key] for key in style} == style
    assert plt.get_fignums() == []
    for suffix in ("png", "svg"):
        first, second = (tmp_path / f"{name}.{suffix}" for name in ("first", "second"))
        assert first.read_bytes() == second.read_bytes()


def test_rounding_errors_in_the_layout_do_not_reach_the_file(tmp_path):
    for name, left in (("first", 0.2), ("second", 0.2 + 1e-15)):
        with offscreen():
            figure = Figure(figsize=(2, 2))
            figure.add_axes((left, 0.2, 0.6, 0.6)).plot([0, 1])
            save_figure(figure, tmp_path, name)
    assert (tmp_path / "first.svg").read_bytes() == (tmp_path / "second.svg").read_bytes()


@pytest.mark.parametrize(
    ("title", "expected"),
    [("$a_$", "$a_$"), ("<b>x</b>", "<b>x</b>"), ("被试 1", "被试 1"), ("a\x01\udce9", "a��")],
)
def test_a_users_text_stays_text(tmp_path, title, expected):
    svg = ElementTree.parse(write(tmp_path, "figure", title).with_suffix(".svg"))
    assert expected in [node.text for node in svg.iterfind(".//{*}text")]


def test_long_names_keep_both_ends():
    assert plain("sub-001_task-visual_run-02", width=11) == "sub-0…un-02"


def test_the_wrong_number_of_axes_is_refused():
    with pytest.raises(InputError, match=r"needs 2 matplotlib axes, and axes holds 1"):
        get_axes(plt.subplots()[1], (2, 1), (3, 3))
