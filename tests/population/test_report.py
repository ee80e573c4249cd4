"""A population's figures, report and storage, for each design and view."""

import html

import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.viz._figure import offscreen


def test_the_report_keeps_names_as_text_and_the_result_opens_again(made, tmp_path):
    odd = "<b>$x$"
    result = er.compare_population(made.evokeds(5), made.evokeds(), labels=[odd, "y"])
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert odd not in page
    for text in (result.methods(), "optimistic", f"{odd} − y"):
        assert text in html.unescape(page)
    assert {png.stem for png in tmp_path.glob("*.png")} == {
        "overview",
        "topomap",
        "waveform",
        "waveform_image",
    }
    again = er.read_result(tmp_path)
    assert again.summary() == result.summary()
    pd.testing.assert_frame_equal(again.tests, result.tests)

    with offscreen():
        averages, difference, dots = result.plot().axes[:3]
    assert difference.lines[0].get_xdata()[[0, -1]] == pytest.approx([-100, 400])
    assert difference.lines[0].get_ydata() == pytest.approx(1e6 * result.to_evoked().data[2])
    assert averages.get_title() == "Pz: Grand averages"
    assert np.asarray(dots.collections[0].get_offsets())[:, 1] == pytest.approx(result.values[:, 2])


@pytest.mark.parametrize("case", ["zero", "several", "groups", "time-frequency"])
def test_every_design_has_its_figures_and_words(made, case):
    def power(epochs):
        return [e.compute_tfr("morlet", [10, 20], n_cycles=2, average=True) for e in epochs]

    a, b, options = {
        "zero": lambda: (made.epochs(3), None, {}),
        "several": lambda: ({name: made.evokeds(4 * (name == "x")) for name in "xyz"}, None, {}),
        "groups": lambda: (made.epochs(3), made.epochs(n=5), {"paired": False}),
        "time-frequency": lambda: (power(made.epochs(alpha=3)), power(made.epochs()), {}),
    }[case]()
    result = er.compare_population(a, b, n_permutations=199, **options)
    best = "O1" if case == "time-frequency" else "Pz"
    assert f"strongest at {best}" in result.summary()
    assert "nan" not in result.summary() + result.methods()
    with offscreen():
        assert result.plot().axes[0].get_title().startswith(best)
        assert result.plot_topomap().axes[1].get_title().startswith("1 of 5")
        for view in result.views:
            assert result.plot_waveforms(view=view).axes[0].get_title() == best
            assert result.plot_image(view=view).axes[0].get_yticklabels()
