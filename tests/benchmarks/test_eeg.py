"""The parts of the benchmark of contrasts."""

import numpy as np
import pytest
from scipy import stats

from eeg_rmmd.benchmarks import _eeg, _eeg_coverage, _eeg_levels, _eeg_power
from eeg_rmmd.benchmarks._runner import Runner, rates
from eeg_rmmd.stats.designs._permutations import draw_labels


def test_t_max_is_the_maximum_of_scipys_t():
    values = np.random.default_rng(0).normal(size=(20, 4)) * [1, 2, 3, 4] + 5
    values[:8, 1] += 2
    labels = draw_labels(np.random.default_rng(1), 49, 8, 12) > 0
    t = np.abs([stats.ttest_ind(values[row], values[~row]).statistic for row in labels])
    expected = (t.max(axis=1)[:, None] >= t[0]).mean(axis=0)
    np.testing.assert_allclose(
        _eeg_power.tmax_pvalues(values, 8, 49, np.random.default_rng(1)), expected
    )


def test_every_test_finds_a_huge_effect(monkeypatch):
    monkeypatch.setattr(_eeg_power, "N_PERMUTATIONS", 39)
    monkeypatch.setitem(_eeg_power.RECORDING, "montage", "biosemi16")
    case = {"effect": "amplitude", "size": 150, "amplitude_uv": 8}
    table = rates(
        Runner().repeat(_eeg_power.detect, [case], 1, label=""), ["effect", "test"], "found"
    )
    assert table.set_index("test")["rate"].to_dict() == dict.fromkeys(_eeg_power.TESTS, 1)
    assert "worst case" in _eeg.describe("power", table)


@pytest.mark.parametrize("sample", _eeg_coverage.SAMPLES, ids=str)
def test_intervals_cover_the_true_effects(sample):
    cases = [{**sample, "difference": name} for name in ("small shift", "large shift")]
    table = Runner().repeat(_eeg_coverage.cover, cases, 100, label="", batch=100)
    assert table.groupby("measure")["covered"].mean().between(0.91, 0.995).all()


@pytest.mark.parametrize("form", ["max", "cluster"])
def test_the_time_resolved_forms_hold_their_level(form):
    table = Runner().repeat(_eeg_levels.mark_nothing, [{"form": form}], 30, label="", batch=30)
    # Without the correction, nearly every run would mark something.
    assert table.groupby("test")["found"].sum().max() <= 5


def test_shuffled_real_trials_lose_their_effect(data_dir):
    real = _eeg_levels.load_real(data_dir)
    cases = [{"form": "cueing"}, {"form": "eeglab"}]
    table = Runner().repeat(_eeg_levels.mark_real, cases, 10, label="", shared={"real": real})
    assert table.groupby(["form", "test"])["found"].sum().max() <= 3


def test_timing_covers_every_test():
    table = _eeg.measure_time(_eeg.TimingSize("biosemi16", 10, (128.0,), 19), 0)
    assert len(table[table["seconds"] > 0]) == 3
    assert "MNE's cluster test" in _eeg.describe("timing", table)
