"""Contrasts over sliding windows and frequency bands."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import eeg_rmmd as er
from eeg_rmmd.contrast._export import neighbours

NAMES = ["Fz", "FC3", "C3", "CP3", "Cz", "C4", "Pz"]
QUICK = {"n_permutations": 99}


def make(data, names=NAMES):
    return mne.EpochsArray(data, mne.create_info(names, 100.0, "eeg"), tmin=-0.2, verbose="error")


@pytest.fixture(scope="module")
def data():
    data = 1e-5 * np.random.default_rng(0).normal(size=(2, 30, len(NAMES), 61))
    data[0, :, 1:4, 35:40] += 2e-5  # from 0.15 to 0.19 s
    return data


def test_the_maximum_finds_where_and_when_and_each_test_is_the_two_sample_test(data):
    result = er.compare_over_time(*map(make, data), **QUICK)
    tests = result.to_data_frame().query("method == 'rmmd'")
    marked = tests[tests["significant"]]
    assert result.significant["rmmd"] == ["FC3", "C3", "CP3"]
    assert ((marked["tmax"] >= 0.15) & (marked["tmin"] <= 0.19)).all()
    assert (tests["tmin"].min(), tests["tmax"].max()) == (0, 0.3)
    assert (tests["pvalue_corrected"] >= tests["pvalue"]).all()
    expected = er.two_sample_test(*data[:, :, 0, 20:25], **QUICK)
    assert tests["pvalue"].iloc[0] == expected.pvalue
    evoked = result.to_evoked(kind="z")
    assert evoked.get_peak(mode="pos")[1] == pytest.approx(0.17, abs=0.03)
    assert result.clusters.empty
    assert "significant windows lie between" in result.summary()


def test_clusters_join_neighbours_whatever_the_channel_order_unit_and_cores(data):
    result = er.compare_over_time(*map(make, data), correction="cluster", **QUICK)
    cluster = result.clusters.query("method == 'rmmd' and significant").squeeze()
    members = result.tests.query("method == 'rmmd' and cluster == 1")
    assert {"FC3", "C3", "CP3"} <= set(members["electrode"])
    assert cluster["mass"] == pytest.approx(members["z"].sum())
    assert (members["pvalue_corrected"] == cluster["pvalue"]).all()
    assert "speaks of the cluster as a whole" in result.summary()
    flipped = (make(1e6 * part[:, ::-1], NAMES[::-1]) for part in data)
    other = er.compare_over_time(*flipped, correction="cluster", n_jobs=2, **QUICK)
    pd.testing.assert_frame_equal(other.clusters, result.clusters)


def test_neighbours_are_mnes_and_do_not_follow_the_order_of_a_symmetric_cap():
    for cap, is_regular in (("colin27_1020", False), ("biosemi64", True)):
        names = mne.channels.make_standard_montage("biosemi64").ch_names
        info = mne.create_info(names, 1.0, "eeg").set_montage(cap)
        positions = np.array([channel["loc"][:3] for channel in info["chs"]])
        order = np.random.default_rng(0).permutation(64)
        adjacent = neighbours(positions)
        np.testing.assert_array_equal(neighbours(positions[order]), adjacent[np.ix_(order, order)])
        if not is_regular:
            with mne.use_log_level("error"):
                expected = mne.channels.find_ch_adjacency(info, "eeg")[0].toarray()
            np.testing.assert_array_equal(adjacent, expected)


def test_bands_are_tested_apart():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(2, 30, len(NAMES), 61))
    data[1, :, 5] += 2 * np.sin(2 * np.pi * (0.25 * np.arange(61) + rng.random((30, 1))))
    bands = {"alpha": (8, 12), "beta": (20, 30)}
    result = er.compare_over_time(
        *map(make, 1e-5 * data), features="band_power", bands=bands, window=0.3, **QUICK
    )
    marked = result.tests.query("method == 'rmmd' and significant")
    assert marked[["electrode", "band"]].to_numpy().tolist() == [["C4", "beta"]]
    sfreq, first = result.sfreq, round((result.times[0] - make(data[0]).tmin) * result.sfreq)
    rows = data[:, :, 5, first : first + len(result.times)]
    freqs, density = signal.periodogram(rows, sfreq, "hann", round(2 * sfreq))
    a, b = 10 * np.log10(density[..., (freqs >= 20) & (freqs < 30)].mean(axis=-1)).mean(axis=1)
    assert marked["power_db"].item() == pytest.approx(a - b)
    assert "dB lower in 'a'" in result.summary()
    assert result.plot_image(kind="power", show=False).axes[-1].get_ylabel().endswith("(dB)")
    assert result.to_evoked(kind="significant", band="beta").data[5].all()
    assert not result.to_evoked(kind="significant", band="alpha").data.any()
    with pytest.raises(er.InputError, match="band must be one of 'alpha', 'beta'"):
        result.to_nifti(kind="z")


def test_each_window_is_compared_with_a_baseline_of_its_length(data):
    result = er.compare_over_time(make(data[0]), window=0.1, **QUICK)
    assert result.significant["rmmd"] == ["FC3", "C3", "CP3"]
    x, y = (s - s.mean(axis=1, keepdims=True) for s in (data[0, :, 0, 41:51], data[0, :, 0, 10:20]))
    last = result.tests.query("method == 'rmmd' and electrode == 'Fz'").iloc[-1]
    assert last["pvalue"] == er.two_sample_test(x, y, paired=True, **QUICK).pvalue


def test_clusters_need_positions(data):
    some = er.compare_over_time(
        *(make(d, [*NAMES[:-1], "odd"]) for d in data), correction="cluster", **QUICK
    )
    assert "odd can form clusters over time only" in some.summary()
    with pytest.raises(er.InputError, match="use correction='max'"):
        er.compare_over_time(*(make(d, list("stuvwxy")) for d in data), correction="cluster")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 50}, "does not fit"),
        ({"step": 25}, "untested gaps"),
        ({"h_freq": True}, "takes a number"),
        ({"window": 0.001}, "holds no sample"),
        ({"window": 0.05, "features": "band_power"}, "less than one cycle"),
        ({"correction": "clusters"}, "'max' or 'cluster'"),
        ({"tmx": 1}, "Did you mean 'tmax'"),
    ],
)
def test_bad_options_say_why(data, options, message):
    with pytest.raises(er.InputError, match=message):
        er.compare_over_time(*map(make, data), **options)


@pytest.mark.parametrize("window", [0.07, 0.13, 0.21])
def test_the_longest_step_leaves_no_gap(data, window):
    result = er.compare_over_time(*map(make, data), window=window, step=window, **QUICK)
    spans = result.tests[["tmin", "tmax"]].drop_duplicates().to_numpy()
    times = result.times[:-1, None]
    assert ((times >= spans[:, 0]) & (times <= spans[:, 1])).any(axis=1).all()
