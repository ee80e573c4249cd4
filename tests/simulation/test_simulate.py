import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import eeg_rmmd as er
from eeg_rmmd.simulation._simulate import simulate_conditions, simulate_subject

SMALL = {"sfreq": 125, "montage": "biosemi16"}


def microvolts(epochs, electrode=None):
    data = epochs.get_data(picks=electrode, units="uV")
    return data if electrode is None else data[:, 0]


def test_the_default_has_the_papers_size():
    simulation = simulate_subject()
    assert isinstance(simulation.data, mne.BaseEpochs)
    assert simulation.data.tmin == pytest.approx(-0.2, abs=1 / 664)
    assert simulation.data.crop(0, 0.3).get_data(copy=False).shape == (360, 64, 200)
    assert list(simulation.source_map.index) == simulation.data.ch_names


@pytest.mark.parametrize(("tmin", "tmax"), [(-0.2, 0.4), (0.0, 0.3), (-0.5, 1.0)])
def test_raw_holds_the_same_epochs(tmin, tmax):
    options = {"n_trials": 20, "tmin": tmin, "tmax": tmax, "sfreq": 128, "montage": "biosemi16"}
    epochs = simulate_conditions(**options).data
    raw = simulate_conditions(output="raw", **options).data
    cut = mne.Epochs(raw, tmin=tmin, tmax=tmax, baseline=None, preload=True)
    assert_array_equal(cut.events, epochs.events)
    assert_array_equal(cut.get_data(), epochs.get_data())
    assert_allclose(cut.times, epochs.times)


def test_a_seed_repeats_and_results_share_nothing():
    first = simulate_subject(n_trials=3, **SMALL)
    data, scalp_map = first.data.get_data(), first.source_map.copy()
    first.data.rename_channels({"Oz": "changed"})
    first.source_map.iloc[:] = 0
    simulate_subject(n_trials=3, output="raw", **SMALL).data.info["bads"] = ["O2"]
    again = simulate_subject(n_trials=3, **SMALL)
    assert_array_equal(again.data.get_data(), data)
    assert again.source_map.equals(scalp_map)
    assert not again.data.info["bads"]
    other = simulate_subject(n_trials=3, rng=np.random.default_rng(1), **SMALL)
    assert abs(np.corrcoef(other.data.get_data().ravel(), data.ravel())[0, 1]) < 0.3


@pytest.mark.parametrize("effect", ["amplitude", "jitter", "partial", "power", "none"])
def test_the_average_is_the_stated_truth(effect):
    simulation = simulate_conditions(effect=effect, n_trials=1500, noise_uv=0, **SMALL)
    assert simulation.waveform["a"].max() == pytest.approx(8, rel=0.01)
    for name, waveform in simulation.waveform.items():
        trials = microvolts(simulation.data[name])
        miss = trials.mean(axis=0) - np.outer(simulation.source_map, waveform)
        assert np.all(np.abs(miss) <= 4 * stats.sem(trials) + 0.01)


def test_trials_vary_in_amplitude_and_latency():
    epochs = simulate_subject(n_trials=300, noise_uv=0, montage="biosemi16").data
    trials = microvolts(epochs, "O2")
    assert epochs.times[trials.argmax(axis=1)].std() == pytest.approx(0.008, rel=0.15)
    assert stats.variation(trials.max(axis=1)) == pytest.approx(0.25, rel=0.15)


@pytest.mark.parametrize("montage", ["biosemi64", "GSN-HydroCel-65_1.0"])
@pytest.mark.parametrize("side", ["left", "right"])
def test_the_source_is_opposite_the_stimulus(montage, side):
    simulation = simulate_subject(n_trials=1, visual_field=side, montage=montage)
    strongest = simulation.source_map.idxmax()
    assert strongest in er.electrode_groups(simulation.data, visual_field=side)["A1"]
    x, y, _ = simulation.data.get_montage().get_positions()["ch_pos"][strongest]
    assert y < -0.05
    assert (x > 0) == (side == "left")


def test_both_fields_give_both_hemispheres():
    scalp_map = simulate_subject(n_trials=1, visual_field="both").source_map
    assert_allclose(scalp_map[["O1", "PO7"]], scalp_map[["O2", "PO8"]], atol=1e-3)
    assert scalp_map["O1"] > 0.8


@pytest.mark.parametrize(("source", "strongest"), [("c3", "C3"), ("Fpz", "Fpz"), ("T6", "P8")])
def test_a_source_under_an_electrode(source, strongest):
    assert simulate_subject(n_trials=1, source=source).source_map[strongest] == 1


def test_the_map_is_mnes_field_of_that_dipole():
    position = np.array([-0.04, 0.03, 0.08])
    montage = mne.channels.make_standard_montage("biosemi32")
    simulation = simulate_subject(n_trials=1, source=position, montage=montage)
    centre = np.array([0, 0, 0.0401])
    radial = (position - centre) / np.linalg.norm(position - centre)
    dipole = mne.Dipole([0.0], [position], [1.0], [radial], [100.0])
    sphere = mne.make_sphere_model(centre, 0.095)
    field = mne.make_forward_dipole(dipole, sphere, simulation.data.info)[0]["sol"]["data"][:, 0]
    field -= field.mean()
    assert_allclose(simulation.source_map, field / field.max(), atol=0.01)


@pytest.fixture(scope="module")
def noise():
    options = {"amplitude_uv": 0, "sfreq": 250, "montage": "biosemi32", "output": "raw"}
    return simulate_subject(n_trials=300, blinks=False, **options).data


def test_noise_has_its_size_and_a_recordings_spectrum(noise):
    assert microvolts(noise).std() == pytest.approx(10, rel=0.05)
    assert np.abs(microvolts(noise).mean(axis=0)).max() < 1e-3
    freqs, (frontal, occipital) = signal.welch(noise.get_data(["Fz", "O2"]), 250, nperseg=500)
    away_from_alpha = ((freqs >= 2) & (freqs <= 6)) | ((freqs >= 15) & (freqs <= 20))
    slope = stats.linregress(np.log(freqs[away_from_alpha]), np.log(frontal[away_from_alpha])).slope
    assert slope == pytest.approx(-1, abs=0.2)
    assert 8 <= freqs[np.argmax(occipital / frontal)] <= 12
    assert (occipital / frontal).max() > 3


def test_noise_is_correlated_between_neighbours(noise):
    near, far = np.corrcoef(noise.get_data(["Fz", "FC1", "P8"]))[0, 1:]
    assert near > 0.4
    assert far < 0


def test_noise_is_continuous():
    noise = simulate_subject(n_trials=60, sfreq=1000, output="raw").data
    # The record is made in pieces, and a step between two of them would stand out here.
    steps = np.sqrt(np.mean(np.diff(noise.get_data()) ** 2, axis=0))
    assert steps.max() < 2.3 * np.median(steps)


def test_blinks_are_frontal_and_positive():
    with_blinks, without = (
        simulate_subject(n_trials=300, output="raw", blinks=blinks, **SMALL).data
        for blinks in (True, False)
    )
    fp1, o1 = 1e6 * (with_blinks.get_data(["Fp1", "O1"]) - without.get_data(["Fp1", "O1"]))
    peaks, found = signal.find_peaks(fp1, height=20)
    assert len(peaks) / without.times[-1] * 60 == pytest.approx(6, abs=3)
    assert 60 < np.median(found["peak_heights"]) < 130
    assert np.abs(o1).max() < 0.25 * fp1.max()


def test_noise_alone_has_no_time_locked_mean_when_z_scored():
    t_values = []
    for seed in range(60):
        epochs = simulate_subject(n_trials=100, amplitude_uv=0, tmin=0, tmax=0.3, rng=seed, **SMALL)
        trials = stats.zscore(epochs.data.get_data(), axis=2)
        t_values.append(trials.mean(axis=0) / stats.sem(trials))
    # Independent trials give t values of unit variance, and no mean survives over subjects.
    assert np.var(t_values) == pytest.approx(1, abs=0.08)
    assert np.abs(np.mean(t_values, axis=0) * np.sqrt(60)).max() < 4.2


def test_power_is_added_in_its_band_after_the_stimulus():
    options = {"amplitude_uv": 0, "noise_uv": 0, "tmax": 1.0, **SMALL}
    epochs = simulate_conditions(effect="power", size=6, band=(18, 26), **options).data
    trials = microvolts(epochs["b"], "O2")
    assert not epochs["a"].get_data().any()
    assert not trials[:, epochs.times <= 0].any()
    assert trials[:, epochs.times > 0.05].std() == pytest.approx(6, rel=0.05)
    freqs, power = signal.periodogram(trials[:, epochs.times > 0.05], 125, "hann")
    assert power[:, (freqs > 16) & (freqs < 28)].sum() > 0.99 * power.sum()


def test_jitter_and_partial_effects_have_their_sizes():
    options = {"n_trials": (1, 500), "noise_uv": 0, **SMALL}
    epochs = simulate_conditions(effect="jitter", size=0.02, **options).data["b"]
    latencies = epochs.times[microvolts(epochs, "O2").argmax(axis=1)]
    assert latencies.std() == pytest.approx(np.hypot(0.02, 0.008), rel=0.1)
    epochs = simulate_conditions(effect="partial", share=0.3, amplitude_uv=0, **options).data["b"]
    assert microvolts(epochs, "O2").any(axis=1).mean() == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("effect", ["amplitude", "jitter", "partial", "power"])
def test_a_size_of_zero_is_no_effect(effect):
    nothing = simulate_conditions(effect="none", n_trials=10, **SMALL).data
    zero = simulate_conditions(effect=effect, size=0, n_trials=10, **SMALL).data
    assert_array_equal(zero.get_data(), nothing.get_data())
    assert np.count_nonzero(np.diff(zero.events[:, 2])) > 4  # the conditions are interleaved


def test_memory_is_little_more_than_the_result():
    simulate_subject(n_trials=1, sfreq=125)
    tracemalloc.start()
    try:
        epochs = simulate_subject(n_trials=1000, sfreq=125).data
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.3 * epochs.get_data(copy=False).nbytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_trials": 0}, "n_trials cannot be 0"),
        ({"n_trials": 10**9}, "GiB of memory"),
        ({"amplitude_uv": np.nan}, "amplitude_uv"),
        ({"visual_field": "up"}, "'left', 'right' or 'both'"),
        ({"montage": "biosemi65"}, "Did you mean 'biosemi64'"),
        ({"source": "PO88"}, "Did you mean 'PO8'"),
        ({"source": (30, -80, 10)}, "Give metres"),
        ({"source": (1, 2)}, "name or a position"),
        ({"tmin": 0.5}, "must be before tmax"),
        ({"rng": -1}, "rng must be"),
        ({"effect": "jitter", "size": 30}, "in seconds"),
        ({"effect": "power", "band": (300, 400)}, "half the sampling rate"),
    ],
)
def test_bad_options_get_a_message(options, message):
    with pytest.raises(er.InputError, match=message):
        simulate_conditions(**options)
