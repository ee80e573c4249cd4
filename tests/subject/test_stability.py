"""The seed rule, the resampling, and how little the answer moves when the data barely change."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import eeg_rmmd as er
from eeg_rmmd.stats.designs._sign_flips import draw_signs
from eeg_rmmd.stats.electrodes._response import whitened_response
from eeg_rmmd.stats.electrodes._subsets import MeanDistances, Subsets
from eeg_rmmd.subject import _electrode_tests
from eeg_rmmd.trials._reference import average_warnings

BACK = {"P4", "P8", "POz", "PO4", "PO8", "Oz", "O2"}
NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P7", "P8", "O1", "O2"]


def as_epochs(data):
    return mne.EpochsArray(1e-6 * data, mne.create_info(NAMES, 100.0, "eeg"), verbose="error")


def two_patterns(front, n_trials=60):
    data = np.random.default_rng(0).normal(size=(n_trials, 10, 31))
    data[:, :2] += front * np.sin(np.arange(31) / 2)
    data[:, 7:] += np.cos(np.arange(31) / 2)
    return data


def rmmd(result):
    return result.electrodes.query("method == 'rmmd'").set_index("electrode")


def test_the_seed_score_is_repeatability_times_size_after_whitening():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4, 30, 12)).cumsum(axis=2) + np.sin(np.arange(12))
    x[0, 3] *= 20
    found = whitened_response(x, 256, draw_signs(rng, 9, 30), map, Subsets.whole(30))
    x -= x.mean(axis=2, keepdims=True)
    rows = (x / x.std(axis=2, keepdims=True)).reshape(-1, 12)
    lags = np.mean([np.correlate(row, row, "full")[11:] for row in rows], axis=0) / 12
    white = x @ linalg.inv(linalg.sqrtm(linalg.toeplitz(lags) + 0.2 * np.eye(12)))
    white -= white.mean(axis=2, keepdims=True)
    sizes = white.std(axis=2, keepdims=True)
    repeats = np.sum((white / sizes).mean(1) ** 2, axis=1) / (white / sizes).var(1).sum(axis=1)
    capped = white * np.minimum(1, 2 * np.median(sizes, axis=1, keepdims=True) / sizes)
    power = [(rows @ rows.T)[~np.eye(30, dtype=bool)].mean() for rows in capped]
    np.testing.assert_allclose(found.strength[0], repeats, rtol=1e-4)
    expected = repeats * power
    np.testing.assert_allclose(found.score[0] / found.score.max(), expected / expected.max(), 1e-3)


def test_whitened_noise_has_a_response_in_5_percent_of_recordings():
    rng, found = np.random.default_rng(1), []
    for _ in range(800):
        x = (rng.standard_t(3, size=(3, 16, 10)) + rng.normal(size=(16, 10))).cumsum(axis=2)
        response = whitened_response(x, 128, draw_signs(rng, 99, 16), map, Subsets.whole(16))
        found.append(response.pvalue.min() <= 0.05)
    assert 0.03 <= np.mean(found) <= 0.07


@given(st.integers(0, 2**32 - 1))
def test_distances_in_a_half_are_those_of_its_trials_alone(seed):
    rng = np.random.default_rng(seed)
    x, subsets, seeds = rng.normal(size=(4, 9, 3)), Subsets.draw(rng, 2, 9), rng.integers(4, size=3)
    found = MeanDistances(x + 1e3 * rng.normal(size=(9, 3)))(subsets, seeds)
    for row, taken in enumerate([np.ones(9, bool), *subsets.halves.astype(bool)]):
        gaps = x[:, np.newaxis, taken] - x[:, taken]
        squares = (gaps @ gaps.swapaxes(2, 3))[..., ~np.eye(taken.sum(), dtype=bool)].mean(axis=2)
        np.testing.assert_allclose(found.to_seed[row], squares[seeds[row]], atol=1e-4)
        np.testing.assert_allclose(found.totals[row], squares.sum(axis=1), atol=1e-4)


@pytest.mark.parametrize("rule", ["margin", "combined", "nearer"])
def test_stability_is_close_to_running_the_analysis_on_each_half(rule, monkeypatch):
    monkeypatch.setattr(_electrode_tests, "N_HALVES", 16)
    data, options = two_patterns(1.1, 40), {"reference": "file", "rule": rule}
    result = er.analyze_subject(as_epochs(data), n_permutations=19, **options)
    draw_signs(rng := np.random.default_rng(0), 19, 40)
    halves = [
        er.analyze_subject(as_epochs(data[half == 1]), stability=False, **options)
        for half in Subsets.draw(rng, 16, 40).halves
    ]
    expected = np.mean([rmmd(half)["categorized"] for half in halves], axis=0)
    assert 0.1 < expected[0] < 0.9
    np.testing.assert_allclose(rmmd(result)["stability"], expected, atol=0.13)


@pytest.mark.parametrize("rule", ["margin", "retained"])
def test_a_pattern_that_often_wins_is_shown_beside_the_winner(rule):
    result = er.analyze_subject(as_epochs(two_patterns(1.0)), reference="file", rule=rule)
    rows = rmmd(result)
    sets = {tuple(rows.index[rows[column]]) for column in ("categorized", "rival")}
    assert sets == {("Fp1", "Fp2"), ("P8", "O1", "O2")}
    assert rows.loc[result.rival_seed, "rival"]
    assert result.pattern_share + result.rival_share == pytest.approx(1)
    assert (result.fdr["fdr2_low"] == 0).all()
    assert (result.fdr["fdr2_high"] == 1).all()
    assert "Another pattern wins" in result.summary()


def test_a_clear_winner_is_sure_and_resampling_changes_no_finding(tmp_path):
    epochs = as_epochs(two_patterns(0.5))
    result, plain = (
        er.analyze_subject(epochs, reference="file", stability=s) for s in (True, False)
    )
    assert rmmd(result)["stability"].tolist() == [0] * 7 + [1] * 3
    assert result.fdr.loc[0, ["fdr1_low", "fdr1", "fdr1_high"]].tolist() == [1 / 3] * 3
    assert (result.pattern_share, result.rival_seed, plain.pattern_share) == (1, None, None)
    assert result.electrodes.drop(columns="stability").equals(
        plain.electrodes.drop(columns="stability")
    )
    assert plain.electrodes["stability"].isna().all()
    assert er.read_result(result.save(tmp_path, report=False)).summary() == result.summary()


def test_three_electrodes_on_their_average_get_a_warning_and_the_way_out(data_dir):
    file, options = (
        data_dir / "numbers/sub-01_raw.fif",
        {"events": ["target", "nontarget"], "tmax": 0.8},
    )
    average, own = (er.analyze_subject(file, reference=r, **options) for r in ("average", "file"))
    assert "only 3 electrodes (Fz, Cz, Pz)" in average.summary()
    assert "--reference file" in average.summary()
    assert "average reference" not in set(own.notes["kind"])
    assert not any(ax.images for ax in average.plot_topomap(show=False).axes[:2])


@pytest.mark.parametrize(
    ("names", "warns"),
    [
        ("Fp1 Fp2 F3 F4 T7 T8 Cz P3 P4 O1 O2", False),
        ("Cz C3 C4 P3 Pz P4 P7 P8 O1 Oz O2", True),
        ("FC1 FCz FC2 C3 C1 Cz C2 C4 CP1 CPz CP2", True),
    ],
)
def test_electrodes_on_one_part_of_the_head_get_the_warning(names, warns):
    assert bool(average_warnings(names.split(), np.full((11, 3), np.nan))) == warns


def test_one_lost_trial_or_frontal_channel_does_not_move_the_set(data_dir):
    epochs = mne.read_epochs(data_dir / "eeglab/eeglab_square-epo.fif", verbose="error")
    dead = [{"exclude": name} for name in ("FPz", "F3", "Fz", "F4")]
    cases = [(epochs, options) for options in dead]
    cases += [(epochs[np.arange(80) != trial], {}) for trial in (0, 5, 41)]
    for trials, options in cases:
        result = er.analyze_subject(trials, stability=False, **options)
        assert {"PO8", "O2"} <= set(result.categorized["rmmd"]) <= BACK
