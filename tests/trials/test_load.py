import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from eeg_rmmd import InputError
from eeg_rmmd.trials._load import load_trials
from eeg_rmmd.trials._preparation import Preparation


def cut_by_mne(raw, **options):
    events, _ = mne.events_from_annotations(raw, verbose="error")
    return mne.Epochs(raw, events, tmin=-0.2, tmax=0.3, verbose="error", **options)


def test_defaults_equal_mnes_own_steps(make_raw, load):
    raw = make_raw(first_samp=77)
    raw.info["bads"] = ["Cz"]
    expected = cut_by_mne(raw, preload=True).set_eeg_reference(verbose="error").crop(0)
    trials = load(raw)
    assert_allclose(trials.data, expected.get_data("eeg"), atol=1e-18)
    assert_allclose(trials.times, expected.times)
    assert "Cz" not in trials.ch_names


def test_filtering_is_done_before_cutting(make_raw, make_epochs, load):
    options = {"l_freq": 8, "h_freq": 30, "reference": "file", "baseline": None}
    raw = make_raw()
    expected = cut_by_mne(raw.copy().filter(8, 30, verbose="error"), baseline=None).get_data()
    assert_allclose(load(raw, **options).data, expected[..., 20:], atol=1e-8)
    epochs = make_epochs()
    expected = epochs.copy().filter(None, 20, pad="reflect_limited", verbose="error").get_data()
    assert_allclose(
        load(epochs, h_freq=20, reference="file").data, expected[..., 20:51], atol=1e-12
    )


def test_a_filter_longer_than_the_epochs_gets_a_warning(make_epochs, load, said):
    assert "distorts" in said(load(make_epochs(), l_freq=0.5), "filter")


def test_no_filter_runs_across_a_join(make_raw, load):
    first, second = make_raw(), make_raw(seed=1).apply_function(lambda x: x + 0.01)
    apart = load([first, second], l_freq=1)
    joined = load(mne.concatenate_raws([first, second], verbose="error"), l_freq=1)
    assert_allclose(joined.data, apart.data, atol=1e-15)


@pytest.mark.parametrize("rate", [100, 128, 333.3])
@pytest.mark.parametrize("epoched", [False, True])
def test_resampling_keeps_the_timing_and_removes_aliases(make_raw, load, rate, epoched):
    onsets = np.array([1.002, 3.014, 5.126])
    raw = make_raw(["C3", "C4"], sfreq=500.0, events=[(onset, "go") for onset in onsets])
    raw[:, :] = 100 + np.sin(2 * np.pi * 7 * raw.times) + np.sin(2 * np.pi * 230 * raw.times)
    raw.apply_function(lambda microvolts: 1e-6 * microvolts)
    source = cut_by_mne(raw, baseline=None) if epoched else raw
    trials = load(source, resample=rate, tmin=-0.05, tmax=0.2, baseline=None, reference="file")
    assert trials.sfreq == pytest.approx(rate, rel=1e-4)
    expected = 100 + np.sin(2 * np.pi * 7 * (onsets[:, None] + trials.times))
    assert_allclose(1e6 * trials.data[:, 0], expected, atol=0.01)


def test_baselines(make_epochs, load):
    epochs = make_epochs()
    assert_array_equal(load(epochs, reference="file").data, epochs.get_data()[..., 20:51])
    for interval in [(None, 0), (-0.1, -0.05)]:
        expected = epochs.copy().apply_baseline(interval, verbose="error").get_data()[..., 20:51]
        assert_allclose(
            load(epochs, reference="file", baseline=interval).data, expected, atol=1e-18
        )


def test_epochs_without_prestimulus_samples(make_epochs, load):
    epochs = make_epochs(tmin=0)
    assert_array_equal(load(epochs, reference="file").data, epochs.get_data()[..., :31])
    with pytest.raises(InputError, match=r"baseline from -0\.2 to 0 s.*from 0 to 0\.7 s"):
        load(epochs, baseline=(-0.2, 0))


def test_a_window_outside_the_epochs(make_epochs, load):
    assert load(make_epochs(), tmax=0.51).times[-1] == 0.5
    with pytest.raises(InputError, match=r"0 to 300 s lies outside.*-0\.2 to 0\.5 s"):
        load(make_epochs(), tmax=300)


def test_events_at_both_ends_of_the_recording(make_raw, load, said):
    raw = make_raw(events=[(0.05, "go"), (5, "go"), (21.69, "go"), (21.7, "go"), (30, "go")])
    trials, signal = load(raw, reference="file"), raw.get_data()
    assert trials.onsets.tolist() == [5, 500, 2169]
    assert_allclose(trials.data[0], signal[:, 5:36] - signal[:, :6].mean(axis=1, keepdims=True))
    assert "(number 4, 5) are left out because the window runs past the end" in said(
        trials, "trial left out"
    )
    assert load(raw, baseline=(-0.2, 0)).onsets.tolist() == [500, 2169]


def test_one_trial_left_gives_the_counts_and_reasons(make_raw, load):
    raw = make_raw(events=[(1, "go"), (2, "go"), (2.1, "BAD_blink"), (21.9, "go")])
    counts = r"1 usable trial from 3 events.*1 because of the annotation 'BAD_blink'; 1 because the"
    with pytest.raises(InputError, match=counts):
        load(raw)


def test_overlapping_trials_get_a_warning(make_raw, load, said):
    assert "19 trials overlaps" in said(load(make_raw(), tmax=1.5), "overlapping trials")
    assert said(load(make_raw(), tmax=1.0), "overlapping trials") == ""


def test_picks_are_referred_to_the_average_of_all(make_epochs, load):
    epochs = make_epochs()
    assert_allclose(load(epochs, picks=["O2", "C3"]).data, load(epochs).data[:, [4, 11]])


def test_named_references(make_epochs, load, said):
    epochs = make_epochs(["C3", "Cz", "C4", "EXG5", "EXG6"])
    data = epochs.get_data()[..., 20:51]
    linked = load(epochs, reference=["exg5", "exg6"])
    assert_allclose(linked.data, data[:, :3] - data[:, 3:].mean(axis=1, keepdims=True), atol=1e-18)
    single = load(epochs, reference="Cz")
    assert_allclose(single.data, data[:, [0, 2]] - data[:, [1]])
    assert "Cz is left out because it is the reference" in said(single, "channel left out")
    epochs.info["bads"] = ["Cz"]
    with pytest.raises(InputError, match="Cz cannot be the reference because it is marked bad"):
        load(epochs, reference="Cz")


def test_linked_mastoids_where_one_was_the_recordings_reference(make_epochs, load):
    epochs = make_epochs(["C3", "C4", "M1", "M2"])
    epochs.get_data(copy=False)[:, 2] = 0
    data = epochs.get_data()[..., 20:51]
    assert_allclose(load(epochs, reference=["M1", "M2"]).data, data - data[:, [3]] / 2)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_rejection_is_in_microvolts_whatever_the_unit(make_epochs, load, said, unit):
    epochs = make_epochs()
    data = epochs.get_data(copy=False)
    data[3, 0, 30] = data[5, 0, 65] = 300e-6  # the second lies after the window
    data *= unit
    trials = load(epochs, reject_uv=150)
    assert set(epochs.events[:, 0]) - set(trials.onsets) == {400}
    assert "exceeds 150 µV (most often at Fp1" in said(trials, "trial left out")
    with pytest.raises(InputError, match=r"0 usable trials from 20 events.*exceeds 1 µV"):
        load(epochs, reject_uv=1)


@given(order=st.permutations(range(12)), exponent=st.integers(-6, 9))
def test_unit_and_channel_order_do_not_matter(make_epochs, load, order, exponent):
    epochs = make_epochs()
    data = epochs.get_data(copy=False)
    data[:, 1], data[:9, 2, 25], data[12, 3], data[15, 4] = 3e-6, np.nan, 0, 0
    data[:, 6] = data[:, 5]
    expected = load(epochs)
    data *= 10.0**exponent
    trials = load(epochs.reorder_channels([epochs.ch_names[index] for index in order]))
    back = [trials.ch_names.index(name) for name in expected.ch_names]
    # Values that are about a million times off come back in volts, with a warning.
    left = exponent - 6 * int(np.sign(exponent)) * (abs(exponent) > 4)
    assert_allclose(trials.data[:, back] / 10.0**left, expected.data, atol=1e-18)
    assert {note for note in trials.notes if note.kind != "unit"} == set(expected.notes)


def test_runs_are_joined_by_name(make_raw, make_epochs, load, said):
    first, second = make_epochs(), make_epochs(seed=1)
    expected = np.concatenate([run.get_data()[:, :11, 20:51] for run in (first, second)])
    second.drop_channels("O2").reorder_channels(second.ch_names[::-1]).rename_channels(str.upper)
    trials = load([first, second], reference="file")
    assert_array_equal(trials.data, expected)
    assert trials.runs.tolist() == [0] * 20 + [1] * 20
    assert "O2 is left out because it is missing from Epochs object 2" in said(
        trials, "channel left out"
    )
    assert load([make_raw(), make_raw(sfreq=200.0)], resample=100).data.shape == (40, 12, 31)


def test_runs_in_different_units(make_epochs, load, said):
    runs = [make_epochs(), make_epochs(seed=1)]
    expected = load(runs).data
    runs[0].get_data(copy=False)[:] *= 1e6
    trials = load(runs)
    assert_allclose(trials.data, expected, atol=1e-18)
    assert "Run 1 is about a million times" in said(trials, "unit")


def test_a_copied_run_gets_a_warning(make_epochs, load, said):
    trials = load([make_epochs(), make_epochs()[:5]])
    assert "5 trials of 25 are copies" in said(trials, "copied trials")


def test_runs_that_cannot_be_joined(make_raw, load):
    raw = make_raw()
    with pytest.raises(InputError, match=r"100 Hz .* 200 Hz: join them with --resample 100"):
        load([raw, make_raw(sfreq=200.0)])
    with pytest.raises(InputError, match="share only 1 electrode"):
        load([raw, make_raw(["Cz", "E1", "E2", "E3"])])
    with pytest.raises(InputError, match="given twice"):
        load([raw, raw])


def test_the_callers_objects_are_left_alone(make_raw, make_epochs, load, capsys):
    raw, epochs = make_raw(["FP1", "T5", "HEOG", "Cz"]), make_epochs()
    lazy = cut_by_mne(raw, reject={"eeg": 60e-6})
    before = raw.get_data(), epochs.get_data(), lazy.drop_log
    for source in (raw, epochs, lazy):
        load(source, h_freq=20, montage="colin27_1005")
        load(source, reference="file", baseline=None).data[:] = 0
    assert_array_equal(raw.get_data(), before[0])
    assert_array_equal(epochs.get_data(), before[1])
    assert (lazy.drop_log, raw.ch_names, raw.get_montage()) == (before[2], lazy.ch_names, None)
    assert capsys.readouterr() == ("", "")


def test_lazy_epochs_keep_their_own_rejection(make_raw, load, said):
    lazy = cut_by_mne(make_raw(), reject={"eeg": 62e-6})
    expected = lazy.copy().get_data(verbose="error")[..., 20:]
    trials = load(lazy, reference="file")
    assert_array_equal(trials.data, expected)
    assert f"{20 - len(expected)} epochs had already been dropped" in said(
        trials, "dropped earlier"
    )


def test_an_objects_hash_follows_its_content(make_epochs, make_raw, load):
    sources = [make_epochs(), make_epochs(), make_epochs(seed=1), make_raw(), make_raw(seed=1)]
    hashes = [load(source).inputs[0]["sha256"] for source in sources]
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 4


def test_memory_stays_near_one_copy_of_the_window(make_epochs, load):
    epochs = make_epochs([f"E{n}" for n in range(32)], n_trials=3000)
    epochs.get_data(copy=False)[7] = np.nan
    tracemalloc.start()
    trials = load(epochs, tmin=-0.2, tmax=0.5, reject_uv=500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * trials.data.nbytes


def test_an_analysis_can_refuse_the_shape_before_anything_is_read(make_raw, monkeypatch):
    def refuse(shape):
        raise InputError(f"Too large: {shape}")

    monkeypatch.setattr("eeg_rmmd.trials._load.cut_trials", None)
    with pytest.raises(InputError, match=r"\(20, 2, 31\)"):
        load_trials(make_raw(), Preparation(picks=("C3", "C4")), fits=refuse)


def test_too_much_is_refused_before_anything_is_read(make_raw, make_epochs, load, monkeypatch):
    monkeypatch.setattr("eeg_rmmd.trials._load.cut_trials", None)
    with pytest.raises(InputError, match=r"1\.0 MiB of memory, and the limit is 1,024 electrodes"):
        load(make_epochs([f"E{n}" for n in range(1025)], n_trials=2))
    many = np.column_stack([np.arange(50_001), np.zeros(50_001, int), np.ones(50_001, int)])
    with pytest.raises(InputError, match=r"283\.8 MiB of memory, and the limit is 50,000 trials"):
        load(make_raw(), event_array=many)
    with pytest.raises(InputError, match=r"would need about 35,762\.8 GiB"):
        load(make_raw(), tmax=1e8)


def test_what_is_not_a_recording(make_epochs, load):
    for source, message in [
        (make_epochs().average(), "is an average"),
        (np.zeros((3, 4, 5)), "mne.EpochsArray"),
        (make_epochs().drop(range(20), verbose="error"), "no epochs. 20 epochs had already"),
        ([], "No recording was given"),
    ]:
        with pytest.raises(InputError, match=message):
            load(source)


def test_options_are_normalised():
    options = Preparation.parse(events=[np.int64(2), "a"], picks="Cz", exclude=None, reference="M1")
    assert (options.events, options.picks) == (("2", "a"), ("Cz",))
    assert (options.exclude, options.reference) == ((), ("M1",))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tmin": 0.3}, "must come before tmax"),
        ({"tmax": 0.001}, "holds one sample"),
        ({"l_freq": 30, "h_freq": 8}, "must be below h_freq"),
        ({"h_freq": 40, "resample": 64}, "only frequencies below 32 Hz"),
        ({"resample": 1e-6}, "holds one sample"),
        ({"baseline": (0, -0.2)}, "must start"),
        ({"events": []}, "events is empty"),
        ({"picks": [0, 1]}, "picks takes names"),
        ({"montage": 64}, "montage is a built-in name"),
    ],
)
def test_bad_options(make_epochs, load, options, message):
    with pytest.raises(InputError, match=message):
        load(make_epochs(), **options)
