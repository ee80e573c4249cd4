import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eeg_rmmd as er
from eeg_rmmd.cli import main

N, QUICK = 60, {"n_permutations": 199, "tmax": 0.4}
X, Z = np.random.default_rng(10).standard_normal((2, N))


def make(sizes, seed=0, **metadata):
    """Return epochs whose bump at Pz has these sizes, in µV beside noise of 10."""
    times, n = np.arange(-6, 27) / 64, len(sizes)
    data = 1e-5 * np.random.default_rng(seed).standard_normal((n, 4, len(times)))
    data[:, 2] += 1e-6 * np.outer(sizes, np.exp(-(((times - 0.2) / 0.06) ** 2)))
    events = np.column_stack([100 * np.arange(n), np.zeros(n, int), 1 + np.arange(n) % 2])
    info = mne.create_info(["Fz", "Cz", "Pz", "Oz"], 64, "eeg")
    table, ids = pd.DataFrame(metadata) if metadata else None, {"a": 1, "b": 2}
    return mne.EpochsArray(data, info, events, times[0], ids, metadata=table, verbose="error")


def run(epochs, predictor="x", **options):
    return er.relate_to(epochs, predictor, **QUICK | options)


def at_pz(result):
    return result.to_data_frame().set_index("electrode").loc["Pz"]


@pytest.fixture(scope="module")
def epochs():
    return make(-10 * X, x=X, z=Z, one=np.ones(N), side=["left", "right"] * (N // 2))


@pytest.fixture(scope="module")
def result(epochs):
    return run(epochs)


def test_it_finds_a_slope_with_its_sign_and_size(result, epochs):
    assert result.significant == {"fused": ["Pz"]}
    row = at_pz(result)
    assert (row["shape"], row["component"]) == ("monotone", "waveform")
    assert -12 < row["slope_uv"] < -6
    assert "falling by" in result.summary()
    samples = epochs.get_data()[:, 2, 19]
    assert result.slope[2, 13] == pytest.approx(stats.linregress(X, samples).slope)
    assert result.mean[0, 2, 13] == pytest.approx(samples[np.argsort(X)[:20]].mean())
    assert result.n_trials == [20, 20, 20]


def test_it_finds_a_u_that_has_no_slope():
    values = np.random.default_rng(1).permutation(np.linspace(-1, 1, N))
    row = at_pz(run(make(30 * values**2), values))
    assert (row["significant"], row["shape"]) == (True, "U-shaped")
    assert row["difference_uv"] > 5


@pytest.mark.parametrize("covariates", ["z", Z, [Z], {"z": Z}, Z[:, None], pd.DataFrame({"z": Z})])
def test_a_covariate_takes_away_what_it_explains(covariates):
    assert at_pz(run(make(15 * Z, z=Z), Z + X / 2, covariates=covariates))["pvalue"] > 0.05


def test_a_covariate_leaves_what_it_does_not_explain():
    assert run(make(15 * Z), Z + X / 2).significant["fused"] == ["Pz"]
    held = run(make(15 * Z - 10 * X), Z + X, covariates=[Z, "trial_type"])
    assert held.significant["fused"] == ["Pz"]
    assert -13 < at_pz(held)["slope_uv"] < -5
    assert "at equal 'covariate 1', 'trial_type'" in held.summary()
    assert not run(
        make(np.arange(N) % 2 * 30), np.arange(N) % 2 + X / 4, covariates=["a", "b"] * 30
    ).significant["fused"]


def test_values_stay_with_their_trials_when_some_are_dropped(epochs):
    data, values = epochs.get_data(), X.copy()
    data[3, 0, 10], data[20, 1, 12], values[[5, 40]] = 1e-3, np.nan, (np.nan, np.inf)
    # The epochs are not in the order of time either.
    order = np.random.default_rng(0).permutation(N)
    spoilt = mne.EpochsArray(data, epochs.info, epochs.events, epochs.tmin, verbose="error")[order]
    spoilt.metadata = pd.DataFrame({"x": values[order]})
    kept = np.delete(X, [3, 5, 20, 40])
    for predictor in ("x", "X", "2 * x / 2", values[order], list(values[order])):
        found = run(spoilt, predictor, reject_uv=300, views="waveform")
        assert found.values.tolist() == kept.tolist()
    assert found.significant["fused"] == ["Pz"]
    assert "2 trials had to be left out" in found.summary()
    for given in (X, X[1::2]):
        assert run(epochs, given, events="b", views="waveform").values.tolist() == X[1::2].tolist()


def test_runs_are_strata_unless_the_predictor_is_the_run():
    runs = [
        make(np.full(20, 20.0 * k), k, x=X[20 * k :][:20] + 3 * k, k=[k] * 20) for k in range(3)
    ]
    assert (run(runs).design, run(runs).significant["fused"]) == ("within", [])
    assert run(runs, "k").summary().startswith("Warning: 'k' changes so slowly")


def test_a_drifting_predictor_keeps_its_drift():
    time = np.linspace(-1, 1, N)
    drifting = make(25 * time)
    assert run(drifting, 2 * time + X, unit="trial").significant["fused"] == ["Pz"]
    guarded = run(drifting, 2 * time + X)
    assert (guarded.significant["fused"], guarded.settings["unit"]) == ([], "block")
    assert "drifts with time" in guarded.summary()
    assert "cosine components" in guarded.methods()
    assert run(make(25 * time + 20 * X), 2 * time + X).significant["fused"] == ["Pz"]


def test_time_itself_is_warned_of_before_any_finding(epochs, tmp_path):
    epochs.save(file := tmp_path / "s-epo.fif", verbose="error")
    for predictor in ("trial", np.arange(N) // 30, np.arange(N) // 6):
        with pytest.warns(er.ResultWarning, match="cannot tell it from time"):
            assert run(file, predictor, views="waveform").summary().startswith("Warning")


def test_blocks_are_relabelled_as_wholes():
    values = X[:20].repeat(3)
    epochs = make(12 * values, block=np.arange(N) // 3)
    for unit in ("auto", "block"):
        found = run(epochs, values, unit=unit)
        assert (found.n_blocks, found.significant["fused"]) == ([20], ["Pz"])
    assert "sign changes" in run(epochs.copy(), X, unit="block").methods()


@pytest.mark.parametrize(
    ("predictor", "options", "message"),
    [
        ("one", {}, "'one' is constant: it is 1 in all 60 trials"),
        ("xx", {}, "no metadata column 'xx'"),
        ("side", {}, "must hold numbers, but holds 'left', 'right'"),
        ("x + y", {}, "fails as a formula"),
        (X[:-1], {}, "59 values, and there are 60 trials"),
        (np.ones((N, 2)), {}, r"shape \(60, 2\)"),
        (np.full(N, np.nan), {}, "Only 0 usable trials.*For lack of a value"),
        ("x", {"covariates": ["z", "x"]}, "follows from 'z', 'x'"),
        ("x", {"covariates": np.exp(X)}, "follows from"),
        (np.arange(N) % 2, {"within": "side"}, "constant within each side"),
        ("x", {"paired": True}, "no option 'paired'"),
    ],
)
def test_bad_values_get_their_cause(epochs, predictor, options, message):
    with pytest.raises(er.InputError, match=message):
        run(epochs, predictor, **options)


def test_the_command_saves_a_result_that_reads_back(result, epochs, tmp_path, capsys):
    file, out = tmp_path / "s-epo.fif", tmp_path / "out"
    epochs.save(file, fmt="double", verbose="error")
    flags = ["--predictor=x", "--tmax=0.4", "--n-permutations=199"]
    assert main(["relate", str(file), *flags, "--out", str(out)]) == 0
    read = er.read_result(out)
    assert read.summary() == result.summary()
    assert read.summary() in capsys.readouterr().out
    assert {"regions.tsv", "slopes.svg", "waveforms.png"} <= {file.name for file in out.iterdir()}
    assert read.to_evoked().data == pytest.approx(result.slope)


def test_a_study_tests_the_slopes_across_subjects(tmp_path):
    for number in range(7):
        values = np.random.default_rng(100 + number).random(30)
        make(-30 * values, number, rt=values).save(tmp_path / f"s{number}-epo.fif", verbose="error")
    study = {"files": str(tmp_path / "*.fif"), "out": tmp_path / "out", "categorize": False}
    contrasts = {"x": {"predictor": "rt", "covariates": "trial"}}
    study |= {"subject_reports": False, "contrasts": contrasts} | QUICK
    cohort = er.run_study(study, engine="serial")
    group = cohort.population["x"]
    assert group.to_data_frame().query("significant")["electrode"].tolist() == ["Pz"]
    assert "µV per unit" in group.summary()
    assert "trials by their rt" in cohort.methods()


def test_slow_responses_have_a_later_positive_wave(data_dir):
    file = data_dir / "eeglab" / "eeglab_data.set"
    result = er.relate_to(file, "rt", events="square", covariates="trial", tmax=0.6, l_freq=0.5)
    assert len(result.values) == 74
    assert "µV per second of 'rt'" in result.summary()
    assert 0.3 < np.median(result.values) < 0.5
    assert result.regions["significant"].all()
    assert {"Cz", "Pz"} <= set(result.significant["fused"])
    late = result.slope[result.ch_names.index("Pz"), result.times > 0.45]
    assert late.mean() > 0
