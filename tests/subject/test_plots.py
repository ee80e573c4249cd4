"""A subject's figures, words and report, on a small result whose every value is set here."""

import itertools
import re
from dataclasses import replace

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import eeg_rmmd as er
from eeg_rmmd._core._notes import Note
from eeg_rmmd.results._notes import notes_table
from eeg_rmmd.results._storage import provenance
from eeg_rmmd.subject._text import outside
from eeg_rmmd.viz._style import VERMILION

NAMES = ["Fz", "O1", "O2", "Oz", "P8"]
POSITIONS = np.array([(0, 68, 106), (-29, -90, 37), (29, -90, 37), (0, -95, 37), (77, -56, 37)])
SETTINGS = {
    **dict.fromkeys(["events", "l_freq", "h_freq", "resample", "baseline", "reject_uv", "bands"]),
    **dict.fromkeys(["seed_electrode", "groups"]),
    **{"tmin": 0.0, "tmax": 0.3, "reference": "average", "features": "waveform"},
    **{"scaling": "trial", "kappa": "auto", "null": "moments", "n_permutations": 999},
    **{"alpha": 0.05, "correction": "sidak", "rule": "combined", "n_patterns": 1},
    **{"visual_field": "left", "visual_field_chosen": True},
}
WARNING = notes_table([Note("warning", "power", "", "No p-value could reach alpha.")])
ENDS = {"low": 0.0, "high": 0.5}
SHARES = ["method", "n_categorized", "fdr0", "fdr1", "fdr2", "a1_found"]


@pytest.fixture
def result():
    categorized = np.array([0, 0, 1, 0, 1, 0, 0, 1, 1, 1], bool)
    electrodes = pd.DataFrame(
        {
            "method": np.repeat(["rmmd", "mmd"], 5),
            "electrode": NAMES * 2,
            "group": ["B", "A3", "A1", "A2", "A1"] * 2,
            "statistic": [1, 2, 9, 4, 7, 0.01, 0.02, 0.09, 0.04, 0.07],
            "significant": categorized,
            "response": [0.2, 0.01, 0.5, 0.3, 0.4] * 2,
            "responsive": [True, False, True, True, True] * 2,
            "similarity": [-0.3, 0.1, 1, 0.6, 0.8] * 2,
            "categorized": categorized,
            "pattern": categorized.astype(int),
        }
    )
    pairs = pd.DataFrame(
        [
            (method, a, b, 9.0 if (a, b) == ("Fz", "O2") else 0.0, 0.5, (a, b) == ("Fz", "P8"))
            for method in ("rmmd", "mmd")
            for a, b in itertools.combinations(NAMES, 2)
        ],
        columns=["method", "electrode_a", "electrode_b", "z", "pvalue", "significant"],
    )
    mean = 1e-6 * np.outer([1, 2, 3, 4, 5], [0, 1, -1, 0])
    return er.SubjectResult(
        name="s01",
        seed="O2",
        electrodes=electrodes,
        pairs=pairs,
        fdr=pd.DataFrame([("rmmd", 2, 0, 0, 0, 1.0), ("mmd", 3, 1 / 3, 0, 0, 1.0)], columns=SHARES),
        notes=notes_table([]),
        ch_names=NAMES,
        positions=POSITIONS / 1000,
        times=np.linspace(0, 0.3, 4),
        mean=mean,
        sem=np.full_like(mean, 1e-7),
        n_trials=40,
        n_blocks=1,
        sigma=2.5,
        settings=SETTINGS,
        provenance=provenance([]),
    )


@pytest.fixture
def nothing(result):
    return replace(
        result,
        seed=None,
        electrodes=result.electrodes.assign(
            responsive=False, similarity=np.nan, categorized=False, pattern=0
        ),
        fdr=result.fdr.assign(n_categorized=0, fdr0=np.nan, fdr1=np.nan, fdr2=np.nan, a1_found=0.0),
    )


def with_settings(result, **settings):
    return replace(result, settings=result.settings | settings)


def test_figure_6_colours_the_categorized_with_rmmd_above_mmd(result):
    shuffled = replace(result, electrodes=result.electrodes.sample(frac=1, random_state=0))
    top, bottom, _ = shuffled.plot_topomap().axes
    assert top.get_position().y0 > bottom.get_position().y0
    for ax, method, expected in ((top, "RMMD", ["O2", "P8"]), (bottom, "MMD", ["O2", "Oz", "P8"])):
        names = {text.get_position(): text.get_text() for text in ax.texts}
        discs = zip(ax.collections[1].get_offsets(), ax.collections[1].get_facecolor(), strict=True)
        assert [names[tuple(xy)] for xy, c in discs if to_hex(c) == VERMILION.lower()] == expected
        assert ax.get_title().startswith(f"{method}: {len(expected)} of 5")


@pytest.mark.parametrize(
    ("kind", "kappa", "label", "limits"),
    [
        ("statistic", "auto", "z score", (1, 9)),
        ("statistic", 1.0, "RMMD", (1, 9)),
        ("response", "auto", "Power of the mean", (0.01, 0.5)),
        ("similarity", "auto", "Similarity", (-0.3, 1)),
    ],
)
def test_each_map_shows_its_own_measure(result, kind, kappa, label, limits):
    axes = with_settings(result, kappa=kappa).plot_topomap(kind=kind, show=False).axes
    assert axes[len(axes) // 2].get_ylim() == limits
    assert axes[len(axes) // 2].get_ylabel().startswith(label)


def test_an_unknown_kind_gets_a_suggestion(result):
    with pytest.raises(er.InputError, match="Did you mean 'similarity'"):
        result.plot_topomap(kind="similar")


def test_fdrs_come_with_u_and_are_missing_rather_than_zero(result, nothing):
    ax = result.plot_fdr(show=False).axes[0]
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([0, 0, 0, 1, 1 / 3, 0, 0, 1])
    assert [text.get_text() for text in ax.get_legend().texts] == ["RMMD, U = 2", "MMD, U = 3"]
    ax = nothing.plot_fdr(show=False).axes[0]
    assert [text.get_text() for text in ax.texts] == ["n/a", "n/a", "n/a", "0.00"] * 2


def test_pairs_are_ordered_by_group(result):
    ax = result.plot_pairs(show=False).axes[0]
    rows = [text.get_text() for text in ax.texts if text.get_position()[0] < -0.5]
    assert rows == ["O2", "P8", "Oz", "O1", "Fz"]
    brightness = ax.images[0].get_array()[..., :3].mean(axis=2)
    assert np.argwhere(np.tril(brightness < 0.5)).tolist() == [[4, 0]]  # the large z
    assert np.argwhere(np.triu(brightness < 0.5)).tolist() == [[1, 4]]  # the significant pair


def test_waveforms_are_in_microvolts_and_milliseconds(result):
    rest, categorized = result.plot_waveforms(show=False).axes[0].collections[:2]
    assert np.array(categorized.get_segments())[:, 1] == pytest.approx(
        np.array([[100, 3], [100, 5]])
    )
    assert len(rest.get_segments()) == 3


def test_plots_use_the_callers_axes_and_keep_the_callers_style(result):
    figure, axes = plt.subplots(2, 2)
    before = matplotlib.rcParams.copy()
    assert result.plot_topomap(axes=axes[0]) is figure
    assert result.plot_groups(axes=axes[1, 0]) is figure
    assert axes[1, 0].get_title() == "Groups: left visual field"
    assert plt.get_fignums() == [figure.number]
    assert matplotlib.rcParams == before


def test_the_words_name_the_set_and_what_responds_outside_it(result):
    finding, fdrs = result.summary().splitlines()
    assert "2 of 5 electrodes" in finding
    assert "O2 and P8 (seed O2). That is by RMMD; MMD adds Oz." in finding
    assert "MMD: FDR₀ = 0.33, FDR₁ = 0.00, FDR₂ = 0.00" in fdrs
    assert "assumed" not in fdrs
    assert '"left" was assumed' in with_settings(result, visual_field_chosen=False).summary()
    assert "the strongest first: Oz and Fz." in outside(result)
    result.electrodes.loc[result.electrodes["electrode"] == "Fz", "pattern"] = 2
    assert "pattern 2 is at Fz. 1 more electrode responds" in outside(result)


@pytest.fixture
def resampled(result):
    """Both methods agree, and Fz is a rival."""
    rows = result.electrodes[:5].assign(
        stability=[0.3, 0, 0.7, 0.1, 0.55], rival=[True, False, False, False, False]
    )
    fdr = result.fdr[:1].assign(**{f"fdr{i}_{end}": x for i in range(3) for end, x in ENDS.items()})
    return replace(
        result,
        electrodes=pd.concat([rows, rows.assign(method="mmd")], ignore_index=True),
        fdr=pd.concat([fdr, fdr.assign(method="mmd")], ignore_index=True),
        pattern_share=0.7,
        rival_seed="Fz",
        rival_share=0.3,
        lead_mean=np.zeros((5, 2)),
        lead_sem=np.zeros((5, 2)),
    )


def test_the_summary_says_how_sure_the_finding_is(resampled):
    _, sure, fdrs = resampled.summary().splitlines()
    assert "wins in 70% of resamples of the trials; least sure: P8 (55%) and O2 (70%)." in sure
    assert fdrs.startswith("FDR₀ = 0.00 (0.00 to 0.50), FDR₁")
    assert fdrs.endswith("in which the rival pattern wins.")


def test_the_maps_show_the_stability_and_the_rival(result, resampled):
    figure = resampled.plot_topomap(show=False)
    assert figure.axes[-1].get_ylabel().startswith("Stability")
    assert "Rival pattern" in [text.get_text() for text in figure.legends[0].texts]
    head, bar = resampled.plot_topomap(kind="stability", show=False).axes
    shades = head.collections[0].get_facecolor()[:, :3].sum(axis=1)
    assert np.argsort(shades).tolist() == [2, 4, 0, 3, 1]
    assert bar.get_ylim() == (0, 1)
    assert head.get_legend().texts[1].get_text() == "Rival pattern, wins in 30%"
    with pytest.raises(er.InputError, match="stability=True"):
        result.plot_topomap(kind="stability")


def test_methods_that_agree_share_a_panel_unless_two_axes_are_given(result, resampled):
    assert [ax.get_title() for ax in result.plot_waveforms(show=False).axes] == ["RMMD", "MMD"]
    (ax,) = resampled.plot_waveforms(show=False).axes
    assert ax.get_title() == "RMMD and MMD agree"
    assert ax.get_xlim() == pytest.approx((-200, 300))
    for plot in (resampled.plot_waveforms, resampled.plot_pairs):
        _, axes = plt.subplots(1, 2)
        plot(axes=axes, show=False)
        assert [ax.get_title().split(":")[0] for ax in axes] == ["RMMD", "MMD"]


def test_nothing_found_is_never_said_without_its_warning(nothing):
    warned = replace(nothing, notes=WARNING)
    finding, warning, *_ = warned.summary().splitlines()
    assert "No electrode was categorized" in finding
    assert "Read the warnings" in finding
    assert warning == "Warning: No p-value could reach alpha."
    assert "1 warning" in repr(warned)
    assert warning in warned._repr_html_()
    assert "has warnings" in warned.plot_topomap(show=False).axes[0].get_xlabel()
    assert "arning" not in nothing.summary()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"events": ["a", "b"]}, "40 trials of 'a' and 'b'"),
        ({"l_freq": 1.0, "h_freq": 30.0}, "between 1 and 30 Hz"),
        ({"h_freq": 30.0}, "low-pass filtered at 30 Hz"),
        ({"resample": 100.0}, "resampled to 100 Hz"),
        ({"reference": ["M1", "M2"]}, "re-referenced to M1 and M2"),
        ({"reference": "file"}, "the recording's reference"),
        ({"baseline": [None, 0.0]}, "from the epoch's edge to 0 s"),
        ({"reject_uv": 150.0}, "150 µV"),
        ({"features": "band_power", "bands": {"alpha": [8, 12]}}, "8–12 Hz"),
        ({"scaling": "none"}, "not scaled"),
        ({"kappa": 1.0}, "κ = 1."),
        ({"kappa": [1.0, 0.0]}, "κP = 1 and κQ = 0"),
        ({"null": "permutation"}, "999 paired resamples"),
        ({"correction": "none"}, "without correction"),
        ({"seed_electrode": "O2"}, "O2, named beforehand"),
        ({"rule": "nearer"}, "exceeded 1/2."),
        ({"n_patterns": 3}, "up to 3 patterns"),
        ({"visual_field": "both"}, "both visual fields"),
        ({"groups": {"O2": "A1"}}, "as we defined them"),
    ],
)
def test_the_methods_follow_the_settings(result, settings, words):
    assert words in with_settings(result, **settings).methods()
    assert words not in result.methods()


def test_the_methods_name_the_default_baseline_only_where_it_acts(result):
    assert "baseline" not in with_settings(result, baseline="auto").methods()
    assert "baseline" in with_settings(result, baseline="auto", scaling="none").methods()


def test_the_report_opens_with_the_finding_and_keeps_names_as_text(result, tmp_path):
    name, positions = "<b>x</b> $a_$", result.positions.copy()
    positions[0] = np.nan
    result = replace(result, name=name, notes=WARNING, positions=positions)
    result.save(tmp_path)
    assert plt.get_fignums() == []
    figures = ["fdr", "pairs", "response", "statistic", "topomap", "waveforms"]
    for suffix in ("png", "svg"):
        assert sorted(file.stem for file in tmp_path.glob(f"*.{suffix}")) == figures
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    order = [
        "2 of 5 electrodes carry",
        "could reach alpha",
        "<figure",
        "lack of a position: Fz",
        "We anal",
    ]
    assert re.search(".*?".join(order), page[page.index('id="content"') :], re.DOTALL)
    assert "<b>x</b>" not in page + result._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt; $a_$" in (tmp_path / "topomap.svg").read_text(encoding="utf-8")
    assert er.read_result(tmp_path).summary() == result.summary()


def test_the_report_comes_without_a_finding_positions_or_groups(nothing, tmp_path):
    electrodes = nothing.electrodes.assign(group=None)
    replace(nothing, electrodes=electrodes, positions=np.full((5, 3), np.nan)).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "No electrode was categorized" in page
    assert "give a montage" in page
    assert page.count('<figure class="rmmd-figure">') == 6
