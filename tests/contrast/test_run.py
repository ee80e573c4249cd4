"""Contrasts over one window: their answers, their designs, and what they refuse."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import eeg_rmmd as er

NAMES = ["Fz", "C3", "Cz", "C4", "Pz"]
QUICK = {"n_permutations": 99}


def noise(n, seed=0):
    return 1e-5 * np.random.default_rng(seed).normal(size=(n, len(NAMES), 41))


def make(data, events=None, names=NAMES, sfreq=50.0, **metadata):
    labels = np.array(events or ["x"] * len(data))
    kinds, codes = np.unique(labels, return_inverse=True)
    return mne.EpochsArray(
        data,
        mne.create_info(list(names), sfreq, "eeg"),
        np.column_stack([100 * np.arange(len(data)), 0 * codes, codes + 1]),
        tmin=-0.4,
        event_id={str(kind): code + 1 for code, kind in enumerate(kinds)},
        metadata=pd.DataFrame(metadata) if metadata else None,
        verbose="error",
    )


@pytest.fixture(autouse=True)
def _silent():
    with mne.use_log_level("error"):
        yield


@pytest.fixture(scope="module")
def epochs():
    data = noise(60)
    data[::2, 1] += 1e-5
    data[1::2, 3] *= 1.6
    return make(data, ["left/near", "right"] * 30, odd=np.arange(60) % 2, item=np.arange(60) // 2)


@pytest.fixture(scope="module")
def result(epochs):
    return er.compare_conditions(epochs["left"], epochs["right"], **QUICK)


def test_a_shift_and_a_spread_are_found_and_told_apart(epochs, result):
    assert result.significant["rmmd"] == ["C3", "C4"]
    assert (result.conditions, result.n_trials) == (["left/near", "right"], [30, 30])
    rows = result.to_data_frame().query("method == 'rmmd'").set_index("electrode")
    assert rows.loc[["C3", "C4"], "component"].tolist() == ["distance", "entropy"]
    assert rows.loc["C4", "entropy_high"] < 0 < rows.loc["C3", "effect_low"]
    a, b = (epochs[name].crop(0, 0.3).get_data() for name in ("left", "right"))
    assert rows.loc["C3", "effect"] == pytest.approx(er.mmd(a[:, 1], b[:, 1]))
    assert rows.loc["Fz", "pvalue"] == er.two_sample_test(a[:, 0], b[:, 0], **QUICK).pvalue
    np.testing.assert_allclose(result.sd[1], b.std(axis=0, ddof=1))
    assert "RMMD marks 2 of 5 electrodes" in result.summary()
    assert "99 permutations of the condition labels" in result.methods()


@pytest.mark.parametrize(("a", "b"), [("left", "right"), ("odd == 0", ["right", "odd > 0"])])
def test_names_and_queries_select_the_same_trials_on_any_cores(epochs, result, a, b):
    before = epochs.get_data()
    other = er.compare_conditions(a, b, recording=epochs, n_jobs=2, **QUICK)
    pd.testing.assert_frame_equal(other.electrodes, result.electrodes, check_exact=True)
    np.testing.assert_array_equal(epochs.get_data(), before)


@settings(max_examples=5)
@given(order=st.permutations(range(5)), unit=st.sampled_from([1e-3, 1e6]))
def test_unit_and_channel_order_change_nothing(epochs, result, order, unit):
    data, names = unit * epochs.get_data()[:, order], np.array(NAMES)[order].tolist()
    other = er.compare_conditions(
        make(data[::2], names=names), make(data[1::2], names=names), **QUICK
    )
    for table, key in (("electrodes", "electrode"), ("regions", "region")):
        ours, theirs = (
            getattr(r, table).set_index(["method", key]).sort_index() for r in (result, other)
        )
        in_microvolts = ["difference_uv", "carried_by"]
        pd.testing.assert_frame_equal(
            ours.drop(columns=in_microvolts), theirs.drop(columns=in_microvolts), atol=1e-4
        )


def test_a_joint_test_sees_a_change_of_coupling_that_no_electrode_shows():
    a, b = noise(150), noise(150, 1)
    a[:, 3], b[:, 3] = a[:, 1] + a[:, 3] / 20, b[:, 3] / 20 - b[:, 1]
    regions = {"motor": ["c3", "C4"], "front": "Fz"}
    found = er.compare_conditions(make(a), make(b), tmax=0.02, regions=regions, **QUICK)
    assert found.significant["mmd"] == []
    rows = found.regions.query("method == 'mmd'").set_index("region")
    assert rows["n_electrodes"].to_dict() == {"scalp": 5, "motor": 2, "front": 1}
    assert rows["significant"].to_dict() == {"scalp": True, "motor": True, "front": False}


def test_band_power_finds_an_induced_rhythm():
    data = er.simulate_conditions(
        effect="power", size=25, n_trials=30, sfreq=128, montage="biosemi16", source="C3"
    ).data
    found = er.compare_conditions("a", "b", recording=data, features="band_power", **QUICK)
    assert "C3" in found.significant["rmmd"]


def test_pairs_stay_aligned_when_a_trial_is_left_out_or_the_order_differs():
    shared = 10 * noise(20)
    a, b = shared + noise(20, 1), shared + noise(20, 2)
    b[:, 2] += 2e-5
    whole = er.compare_conditions(
        make(np.delete(a, 3, 0)), make(np.delete(b, 3, 0)), paired=True, **QUICK
    )
    assert whole.significant["rmmd"] == ["Cz"]
    assert not er.compare_conditions(make(a), make(b), **QUICK).significant["rmmd"]
    a[3] = np.nan
    item, both = np.arange(20), make(np.concatenate([a, b]), ["a"] * 20 + ["b"] * 20)
    for found in (
        er.compare_conditions(make(a), make(b), paired=True, **QUICK),
        er.compare_conditions(make(a), make(b[::-1])[::-1], paired=True, **QUICK),
        er.compare_conditions("a", "b", recording=both, paired=True, **QUICK),
    ):
        pd.testing.assert_frame_equal(found.electrodes, whole.electrodes)
        assert "For lack of a partner, 1 trial" in found.summary()
    found = er.compare_conditions(make(a, item=item), make(b[::-1], item=item[::-1]), paired="item")
    np.testing.assert_allclose(found.electrodes["effect"], whole.electrodes["effect"])


def test_permuting_within_runs_or_blocks_removes_their_confound():
    data = noise(80) * np.repeat([1, 2], 40)[:, None, None]
    events = ["a"] * 32 + ["b"] * 8 + ["a"] * 8 + ["b"] * 32
    runs = [make(data[:40], events[:40]), make(data[40:], events[40:])]
    assert er.compare_conditions("a", "b", recording=runs, within=None, **QUICK).significant["rmmd"]
    by_run = er.compare_conditions("a", "b", recording=runs, **QUICK)
    assert (by_run.significant["rmmd"], by_run.settings["within"]) == ([], "run")
    blocks = make(data, events, block=np.repeat(["first", "second"], 40))
    by_block = er.compare_conditions(blocks["a"], blocks["b"], within="block", **QUICK)
    pd.testing.assert_frame_equal(by_block.electrodes, by_run.electrodes)
    apart = [make(data[:40], ["a"] * 40), make(data[40:], ["b"] * 40)]
    with pytest.warns(er.ResultWarning, match="Not every run holds both"):
        er.compare_conditions("a", "b", recording=apart)
    with pytest.warns(er.ResultWarning, match="joins several recordings"):
        er.compare_conditions(*([run[name] for run in runs] for name in "ab"), **QUICK)
    for run in runs:
        run.metadata = pd.DataFrame({"block": np.arange(40) % 2})
    renumbered = er.compare_conditions("a", "b", recording=runs, within="block", **QUICK)
    assert renumbered.significant["rmmd"] == []
    assert "within each block of each run" in renumbered.methods()
    with pytest.raises(er.InputError, match="0 usable trials that have the other condition"):
        er.compare_conditions("a", "b", recording=apart, within="run")


def test_the_baseline_form_finds_a_response_and_ignores_baseline_correction():
    data = noise(30).cumsum(axis=-1)
    data[:, 4, 25:30] += 4e-5
    found = er.compare_to_baseline(make(data), **QUICK)
    assert (found.significant["rmmd"], found.design) == (["Pz"], "baseline")
    x, y = (s - s.mean(axis=1, keepdims=True) for s in (data[:, 0, 20:35], data[:, 0, 5:20]))
    assert found.electrodes["pvalue"][0] == er.two_sample_test(x, y, paired=True, **QUICK).pvalue
    corrected = er.compare_to_baseline("x", recording=make(data).apply_baseline((-0.3, 0)), **QUICK)
    pd.testing.assert_frame_equal(corrected.electrodes, found.electrodes, atol=1e-5)


def test_the_baseline_form_holds_its_level_on_drifting_corrected_data():
    from eeg_rmmd.contrast._conditions import load_conditions
    from eeg_rmmd.contrast._run import compare_trials
    from eeg_rmmd.contrast._settings import ContrastSettings

    # Every electrode is an independent repetition.
    data = 1e-5 * np.random.default_rng(0).normal(0.2, size=(30, 300, 41)).cumsum(axis=-1)
    epochs = make(data, names=[f"n{index}" for index in range(300)]).apply_baseline((-0.3, 0))
    options = ContrastSettings.parse(against_baseline=True, **QUICK)
    table = compare_trials(load_conditions(epochs, options), options, name="").electrodes
    rejected = table.query("method == 'rmmd' and pvalue <= 0.1")
    assert stats.binomtest(len(rejected), 300, 0.1).pvalue > 0.01


def test_the_baseline_form_refuses_epochs_that_cannot_give_a_fair_baseline(epochs):
    with pytest.raises(
        er.InputError, match=r"test at most 0\.2 s at a time, or cut epochs from -0\.3"
    ):
        er.compare_to_baseline(epochs.copy().crop(-0.2))
    for options in ({"l_freq": 8, "h_freq": 12}, {"tmax": 0.4, "h_freq": 15}, {"resample": 25}):
        with pytest.raises(er.InputError, match="Filtering or resampling distorts"):
            er.compare_to_baseline(epochs, **options)
    assert er.compare_to_baseline(epochs, tmax=0.2, resample=40, **QUICK).sfreq == 40
    with pytest.raises(er.InputError, match="before the baseline ends"):
        er.compare_to_baseline(epochs, tmin=-0.1)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda e: e[10:25].apply_baseline((None, 0)), "share 10 trials"),
        (lambda e: e[20:].drop_channels(["Cz"]), "only one of them has Cz"),
        (lambda e: e[20:].resample(100), "sampling rate, 50 and 100 Hz"),
        (lambda e: e[20], "1 usable trial"),
        (lambda e: e[[]], "has no trials"),
        (lambda e: "right", "recording="),
        (lambda e: e.average(), "average"),
    ],
)
def test_conditions_that_cannot_be_compared_say_why(epochs, second, message):
    with pytest.raises(er.InputError, match=message):
        er.compare_conditions(epochs[:20], second(epochs))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"b": "item < 5"}, "share 5 trials"),
        (
            {"a": "item < 3 and odd == 0", "b": "item < 3 and odd == 1"},
            "smallest possible p-value is 0.1",
        ),
        ({"b": "rihgt"}, "Did you mean 'right'"),
        ({"b": "rt > 1"}, "columns are odd, item"),
        ({"b": "odd == 1 and item > 0", "paired": True}, "has 30 and .* has 29"),
        ({"a": "item < 9", "b": "item > 9", "paired": "odd"}, "use within='odd'"),
        ({"within": "itme"}, "Did you mean 'item'"),
        ({"regions": {"back": ["Oz"]}}, "No electrode is named 'Oz'"),
        ({"regions": {"scalp": ["Cz"]}}, "always tested"),
        ({"bands": {"alpha": (8, 12)}}, "features='band_power'"),
        ({"n_permutations": 9}, "at least 19"),
    ],
)
def test_bad_options_say_why(epochs, options, message):
    with pytest.raises(er.InputError, match=message):
        er.compare_conditions(**{"a": "left", "b": "right", "recording": epochs} | options)


def test_unlike_preparation_is_warned_of(epochs):
    with pytest.warns(er.ResultWarning, match="differ in their baseline correction"):
        er.compare_conditions(epochs["left"].apply_baseline((None, 0)), epochs["right"], **QUICK)
    filtered = [epochs[20:40], epochs[40:].filter(None, 15)]
    with pytest.warns(er.ResultWarning, match="differ in their low-pass filter"):
        er.compare_conditions(epochs[:20], filtered, within=None, **QUICK)
    a, b = epochs[:30].set_eeg_reference("average"), epochs[30:].set_eeg_reference(["C3", "C4"])
    with pytest.warns(er.ResultWarning, match="differ in their reference"):
        er.compare_conditions(a, b, **QUICK)
    mended = er.compare_conditions(a, b, reference="average", **QUICK)
    assert "preparation" not in set(mended.notes["kind"])
    with pytest.raises(er.InputError, match="epochs differ in length"):
        er.compare_conditions(epochs[:30], epochs[30:].crop(-0.1, 0.3), l_freq=2)


def test_a_fixed_kappa_names_no_component_and_keeps_its_warning(epochs):
    with pytest.warns(er.ResultWarning, match="unequal sample sizes"):
        blind = er.compare_conditions(epochs[:20], epochs[20:], kappa=1, **QUICK)
    assert "no power at all" in blind.summary()
    found = er.compare_conditions("left", "right", recording=epochs, kappa=(-1, 1), **QUICK)
    assert "C4" in found.significant["rmmd"]
    assert set(found.electrodes.query("method != 'fused'")["component"]) == {
        "penalized",
        "distance",
    }
    assert "carried by" not in found.summary()


def test_pairing_by_order_after_dropped_trials_is_warned_of(epochs):
    gaps = epochs.copy().drop([0, 59])
    with pytest.warns(er.ResultWarning, match="paired by their order"):
        er.compare_conditions("left", "right", recording=gaps, paired=True, **QUICK)


def test_the_exported_difference_is_the_one_within_runs():
    events = np.array(["a"] * 30 + ["b"] * 10 + ["a"] * 10 + ["b"] * 30)
    shifts = 1e-5 * (events == "a") + np.repeat([-3e-5, 3e-5], 40)
    data = 0.1 * noise(80) + shifts[:, None, None]
    runs = [make(data[part], list(events[part])) for part in (slice(40), slice(40, 80))]
    found = er.compare_conditions("a", "b", recording=runs, **QUICK)
    assert found.to_evoked().data.mean() == pytest.approx(1e-5, rel=0.02)
    assert found.sd.mean() == pytest.approx(1e-6, rel=0.05)


def test_exports_hold_the_values_where_mne_and_spm_expect_them(epochs, result):
    means = [epochs[name].average().crop(0, 0.3) for name in ("left", "right")]
    expected, evoked = mne.combine_evoked(means, [1, -1]), result.to_evoked()
    np.testing.assert_allclose(evoked.data, expected.data)
    np.testing.assert_allclose(evoked.times, expected.times)
    assert (evoked.nave, evoked.get_montage().ch_names) == (expected.nave, NAMES)
    assert result.to_evoked(kind="significant").data[:, 3].tolist() == [0, 1, 0, 1, 0]

    image = result.to_nifti()
    assert (image.shape, image.get_data_dtype()) == ((32, 32, 16), np.float32)
    np.testing.assert_allclose(image.affine @ [1, 1, 1, 1], [-59.5, -89.25, 20, 1])
    scalp = image.get_fdata().mean(axis=-1)
    x, y = np.unravel_index(np.nanargmax(scalp), scalp.shape)
    assert x < 4 and 12 < y < 22, "the shift is at C3, on the left"  # noqa: PT018
    assert 8 < scalp[x, y] < 11
    assert np.isnan(scalp[0, 0])
    with pytest.raises(er.InputError, match="distinct positions"):
        er.compare_conditions(epochs["left"], epochs["right"], picks=["C3"], **QUICK).to_nifti()


def test_left_against_right_targets_marks_p8(data_dir):
    cueing = mne.read_epochs(data_dir / "cueing" / "cueing-epo.fif")
    found = er.compare_conditions(cueing["valid_left"], cueing["valid_right"])
    assert all("P8" in names for names in found.significant.values())


def test_task_against_rest_marks_the_motor_cortex(data_dir):
    runs = [data_dir / f"physionet/S001R{run:02}.edf" for run in (3, 4, 7, 8, 11, 12)]
    options = {"reference": "average", "l_freq": 8, "h_freq": 30, "tmin": 1, "tmax": 3}
    marked = er.compare_conditions(["T1", "T2"], "T0", recording=runs, **options).significant[
        "rmmd"
    ]
    assert "C3" in marked
    assert len(marked) >= 4


def test_an_event_in_another_letter_case_is_not_dropped_silently():
    epochs = make(noise(21), ["left", "right"] * 10 + ["LEFT"])
    found = er.compare_conditions("left", "right", recording=epochs, **QUICK)
    assert found.n_trials == [10, 10]
    assert "'LEFT' (1) is spelt almost like a chosen one" in found.summary()
    with pytest.raises(er.InputError, match="For several, repeat the option"):
        er.compare_conditions("left,LEFT", "right", recording=epochs)


def test_mnes_quiet_levels_show_no_progress(epochs, capsys):
    er.compare_conditions("left", "right", recording=epochs, verbose="ERROR", **QUICK)
    assert not capsys.readouterr().err
