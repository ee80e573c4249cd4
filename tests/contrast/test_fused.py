"""The fused test in a contrast: what carried it, its views, blocks, segments and given power."""

import mne
import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er

NAMES, QUICK = ["Fz", "C3", "Cz", "C4", "Pz"], {"n_permutations": 99}
TIMES = np.arange(-20, 101) / 100


@pytest.fixture(autouse=True)
def _silent():
    with mne.use_log_level("error"):
        yield


def make(data, labels, **metadata):
    events = np.column_stack([200 * np.arange(len(data)), 0 * labels, 2 - labels])
    info, table = mne.create_info(NAMES, 100.0, "eeg"), pd.DataFrame(metadata) if metadata else None
    return mne.EpochsArray(1e-6 * data, info, events, -0.2, {"a": 1, "b": 2}, metadata=table)


def compare(recording, **options):
    return er.compare_conditions("a", "b", recording=recording, **QUICK | options)


def fused(result):
    return result.electrodes.query("method == 'fused'").set_index("electrode")


@pytest.fixture(scope="module")
def epochs():
    """A wave at Fz, a rhythm from 0.5 s at C3, a locked flicker at Cz and more noise at C4."""
    rng = np.random.default_rng(0)
    data, labels = 5 * rng.normal(size=(80, 5, len(TIMES))), rng.permutation(np.arange(80) % 2)
    a = labels == 1
    data[a, 0] += 6 * np.exp(-0.5 * ((TIMES - 0.31) / 0.04) ** 2)
    data[~a, 1] += 6 * np.sin(2 * np.pi * (13 * TIMES + rng.random((40, 1)))) * (TIMES > 0.5)
    data[a, 2] += 3 * np.sin(2 * np.pi * 30 * TIMES)
    data[a, 3] *= 1.15
    with mne.use_log_level("error"):
        return make(data, labels)


def test_each_finding_says_what_carried_it(epochs):
    result = compare(epochs, tmax=1)
    rows = fused(result)
    assert result.significant["fused"] == NAMES[:4]
    assert rows["component"][:4].tolist() == ["waveform", "spectrum", "spectrum", "variability"]
    assert rows.loc["Fz", "latency"] == pytest.approx(0.31, abs=0.025)
    assert rows.loc["Fz", "difference_uv"] == pytest.approx(6, rel=0.2)
    for name, hertz, sign in (("C3", 13, -1), ("Cz", 30, 1)):
        assert hertz - 3 <= rows.loc[name, "fmin"] < hertz < rows.loc[name, "fmax"] <= hertz + 3
        assert sign * rows.loc[name, "difference_db"] > 3
    assert rows.loc["C4", "difference_db"] == pytest.approx(20 * np.log10(1.15), abs=0.3)
    assert f"{rows.loc['Fz', 'carried_by']} in 'a'" in result.summary()
    assert "MMD-FUSE" in result.methods()
    assert "default window" not in result.summary()
    top = result.plot_waveforms(picks=["Fz"], show=False).axes[0]
    np.testing.assert_allclose(top.lines[0].get_xdata(), 1000 * TIMES)
    np.testing.assert_allclose(
        top.lines[0].get_ydata(), 1e6 * epochs["a"].average().data[0], atol=1e-4
    )


def test_views_restrict_the_test_and_a_short_window_drops_one(epochs):
    assert compare(epochs, tmax=1, views="waveform").significant["fused"][0] == "Fz"
    assert set(fused(compare(epochs, views=["spectrum"]))["component"]) == {"spectrum"}
    assert "default window, 0 to 0.3 s, leaves out most" in compare(epochs).summary()
    short = compare(epochs, tmin=0.28, tmax=0.34)
    assert short.settings["views"] == ["waveform", "distribution"]
    assert "leaves out the spectrum" in short.summary()
    with pytest.raises(er.InputError, match="Lengthen the window"):
        compare(epochs, tmax=0.05, views="spectrum")
    with pytest.raises(er.InputError, match="Did you mean 'spectrum'"):
        compare(epochs, views="spectra")


def test_deficient_rank_one_electrode_and_two_samples_all_work(epochs):
    for options in ({"reference": "average"}, {"picks": ["Fz"]}, {"tmin": 0.3, "tmax": 0.31}):
        result = compare(epochs, **{"tmax": 0.5} | options)
        assert "Fz" in result.significant["fused"]
        assert result.regions.query("method == 'fused'")["significant"].all()


def test_over_time_it_finds_when_and_in_which_band(epochs):
    waves = er.compare_over_time(epochs["a"], epochs["b"], tmax=0.6, picks=["Fz", "Pz"], **QUICK)
    marked = waves.tests.query("method == 'fused' and significant")
    assert set(marked["electrode"]) == {"Fz"}
    assert marked["latency"].between(0.2, 0.42).all()
    bands = {"low": (4, 8), "high": (11, 15)}
    options = {"tmax": 1, "window": 0.4, "features": "band_power", "bands": bands, "picks": ["C3"]}
    power = er.compare_over_time(epochs["a"], epochs["b"], **options, **QUICK)
    marked = power.tests.query("method == 'fused' and significant")
    assert (set(marked["band"]), marked["tmax"].min() > 0.5) == ({"high"}, True)
    row, column = np.unravel_index(power.map_db.argmin(), power.map_db.shape[1:])
    assert (power.map_freqs[row], column) == (pytest.approx(13, abs=1), power.map_db.shape[2] - 1)


def drifting(length, seed=0):
    rng = np.random.default_rng(seed)
    block = np.arange(80) // length
    data = rng.normal(size=(80, 5, len(TIMES))) + rng.normal(size=(80, 5, len(TIMES)))[block]
    return make(data, block % 2, block=block, half=np.arange(80) // 40)


def test_blocks_are_permuted_whole_however_they_are_given():
    blocks = drifting(5)
    assert all(compare(blocks, unit="trial").significant.values())
    result = compare(blocks)
    assert (result.n_blocks, result.settings["unit"]) == ([8, 8], "block")
    assert not any(result.significant.values())
    assert "8 and 8 blocks" in result.methods()
    for other in (
        compare(blocks, unit="block"),
        er.compare_conditions(blocks["a"], blocks["b"], **QUICK),
    ):
        pd.testing.assert_frame_equal(other.electrodes, result.electrodes)
    for options in ({"within": "half"}, {"paired": True}):
        other = compare(blocks, **options)
        assert (other.n_blocks, other.significant["fused"]) == ([8, 8], [])
    with pytest.raises(er.InputError, match="use within='half'"):
        compare(blocks, unit="half")


def test_too_few_blocks_are_warned_of_before_any_finding():
    halves = drifting(40)
    assert compare(halves).summary().startswith("Warning: The conditions come in too few blocks")
    halves.info.set_meas_date(1e9)
    with pytest.warns(er.ResultWarning, match="cannot tell condition from time"):
        assert compare(halves).n_blocks is None
    assert "Warning" not in compare(halves, unit="trial").summary()


def test_segments_of_annotations_are_blocks_and_those_of_two_recordings_are_confounded():
    rng, times = np.random.default_rng(0), np.arange(7200) / 100
    data = rng.normal(size=(5, 7200))
    data[4] += np.sin(2 * np.pi * 10.2 * times) * (times // 6 % 2)
    raw = mne.io.RawArray(1e-5 * data, mne.create_info(NAMES, 100.0, "eeg"))
    parts = raw.copy().crop(6, 11.99), raw.copy().crop(0, 5.99)
    raw.set_annotations(mne.Annotations(6.0 * np.arange(12), 6.0, ["b", "a"] * 6))
    result = compare(raw, segment=2.0)
    assert (result.n_trials, result.n_blocks, len(result.times)) == ([18, 18], [6, 6], 200)
    assert (result.significant["fused"], result.settings["views"][0]) == (["Pz"], "spectrum")
    assert fused(result).loc["Pz", "fmin"] < 10.2 < fused(result).loc["Pz", "fmax"]
    assert result.plot_bands(show=False).axes[2].get_title() == "alpha\n8-13 Hz"
    with pytest.warns(er.ResultWarning, match="in separate recordings"):
        er.compare_conditions(*parts, segment=1.0, **QUICK)
    with pytest.raises(er.InputError, match="shorten segment"):
        er.compare_conditions(*parts, segment=5.0)


def test_a_time_frequency_map_is_outlined_where_it_differs(epochs, tmp_path):
    freqs = np.arange(7, 24, 2.0)
    maps = (
        epochs.copy().pick(["C3", "Pz"]).compute_tfr("morlet", freqs, n_cycles=freqs / 3, decim=4)
    )
    result = er.compare_conditions(maps["a"], maps["b"], tmax=1, **QUICK)
    assert result.significant["fused"] == ["C3"]
    inside = result.map_significant[0]
    assert inside[3, result.times > 0.6].all()
    assert not inside[:, result.times < 0.2].any()
    assert not inside[-1].any()
    a, b = (10 * np.log10(maps[name].copy().crop(0, 1).get_data()).mean(axis=0) for name in "ab")
    np.testing.assert_allclose(result.map_db, a - b, atol=1e-6)
    saved = er.read_result(result.save(tmp_path, report=False))
    assert saved.plot_time_frequency(show=False).axes[0].get_title() == "C3: marked"
    maps.apply_baseline((None, 0), "logratio")
    assert compare(maps, tmax=1).data_unit == "a.u."
    with pytest.raises(er.InputError, match="go to compare_conditions"):
        er.compare_over_time(maps["a"], maps["b"])


def test_spectra_are_taken_and_what_they_cannot_do_is_refused(epochs):
    spectra = epochs.compute_psd("welch", fmin=3, fmax=40, n_fft=100)
    rows = fused(compare(spectra))
    assert rows.loc["Cz", "significant"]
    assert rows.loc["Cz", "fmin"] <= 30 <= rows.loc["Cz", "fmax"]
    for second, options, message in (
        (epochs["b"], {}, "of one kind"),
        (spectra["b"].average(), {}, "single trials"),
        (spectra["b"], {"l_freq": 1}, "l_freq is for signals"),
        (epochs["b"].compute_psd("welch", n_fft=100), {}, "differ in their freqs"),
    ):
        with pytest.raises(er.InputError, match=message):
            er.compare_conditions(spectra["a"], second, **options)
