"""The cohort benchmark runs real studies. Its times are never asserted."""

import pandas as pd

from eeg_rmmd.benchmarks import _cohort
from eeg_rmmd.cli import main


def test_the_command_measures_every_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(_cohort.SIZE, "n_trials", 24)
    monkeypatch.setitem(_cohort.SIZE, "montage", "biosemi16")
    options = ["--small", "1", "--large", "2", "--no-paper-size", "--out", str(tmp_path)]
    assert main(["benchmark", "cohort", "--only", "timing", *options]) == 0
    assert "2 subjects take" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "timing.tsv", sep="\t")
    assert table[["subjects", "workers"]].to_numpy().tolist() == [[1, 2], [2, 2], [2, 1], [2, 2]]
    assert (table["worker_mib"].iloc[:3] > 0).all()


def test_the_cohorts_must_differ_in_size(capsys):
    assert main(["benchmark", "cohort", "--small", "5", "--large", "5"]) == 2
    assert "must be smaller" in capsys.readouterr().err
