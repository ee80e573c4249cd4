"""The speed benchmark runs, at toy sizes. Nothing here asserts how long anything takes."""

import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from eeg_rmmd.benchmarks import _growth, _speed
from eeg_rmmd.benchmarks._measure import Usage, watch_python
from eeg_rmmd.cli import main

TOY = _speed.Sizes((16, 30, 40), (16, 40, 20), 1, (3, 40, 20), (20, 400), (501,), 1, 3, 1)


@pytest.fixture
def peer_calls(monkeypatch):
    """Stand in for hyppo, whose compilation alone takes longer than all these tests."""
    calls = []
    monkeypatch.setattr(
        _speed, "_hyppo", lambda x, y, n_permutations=None: calls.append(n_permutations) or 0.01
    )
    return calls


def test_the_analysis_and_the_command_are_set_against_the_floor(monkeypatch):
    monkeypatch.setattr(_speed, "watch_python", lambda *arguments: Usage(7.0, 0, 0, 5.0))
    table = _speed.measure("floor", TOY).query("threads == 1").set_index("what")
    assert table.loc["eeg-rmmd subject", "seconds"] == 7
    np.testing.assert_allclose(table["times_floor"], table["seconds"] / table["seconds"]["floor"])


def test_tests_over_time_are_set_against_mne(monkeypatch):
    monkeypatch.setattr(_speed, "mne_cluster_pvalues", lambda *_: sum(range(10**6)))
    table = _speed.measure("time", TOY)
    np.testing.assert_allclose(table["times_mne"], table["seconds"] / table["seconds"][0])


def test_every_kind_of_analysis_is_watched_at_the_stated_size(monkeypatch):
    def in_this_process(_, code, name, folder):
        _growth.run_one(name, folder)
        return Usage(0, 512, 0, 0)

    monkeypatch.setattr(_growth, "watch_python", in_this_process)
    table = _speed.measure("growth", replace(TOY, usual=(5, 40, 20)))
    assert table["analysis"].tolist() == list(_growth.ANALYSES)
    assert (table[["electrodes", "trials", "samples", "peak_gib"]] == [5, 40, 20, 0.5]).all(
        axis=None
    )


def test_the_peer_is_labelled_as_scaled(peer_calls):
    table = _speed.measure("subject", TOY).set_index("what")
    assert table.loc["hyppo, chi-square (scaled from 3)", "mmd_rejects"] == 1
    assert peer_calls == [None] * 4 + [999]


def test_large_peer_tests_are_labelled_as_scaled(peer_calls):
    table = _speed.measure("test", TOY)
    assert table["hyppo_is"].tolist() == ["timed", "scaled from 10 permutations"]


def test_blocks_are_set_against_the_full_statistic():
    assert _speed.measure("blocks", TOY)["statistic"].tolist() == [
        "full",
        "feature map",
        "blocks of 500",
    ]


def test_the_simulated_window_has_the_stated_samples():
    assert _growth.simulate((16, 4, 200)).get_data().shape == (4, 16, 200)


def test_a_process_memory_is_seen_and_its_failure_is_not_hidden():
    assert watch_python("-c", "import time; x = b'x' * 2**27; time.sleep(0.5)").main_mib > 128
    with pytest.raises(subprocess.SubprocessError, match="ZeroDivisionError"):
        watch_python("-c", "1 / 0")


def test_the_command_writes_its_tables(tmp_path):
    assert main(["benchmark", "speed", "--only", "start", "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "start.tsv", sep="\t")["what"][0] == "import eeg_rmmd"
    assert main(["benchmark", "speed", "--only", "strat"]) == 2
