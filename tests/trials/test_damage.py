"""Damaged data is left out or flagged, and clean data is not."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eeg_rmmd as er
from eeg_rmmd import InputError
from eeg_rmmd.trials._quality import seed_warnings


def warned(trials):
    return [(note.kind, note.item) for note in trials.notes if note.level == "warning"]


@pytest.mark.parametrize("value", [0.0, 0.02, np.nan, np.inf])
@pytest.mark.parametrize(("n_damaged", "shape"), [(1, (19, 12)), (2, (20, 11)), (20, (20, 11))])
def test_whichever_loses_less_goes_before_the_reference(make_epochs, load, value, n_damaged, shape):
    epochs = make_epochs()
    clean = epochs.get_data()[..., 20:51]
    epochs.get_data(copy=False)[:n_damaged, 0] = value
    kept = clean[20 - shape[0] :, 12 - shape[1] :]
    assert_allclose(load(epochs).data, kept - kept.mean(axis=1, keepdims=True), atol=1e-18)


def test_what_is_left_out_is_named(make_epochs, load, said):
    epochs = make_epochs()
    data = epochs.get_data(copy=False)
    data[:, 0] *= 1e-9  # what a filter leaves of a dead channel
    data[4], data[6, 5, 30], data[8, 5, 60] = 0, np.nan, np.nan  # the last is after the window
    trials = load(epochs)
    assert trials.data.shape[:2] == (18, 11)
    assert "Fp1 is left out because it is flat in all 20 trials" in said(trials, "channel left out")
    lost = said(trials, "trial left out")
    assert "(number 5) is left out because the signal is flat at every electrode" in lost
    assert "(number 7) is left out because the signal is missing (NaN) at Cz" in lost


@pytest.mark.parametrize("options", [{"l_freq": 1, "h_freq": 30}, {"resample": 64}])
def test_filters_neither_spread_nan_nor_hide_a_flat_stretch(make_raw, load, options):
    raw = make_raw()
    expected = load(raw, **options)
    raw[0, 310:312] = np.nan
    raw[1, 335:336] = np.nan  # between two trials
    raw[:, 695:735] = 0
    trials = load(raw, **options)
    assert set(expected.onsets) - set(trials.onsets) == {300, 700}
    assert np.isfinite(trials.data).all()
    assert_allclose(trials.data[-8:], expected.data[-8:], atol=1e-8)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_nothing_but_damage(make_epochs, load, value):
    epochs = make_epochs()
    epochs.get_data(copy=False)[:] = value
    with pytest.raises(InputError, match=r"0 usable trials from 20 events.*at every electrode"):
        load(epochs)


def test_bad_annotations(make_raw, load, said):
    raw = make_raw(first_samp=40)
    for onset, duration, label in [(2.1, 1.0, "BAD_move"), (5.5, 0.2, "bad"), (8.1, 0, "boundary")]:
        raw.annotations.append(onset + raw.first_time, duration, label)
    trials = load(raw)
    assert set(range(140, 2041, 100)) - set(trials.onsets) == {240, 340, 840}
    assert "(number 2, 3) are left out because of the annotation 'BAD_move'" in said(
        trials, "trial left out"
    )
    events, _ = mne.events_from_annotations(raw, {"go": 1}, verbose="error")
    epochs = mne.Epochs(raw, events, reject_by_annotation=False, verbose="error")
    assert set(events[:, 0]) - set(load(epochs).onsets) == {240, 340, 840}


@pytest.fixture(scope="module")
def simulated():
    return er.simulate_subject(n_trials=40, sfreq=128, source="PO8", blinks=False).data


def with_added(epochs, weights, wave):
    changed = epochs.copy()
    for name, weight in weights.items():
        changed.get_data(copy=False)[:, epochs.ch_names.index(name)] += weight * wave
    return changed


def test_a_clean_simulation_gets_no_warning(simulated, load):
    trials = load(simulated)
    assert warned(trials) == seed_warnings(trials, "PO8") == []


def test_bridged_electrodes(simulated, load):
    epochs = simulated.copy()
    data, index = epochs.get_data(copy=False), epochs.ch_names.index
    noise = 3e-7 * np.random.default_rng(0).standard_normal(data[:, 0].shape)
    data[:, index("C3")] = data[:, index("C5")] + noise
    assert warned(load(epochs)) == [("bridged", "C3, C5")]


@pytest.mark.parametrize("numbered", [False, True])
def test_a_seed_that_blinks(simulated, load, numbered):
    blink = 2e-4 * np.exp(-(((simulated.times - 0.2) / 0.06) ** 2))
    weights = {"Fp1": 1, "Fpz": 0.9, "Fp2": 1, "AF7": 0.7, "AF8": 0.7, "AF3": 0.5, "AF4": 0.5}
    epochs = with_added(simulated, weights, blink)
    if numbered:
        epochs.rename_channels({name: f"E{n}" for n, name in enumerate(epochs.ch_names)})
    trials = load(epochs)
    for seed in ("Fp1", "CP3"):  # the blink, and its opposite pole on the average reference
        name = epochs.ch_names[simulated.ch_names.index(seed)]
        assert [note.kind for note in seed_warnings(trials, name)] == ["eye movement"]


def test_a_seed_with_a_bad_contact(simulated, load):
    click = 6e-5 * np.exp(-(((simulated.times - 0.05) / 0.02) ** 2))
    (note,) = seed_warnings(load(with_added(simulated, {"C4": 1}, click)), "C4")
    assert (note.kind, note.item) == ("bad contact", "C4")
    noise = 2e-4 * np.random.default_rng(0).standard_normal(simulated.get_data()[:, 0].shape)
    trials = load(with_added(simulated, {"C4": 1}, noise))
    assert warned(trials) == [("artefact", "C4")]
    assert [note.kind for note in seed_warnings(trials, "C4")] == ["bad contact"]


def test_only_the_damaged_real_recordings_get_warnings(data_dir, load):
    subjects = "a0000364 a0000368 a0000370 a0000371 a0000375 a0000377 c0000337 c0000339 c0000341"
    names = [f"pictures/co2{n}-epo.fif" for n in f"{subjects} c0000342 c0000345 c0000347".split()]
    names += ["cueing/cueing-epo.fif", "eeglab/eeglab_square-epo.fif"]
    files = [data_dir / name for name in (*names, "eeglab/eeglab_data_epochs_ica.set")]
    assert len(files) == 15
    found = {}
    for file in files:
        trials = load(file)
        assert seed_warnings(trials, "P8") == []
        if warned(trials):
            found[file.name] = warned(trials)
    assert found == {
        "co2a0000368-epo.fif": [("channel left out", "Cz")],
        "co2c0000341-epo.fif": [("channel left out", "O2")],
        "co2a0000371-epo.fif": [("artefact", "Fp1")],
    }


@pytest.mark.parametrize(
    ("subject", "bridges"),
    [("S001", []), ("S002", ["Iz, Oz"]), ("S004", ["F2, F4", "FC2, FCz", "FC4, FC6"])],
)
def test_real_bridges(data_dir, load, subject, bridges):
    # The same pairs as mne.preprocessing.compute_bridged_electrodes finds in these runs.
    trials = load(data_dir / f"physionet/{subject}R03.edf", events=["T1", "T2"], tmax=1)
    assert [item for kind, item in warned(trials) if kind == "bridged"] == bridges
