"""The subject analysis: known answers on real recordings, invariances, options and refusals."""

import dataclasses
import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eeg_rmmd as er


@pytest.fixture(scope="module")
def epochs():
    return er.simulate_subject(n_trials=60, sfreq=128, montage="biosemi32", amplitude_uv=14).data


@pytest.fixture(scope="module")
def result(epochs):
    return er.analyze_subject(epochs, visual_field="left")


def by_name(result):
    return result.to_data_frame().set_index(["method", "electrode"]).sort_index()


def test_left_targets_give_the_right_posterior_electrodes(data_dir):
    result = er.analyze_subject(data_dir / "eeglab/eeglab_data.set", events="square")
    for names in result.categorized.values():
        assert {"PO8", "P8"} <= set(names) <= {"P4", "P8", "POz", "PO4", "PO8", "Oz", "O2"}
    assert (result.fdr["fdr1"] <= 0.15).all()


def test_left_targets_in_the_cueing_recording_give_p8(data_dir):
    result = er.analyze_subject(data_dir / "cueing/cueing-epo.fif", events="valid_left")
    assert result.seed == "P8"
    assert all("P8" in names for names in result.categorized.values())


def test_the_tables_are_the_array_tests_on_z_scored_average_referenced_trials(epochs, result):
    data = epochs.copy().crop(0, 0.3).get_data()
    rows = stats.zscore(data - data.mean(axis=1, keepdims=True), axis=2).swapaxes(0, 1)
    for method in ("rmmd", "mmd"):
        rest, pairs = er.one_vs_all_test(rows, method=method), er.pairwise_test(rows, method=method)
        table = result.electrodes.query("method == @method")
        np.testing.assert_allclose(table["pvalue_corrected"], rest.pvalues_corrected, rtol=1e-3)
        expected = pairs.pvalues[np.triu_indices(len(rows), 1)]
        np.testing.assert_allclose(
            result.pairs.query("method == @method")["pvalue"], expected, 1e-3
        )
    strength = np.sum(rows.mean(axis=1) ** 2, axis=1) / rows.var(axis=1).sum(axis=1)
    earlier = er.analyze_subject(epochs, seed_rule="repeatability", stability=False)
    np.testing.assert_allclose(earlier.electrodes["response"][: len(rows)], strength)
    assert earlier.seed == epochs.ch_names[strength.argmax()]


def test_the_docstring_and_the_manual_name_what_a_result_holds_and_writes(result, tmp_path):
    described = " ".join(re.findall(r"^ *(\w+(?:, \w+)*) : ", er.SubjectResult.__doc__, re.M))
    assert re.findall(r"\w+", described) == [field.name for field in dataclasses.fields(result)]
    manual = (Path(__file__).parents[2] / "docs/outputs.md").read_text(encoding="utf-8")
    quoted = re.findall(r"\w+", " ".join(re.findall(r"``(.+?)``", er.SubjectResult.__doc__, re.S)))
    for table in (result.electrodes, result.pairs, result.fdr, result.notes):
        assert set(table) <= set(quoted) & set(re.findall(r"`(\w+)`", manual))
    named = set(re.findall(r"`(\w+\.(?:html|tsv|png|json|npz))`", manual.split("\n## ")[0]))
    named |= {name.replace(".png", ".svg") for name in named}
    assert {file.name for file in result.save(tmp_path).glob("[!.]*")} == named


def test_unit_offset_and_channel_order_do_not_matter(epochs, result):
    moved = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    moved.apply_function(lambda volts: volts * 1e6 + 3e4)
    other = er.analyze_subject(moved, visual_field="left")
    pd.testing.assert_frame_equal(by_name(other), by_name(result), rtol=5e-3, atol=1e-4)


def test_the_choice_ignores_names_positions_and_groups(epochs, result):
    shuffled = list(np.random.default_rng(0).permutation(epochs.ch_names))
    info = mne.create_info(shuffled, epochs.info["sfreq"], "eeg")
    renamed = mne.EpochsArray(epochs.get_data(), info, tmin=epochs.tmin, verbose="error")
    other = er.analyze_subject(renamed, visual_field="right")
    columns = ["pvalue", "similarity", "responsive", "categorized", "stability"]
    pd.testing.assert_frame_equal(other.electrodes[columns], result.electrodes[columns])


def test_threads_change_nothing_and_the_epochs_stay_as_they_were(epochs, result):
    before = epochs.get_data()
    other = er.analyze_subject(epochs, visual_field="left", n_jobs=2)
    pd.testing.assert_frame_equal(other.electrodes, result.electrodes, check_exact=True)
    pd.testing.assert_frame_equal(other.pairs, result.pairs, check_exact=True)
    np.testing.assert_array_equal(epochs.get_data(), before)


def test_a_raw_takes_event_names_or_an_events_array():
    raw = er.simulate_subject(n_trials=40, sfreq=128, montage="biosemi16", output="raw").data
    events, _ = mne.events_from_annotations(raw, {"checkerboard": 7}, verbose="error")
    by_names = er.analyze_subject(raw, events="checkerboard")
    by_array = er.analyze_subject(raw, events=events, event_id={"flash": 7})
    assert by_names.n_trials == 40
    pd.testing.assert_frame_equal(by_names.electrodes, by_array.electrodes)


@pytest.mark.parametrize(
    "options",
    [
        {"scaling": "electrode"},
        {"scaling": "none", "reference": "file"},
        {"kappa": (1, 0), "rule": "nearer"},
        {"null": "permutation", "correction": "max", "n_permutations": 199},
        {"h_freq": 30, "resample": 100, "correction": "holm"},
        {"block_size": 30},
    ],
    ids=str,
)
def test_other_options_find_the_same_source(epochs, options):
    result = er.analyze_subject(epochs, **options)
    groups = result.electrodes.query("categorized")["group"]
    assert len(groups) > 0
    assert set(groups) <= {"A1", "A2"}
    assert result.n_blocks == (2 if "block_size" in options else 1)
    assert ("blocks" in set(result.notes["kind"])) == ("block_size" in options)


def test_band_power_sees_an_electrode_with_more_alpha(epochs):
    phase = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(epochs), 1, 1))
    alpha = 30e-6 * np.sin(2 * np.pi * 10 * epochs.times + phase)
    louder = epochs.copy().apply_function(lambda x: x + alpha, picks=["Fz"], channel_wise=False)
    result = er.analyze_subject(louder, features="band_power", bands={"alpha": (8, 13)})
    table = result.electrodes.query("method == 'mmd'").set_index("electrode")
    assert table["statistic"].idxmax() == "Fz"
    assert result.settings["scaling"] == "none"


def test_a_chosen_seed_and_further_patterns(epochs):
    assert er.analyze_subject(epochs, seed_electrode="p8").seed == "P8"
    wave = 25e-6 * np.sin(2 * np.pi * 15 * epochs.times)
    two = epochs.copy().apply_function(lambda x: x + wave, picks=["F3", "FC5"])
    table = er.analyze_subject(two, n_patterns=2, reference="file").electrodes
    patterns = table.query("method == 'rmmd'").set_index("electrode")["pattern"]
    assert set(patterns.index[patterns == 1]) == {"F3", "FC5"}
    assert patterns["O2"] == 2


def test_a_near_tie_between_two_patterns_is_reported(epochs, result):
    assert "close seed" not in set(result.notes["kind"])
    data = epochs.get_data()
    data[:, epochs.ch_names.index("Fz")] = -data[:, epochs.ch_names.index(result.seed)]
    mirrored = mne.EpochsArray(data, epochs.info, tmin=epochs.tmin, verbose="error")
    for stability in (True, False):
        found = er.analyze_subject(mirrored, reference="file", stability=stability)
        assert "opposite pole" in found.summary()


def test_without_a_response_nothing_is_categorized_and_the_fdrs_are_missing(epochs):
    data = epochs.get_data()
    cancelled = mne.EpochsArray(data - data.mean(0), epochs.info, tmin=epochs.tmin, verbose="error")
    result = er.analyze_subject(cancelled, seed_electrode="PO4")
    assert result.seed is None
    assert result.categorized == {"rmmd": [], "mmd": []}
    assert result.fdr[["fdr0", "fdr1", "fdr2"]].isna().all(axis=None)


def test_tests_that_could_not_reject_are_reported(epochs):
    with pytest.warns(er.ResultWarning, match="pairwise tests could not reject"):
        result = er.analyze_subject(epochs[:12])
    assert "At least 16 trials" in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": "flash"}, "No event is named 'flash'"),
        ({"tmax": 5}, "5"),
        ({"tmin": 0.1, "tmax": 0.105}, "widen it"),
        ({"picks": ["Cz", "Pz"]}, "at least 3"),
        ({"seed_electrode": "PO88"}, "PO88"),
        ({"rule": "closest"}, "rule cannot be 'closest'"),
        ({"kappa": "big"}, "kappa cannot be 'big'"),
        ({"alpha": 2}, "alpha must lie between"),
        ({"n_permutations": 5}, "at least 19"),
        ({"null": "asymptotic"}, "fixed, non-zero kappa"),
        ({"bands": {"alpha": (8, 13)}}, "features='band_power'"),
        ({"features": "band_power", "bands": {"high": (60, 90)}}, "half the sampling rate"),
        ({"rng": -1}, "rng must be"),
    ],
    ids=str,
)
def test_bad_options_are_named(epochs, options, message):
    with pytest.raises(er.InputError, match=message):
        er.analyze_subject(epochs, **options)


def test_work_that_cannot_fit_is_refused_before_any_trial_is_read(epochs, monkeypatch):
    monkeypatch.setattr("eeg_rmmd.trials._load.cut_trials", None)
    with pytest.raises(er.InputError, match=r"would need about .* without correction='max'"):
        er.analyze_subject(epochs, correction="max", n_permutations=10**9)


def test_too_few_trials_and_no_positions_are_named(epochs):
    with pytest.raises(er.InputError, match=r"With 5 trials .* at least 6"):
        er.analyze_subject(epochs[:5])
    info = mne.create_info([f"EEG {i:03}" for i in range(32)], 128.0, "eeg")
    with pytest.raises(er.InputError, match="no position"):
        er.analyze_subject(mne.EpochsArray(epochs.get_data(), info, verbose="error"))
