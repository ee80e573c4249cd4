import mne
import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.cli import main

NAMES = ["Fz", "Cz", "Pz", "Oz"]
QUICK = {"n_permutations": 199, "tmax": 0.4}


def make(labels, sizes=(0, 0, 0), seed=0, **metadata):
    """Return epochs of a, b, c, ... whose bump at Pz has these sizes, in µV beside noise of 10."""
    labels, times = np.asarray(labels), np.arange(-6, 27) / 64
    data = 1e-5 * np.random.default_rng(seed).standard_normal((len(labels), 4, len(times)))
    data[:, 2] += 1e-6 * np.outer(np.take(sizes, labels), np.exp(-(((times - 0.2) / 0.06) ** 2)))
    events = np.column_stack([100 * np.arange(len(labels)), 0 * labels, labels + 1])
    ids = {"abcdef"[k]: int(k) + 1 for k in np.unique(labels)}
    info, table = mne.create_info(NAMES, 64, "eeg"), pd.DataFrame(metadata) if metadata else None
    return mne.EpochsArray(data, info, events, times[0], ids, metadata=table, verbose="error")


def mixed(n, k=3):
    return np.random.default_rng(1).permutation(np.arange(k * n) % k)


def run(epochs, conditions="abc", **options):
    return er.compare_many(list(conditions), recording=epochs, **QUICK | options)


@pytest.fixture(scope="module")
def epochs():
    return make(mixed(20), (0, 0, 25), half=np.arange(60) // 30)


@pytest.fixture(scope="module")
def result(epochs):
    return run(epochs, regions={"front": ["Fz", "Cz"]})


def test_it_finds_the_electrode_the_condition_and_what_carried_it(result, epochs):
    assert result.significant == {"fused": ["Pz"]}
    assert result.regions["significant"].tolist() == [True, False]
    assert result.differing == [("a", "c"), ("b", "c")]
    row = result.to_data_frame().set_index("electrode").loc["Pz"]
    assert (row["component"], row["b"]) == ("waveform", "c")
    assert row["latency"] == pytest.approx(0.2, abs=0.04)
    assert -30 < row["difference_uv"] < -15
    assert set(result.follow_ups.query("significant")["electrode"]) == {"Pz"}
    assert result.distances[0, 1] < 0.1 < min(result.distances[2, :2])
    assert result.mean[2] == pytest.approx(epochs["c"].get_data().mean(axis=0)[:, 6:])
    assert "lower in" in result.summary()
    assert "'a' differs from 'c' at 1 electrode (Pz), and over the whole" in result.summary()
    assert "each pair of conditions" in result.methods()


def test_follow_ups_are_one_family_under_the_overall_test(result):
    table = result.follow_ups
    assert len(table) == 6 * 4
    assert (table["pvalue_corrected"] >= table["pvalue"]).all()
    overall = result.electrodes["pvalue_corrected"].to_numpy()
    assert (table["pvalue_corrected"].to_numpy().reshape(6, 4) >= overall).all()


def test_a_large_difference_elsewhere_leaves_a_pairs_own_test_as_it_was(result):
    other = run(make(mixed(20), (0, 0, 500)), regions={"front": ["Fz", "Cz"]})
    ours, theirs = (r.follow_ups.query("a == 'a' and b == 'b'")["pvalue"] for r in (result, other))
    assert ours.tolist() == theirs.tolist()


def test_every_way_to_give_the_conditions_agrees(result, epochs):
    apart = er.compare_many({name: epochs[name] for name in "abc"}, **QUICK)
    assert (apart.significant, apart.differing) == (result.significant, result.differing)
    assert apart.notes.query("level == 'warning'").empty
    queries = {name: f"trial_type == '{name}'" for name in "abc"}
    asked = er.compare_many(queries, recording=epochs, n_jobs=2, **QUICK)
    pd.testing.assert_frame_equal(asked.follow_ups, result.follow_ups)


def test_within_takes_out_what_the_strata_explain():
    rng, half = np.random.default_rng(2), np.arange(90) % 2
    epochs = make(np.where(rng.random(90) < 0.7, half, rng.integers(3, size=90)), half=half)
    epochs.apply_function(lambda x: x + 3e-5 * half[:, None, None], channel_wise=False)
    assert run(epochs, unit="trial").significant["fused"]
    held = run(epochs, within="half", unit="trial")
    assert (held.design, held.significant["fused"]) == ("within", [])
    assert np.ptp(held.mean.mean(axis=(1, 2))) < 2e-6


def test_two_conditions_that_share_no_stratum_have_no_follow_up():
    half = np.arange(48) // 24
    labels = np.where(mixed(24, 2), 2, half)
    with pytest.warns(er.ResultWarning, match="1 of the 6 follow-ups"):
        found = run(make(labels, (0, 0, 25), half=half), within="half", unit="trial")
    assert found.differing == [("a", "c"), ("b", "c")]
    assert set(found.follow_ups.query("a == 'a' and b == 'b'")["pvalue"]) == {1}


def test_partners_are_left_out_together():
    epochs = make(np.arange(45) % 3, (0, 0, 25), item=np.arange(45) // 3)
    by_order = run(epochs, paired=True)
    assert (by_order.design, by_order.significant["fused"]) == ("paired", ["Pz"])
    assert run(epochs.drop([4], verbose="error"), paired="item").n_trials == [14, 14, 14]


def test_blocks_are_permuted_as_wholes_or_warned_of_first():
    blocked = run(make(np.tile([0, 1, 2], 7).repeat(5), (0, 0, 25)))
    assert (blocked.n_blocks, blocked.settings["unit"]) == ([7, 7, 7], "block")
    assert blocked.significant["fused"] == ["Pz"]
    # The other two mingle, as after a rest that always comes first.
    early = make(np.append(np.zeros(8, int), 1 + mixed(12, 3)), (0, 0, 0, 0))
    assert run(early, "abcd").summary().startswith("Warning: The conditions come in too few")


def test_follow_ups_that_cannot_reject_say_so():
    with pytest.warns(er.ResultWarning, match="3 of the 6 follow-ups can hardly be significant"):
        run(make(np.arange(12) % 3))


@pytest.mark.parametrize(
    ("conditions", "options", "message"),
    [
        (["a"], {}, "several conditions, and there is one"),
        (["a", "b", "a"], {}, "'a' is given twice"),
        (["a", "b", "x"], {}, "No event is named 'x'"),
        (["a", "b", "half == 0"], {}, r"'a' and 'half == 0' share \d+ trials"),
        (["a", "b", "half > 5"], {}, "'half > 5' has 0 usable trials"),
        (["a", "b", "c"], {"n_permutations": 9}, "Use at least 19"),
        (["a", "b", "c"], {"kappa": 1}, "no option 'kappa'"),
    ],
)
def test_bad_conditions_get_their_cause(epochs, conditions, options, message):
    with pytest.raises(er.InputError, match=message):
        run(epochs, conditions, **options)


def test_bad_epochs_get_their_cause(epochs):
    a, b = epochs["a"], epochs["b"]
    for third, message in (
        (epochs[[]], "'c' has no trials"),
        (a, "'a' and 'c': .* same recording"),
        (b[:5], "'b' and 'c' share 5 trials"),
        (epochs["c"].drop_channels("Oz"), "'a' and 'c': .* only one of them has Oz"),
        ("c", "recording="),
    ):
        with pytest.raises(er.InputError, match=message):
            er.compare_many({"a": a, "b": b, "c": third})


def test_the_command_saves_a_result_that_reads_back(result, epochs, tmp_path, capsys):
    file, out = tmp_path / "s-epo.fif", tmp_path / "out"
    epochs.save(file, fmt="double", verbose="error")
    flags = ["--condition=a", "--condition=b", "--condition=third=c"]
    flags += ["--tmax=0.4", "--n-permutations=199"]
    assert main(["many", str(file), *flags, "--out", str(out)]) == 0
    read = er.read_result(out)
    assert read.differing == [("a", "third"), ("b", "third")]
    assert read.summary() in capsys.readouterr().out
    assert read.electrodes["pvalue"].tolist() == result.electrodes["pvalue"].tolist()
    assert {"follow_ups.tsv", "resemblance.svg", "topomap.png"} <= {x.name for x in out.iterdir()}
    assert read.to_evoked(kind="third").data == pytest.approx(result.mean[2])


def test_a_study_tests_the_conditions_across_subjects(tmp_path):
    for number in range(7):
        make(mixed(8), (0, 10, 25), number).save(tmp_path / f"s{number}-epo.fif", verbose="error")
    study = {"files": str(tmp_path / "*.fif"), "out": tmp_path / "out", "categorize": False}
    contrasts = {"x": {"conditions": ["a", "b", "c"], "views": "waveform"}}
    study |= {"subject_reports": False, "contrasts": contrasts} | QUICK
    cohort = er.run_study(study, engine="serial")
    assert cohort.population["x"].pvalue < 0.05
    assert "a, b and c, for any difference" in cohort.methods()
    folders = sorted((tmp_path / "out").glob("*/contrast-x"))
    trend = er.compare_population(folders, weights=[-1, 0, 1])
    assert trend.to_data_frame().query("significant")["electrode"].tolist() == ["Pz"]


def test_three_flicker_frequencies_are_told_apart_by_their_power(data_dir):
    file, names = data_dir / "ssvep" / "sub-03_raw.fif", ["13Hz", "17Hz", "21Hz"]
    result = er.compare_many(names, recording=file, tmin=2, tmax=4, n_permutations=199)
    assert len(result.differing) == 3
    for row in result.region_follow_ups.query("b != 'the rest'").itertuples():
        stronger = row.a if row.difference_db > 0 else row.b
        assert row.fmin <= int(stronger[:2]) <= row.fmax


def test_a_first_picture_differs_from_the_second_ones(data_dir):
    file = data_dir / "pictures" / "co2c0000337-epo.fif"
    names = ["S1/obj", "S2/match", "S2/nomatch"]
    picks = ["Fz", "Cz", "Pz", "Oz", "P3", "P4", "PO7", "PO8"]
    result = er.compare_many(names, recording=file, tmax=0.6, picks=picks, n_permutations=199)
    assert result.regions["significant"].all()
    assert ("S1/obj", "S2/match") in result.differing


def test_the_three_kinds_of_picture_differ_across_subjects(data_dir):
    names = ["S1/obj", "S2/match", "S2/nomatch"]
    options = {"tmax": 0.6, "picks": ["Pz", "PO7", "PO8"], "views": "waveform", "unit": "trial"}
    subjects = [f"a0000{n}" for n in (364, 370, 375, 377)] + [
        f"c0000{n}" for n in (337, 339, 342, 345)
    ]
    results = [
        er.compare_many(
            names, recording=data_dir / f"pictures/co2{one}-epo.fif", n_permutations=19, **options
        )
        for one in subjects
    ]
    assert er.compare_population(results).pvalue < 0.05
