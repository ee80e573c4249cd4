from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eeg_rmmd.cohort._plot_subjects import (
    plot_categorized_across,
    plot_fdr_across,
    summarize_fdr,
)
from eeg_rmmd.cohort._report import _pages

POSITIONS = {"O1": (-0.03, -0.09, 0.04), "O2": (0.03, -0.09, 0.04), "Cz": (0, 0, 0.135)}
FDR = pd.DataFrame(
    [
        ("a", "rmmd", 4, 0.5, 0.25, 0.0, 0.4),
        ("b", "rmmd", 5, 0.4, 0.0, 0.0, 0.6),
        ("c", "rmmd", 0, np.nan, np.nan, np.nan, 0.0),
        ("d", "rmmd", 9, 0.45, 0.0, 0.0, 1.0),
        ("a", "mmd", 8, 0.75, 0.5, 0.25, 0.4),
    ],
    columns=["subject", "method", "n_categorized", "fdr0", "fdr1", "fdr2", "a1_found"],
)


def electrodes(subjects):
    return pd.DataFrame(
        [
            (subject, method, name, name == "O2" or (name, method) == ("O1", "mmd"))
            for subject, names in subjects.items()
            for method in ("rmmd", "mmd")
            for name in names
        ],
        columns=["subject", "method", "electrode", "categorized"],
    )


def test_each_subject_has_a_column_of_its_own_electrodes():
    table = electrodes({"z": ["Cz", "O1", "O2"], "a": ["Cz", "X9"]})
    axes = plot_categorized_across(table, POSITIONS, show=False).axes
    assert [ax.get_title() for ax in axes[:2]] == ["z", "a"]
    assert [ax.get_ylabel() for ax in axes[::2]] == ["RMMD", "MMD"]
    assert [ax.get_xlabel() for ax in axes] == [
        *("U = 1", "None categorized", "U = 2", "None categorized")
    ]
    assert {text.get_text() for text in axes[1].texts} == {"Cz", "No position: X9"}


def test_a_large_cohort_comes_in_pages(monkeypatch):
    monkeypatch.setattr("eeg_rmmd.cohort._report.SUBJECTS_PER_PAGE", 2)
    result = SimpleNamespace(
        electrodes=electrodes({name: list(POSITIONS) for name in ("sub-3", "sub-1", "sub-2")}),
        settings={"group": {"max_pages": 9}},
        ch_names=list(POSITIONS),
        positions=list(POSITIONS.values()),
    )
    pages = _pages(result)
    assert [page.name for page in pages] == ["topomap", "topomap-2"]
    last = pages[1].draw()["topomap-2.svg"].decode()
    assert [name in last for name in ("sub-3", "sub-1", "sub-2")] == [False, False, True]


def test_intervals_are_students_and_skip_subjects_without_an_fdr():
    summary = summarize_fdr(FDR).set_index(["method", "measure"])
    expected = stats.ttest_1samp([0.5, 0.4, 0.45], 0).confidence_interval()
    assert summary.loc["rmmd", "fdr0"].tolist() == pytest.approx([3, 0.45, *expected])
    assert summary.loc["rmmd", "a1_found"].tolist() == [4, 0.5, 0, 1]
    assert summary.loc["mmd", "fdr0"].isna().tolist() == [False, False, True, True]


@pytest.mark.parametrize("groups", [None, {"O1": "A3", "O2": "A1", "Cz": None}])
def test_every_subject_is_a_point(groups):
    axes = plot_fdr_across(FDR, groups, POSITIONS, show=False).axes
    assert len(axes) == (3 if groups else 2)
    assert axes[-2].collections[0].get_offsets()[:, 1].tolist() == [0.5, 0.4, 0.45]
    assert axes[-1].collections[0].get_offsets()[:, 1].tolist() == [4, 5, 0, 9]
    assert axes[-2].get_legend().texts[0].get_text() == "RMMD (U > 0 in 3 of 4)"
