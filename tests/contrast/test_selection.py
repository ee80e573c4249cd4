"""Conditions chosen by queries, however a table spells truth and gaps, and what is exported."""

import mne
import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.contrast._selection import events_for, select_trials

EVENTS = np.array(["left", "right"] * 2)
QUICK = {"n_permutations": 99, "verbose": False}


def chosen(query, **columns):
    return np.flatnonzero(select_trials(EVENTS, pd.DataFrame(columns), (query,))).tolist()


@pytest.mark.parametrize(
    "correct",
    [
        ["True", "False", "n/a", "True"],
        ["TRUE", "FALSE", "NA", "true"],
        ["yes", "no", "", "Y"],
        ["WAHR", "FALSCH", "#NV", "WAHR"],
        [True, False, None, True],
        [1, 0, np.nan, 1],
    ],
)
def test_truth_values(correct):
    for query, rows in {
        "correct": [0, 3],
        "not correct": [1],
        "~correct | (block > 1)": [1, 2, 3],
        "correct == False": [1],
        "correct == 1": [0, 3],
        "Correct and block in [1, 3]": [0],
        "trial_type == 'right' and correct": [3],
    }.items():
        assert chosen(query, correct=correct, block=[1, 1, 2, 2]) == rows, query


@pytest.mark.parametrize("gap", ["NA", "n/a", "NaN", "null", "None", ".", "-", "", "#N/A", None])
def test_a_missing_number_is_in_neither_condition(gap):
    rt = ["0,35", gap, "0,6", "1"]
    assert (chosen("rt < 0.5", rt=rt), chosen("not rt < 0.5", rt=rt)) == ([0], [2, 3])
    assert chosen("rt.isna()", rt=rt) == [1]


def test_text_stays_text_where_the_query_quotes_it():
    columns = {"said": ["yes", "no"] * 2, "seen": ["yes"] * 3 + ["no"], "id": ["01", "1"] * 2}
    assert chosen("said == 'no' and seen", **columns) == [1]
    assert chosen("id in ['01']", **columns) == [0, 2]
    assert chosen("cue != 'valid'", cue=["none", "valid", "NA", "valid"]) == [0, 2]
    assert chosen("was seen", **{"was seen": [0, 1, 0, 0]}) == [1]
    assert chosen("a + b == 2", a=[1, 1, 0, 0], b=[1, 0, 1, 0]) == [0]
    with pytest.raises(er.InputError, match="rt holds 'slow' among its numbers"):
        chosen("rt < 1", rt=["0.3", "slow", "1", "2"])


def test_queries_on_a_table_with_several_kinds_of_event(make_raw, tmp_path):
    make_raw().save(file := tmp_path / "s1_raw.fif", verbose="error")
    table = pd.DataFrame({"onset": np.arange(20) + 1, "event_type": ["left", "right"] * 10})
    table = table.assign(correct=np.arange(20) >= 4, rt=["NA"] * 6 + [0.4] * 14)
    table.to_csv(tmp_path / "s1_events.tsv", sep="\t", index=False)
    a, b = "trial_type == 'left' and correct", "event_type == 'right' and rt < 1"
    assert er.compare_conditions(a, b, recording=file, **QUICK).n_trials == [8, 7]
    assert events_for(file, ("correct", "not correct")) is None


@pytest.mark.parametrize("spared", [[0, 1, 2, 3], [0, *range(1, 20, 2)], range(1, 20, 2)])
def test_too_few_trials_says_where_the_others_went(make_raw, spared):
    raw = make_raw(events=list(enumerate(["left", "right"] * 10, start=1)))
    for second in np.delete(np.arange(1, 21), spared):
        raw[0, 100 * second + 5] = 1e-3
    with pytest.raises(er.InputError, match="peak-to-peak exceeds 150 µV"):
        er.compare_conditions("left", "right", recording=raw, reject_uv=150, **QUICK)


@pytest.mark.parametrize("cap", ["biosemi16", "biosemi64"])
def test_a_scalp_image_fills_the_grid_and_is_centred(make_epochs, cap):
    names = mne.channels.make_standard_montage(cap).ch_names
    a, b = (make_epochs(names, n_trials=6, seed=seed) for seed in (0, 1))
    image = er.compare_conditions(a, b, tmax=0.05, **QUICK).to_nifti().get_fdata()
    inside = np.argwhere(np.isfinite(image[..., 0]))
    assert np.ptp(inside, axis=0).max() == 31
    assert (inside.min(axis=0) + inside.max(axis=0)).tolist() == [31, 31]


def test_current_source_density_is_exported_as_such(make_epochs):
    epochs = make_epochs(labels=["a", "b"] * 10).set_montage("biosemi64")
    csd = mne.preprocessing.compute_current_source_density(epochs, verbose="error")
    result = er.compare_conditions("a", "b", recording=csd, **QUICK)
    evoked = result.to_evoked()
    assert set(evoked.get_channel_types()) == {"csd"}
    assert np.nanmax(result.to_nifti().get_fdata()) == pytest.approx(1e3 * evoked.data.max())
