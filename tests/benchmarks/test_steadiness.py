"""The benchmark of the subject analysis, on one repetition of a few cases."""

from functools import partial

import eeg_rmmd as er
from eeg_rmmd.benchmarks._real import steadiness
from eeg_rmmd.benchmarks._runner import Runner
from eeg_rmmd.subject._settings import SubjectSettings
from eeg_rmmd.trials._load import load_trials


def test_the_shortcut_gives_the_analysis_own_choice():
    epochs = er.simulate_subject(n_trials=50, sfreq=64, montage="biosemi32", amplitude_uv=15).data
    chosen = steadiness.default_choice(load_trials(epochs, SubjectSettings.parse()))
    assert chosen.sum() > 1
    assert chosen.tolist() == er.analyze_subject(epochs).electrodes["categorized"][:32].tolist()


def test_both_rules_meet_the_same_trials_and_are_described(data_dir, monkeypatch):
    small = partial(er.simulate_subject, n_trials=40, sfreq=64, montage="biosemi32")
    monkeypatch.setattr(steadiness, "simulate_subject", small)
    monkeypatch.setattr(steadiness, "SETS", {"eeglab": steadiness.SETS["eeglab"]})
    monkeypatch.setattr(steadiness, "NOISE", steadiness.NOISE[:2])
    monkeypatch.setattr(steadiness, "AMPLITUDES_UV", (20,))
    tables = steadiness.measure(data_dir, Runner(verbose=False), 1)
    default = tables["left_out"].query("rules == 'default'")
    assert default["posterior"].tolist() == [1, 1]
    assert (default["overlap"] > 0.5).all()
    assert tables["noise"]["n"].tolist() == [2, 2]
    counts = tables["simulated"].groupby("rules")["n_categorized"].first()
    assert counts["amplitude"] == counts["default"] > 0
    assert "Posterior seed" in steadiness.describe(tables)
