"""The speed benchmark runs, at toy sizes. Nothing here asserts how long anything takes."""

import subprocess

import pandas as pd
import pytest

from eeg_rmmd.benchmarks import _speed
from eeg_rmmd.benchmarks._measure import watch_python
from eeg_rmmd.cli import main

TOY = _speed.Sizes(16, 30, 40, (), (), (), (20, 400), (600,), 1, 3, 2)


@pytest.fixture
def peer_calls(monkeypatch):
    """Stand in for hyppo, whose compilation alone takes longer than all these tests."""
    calls = []
    monkeypatch.setattr(
        _speed, "_hyppo", lambda x, y, n_permutations=None: calls.append(n_permutations) or 0.01
    )
    return calls


def test_the_subject_is_set_against_the_floor_and_the_peer_is_labelled_as_scaled(peer_calls):
    table = _speed.measure("subject", TOY).query("threads == 1").set_index("what")
    ratio = table.loc["analyze_subject", "seconds"] / table.loc["floor", "seconds"]
    assert table.loc["analyze_subject", "times_floor"] == pytest.approx(ratio)
    assert table.loc["hyppo, chi-square (scaled from 3)", "mmd_rejects"] == 1
    assert peer_calls == [None] * 4 + [999]


def test_large_peer_tests_are_labelled_as_scaled(peer_calls):
    table = _speed.measure("test", TOY)
    assert table["hyppo_is"].tolist() == ["timed", "scaled from 10 permutations"]


def test_blocks_are_set_against_the_full_statistic():
    assert _speed.measure("blocks", TOY)["blocks"].tolist() == [1, 2]


def test_the_simulated_window_has_the_stated_samples():
    assert _speed._simulate(16, 4, 200).get_data().shape == (4, 16, 200)


def test_a_process_memory_is_seen_and_its_failure_is_not_hidden():
    assert watch_python("-c", "import time; x = b'x' * 2**27; time.sleep(0.5)").main_mib > 128
    with pytest.raises(subprocess.SubprocessError, match="ZeroDivisionError"):
        watch_python("-c", "1 / 0")


def test_the_command_writes_its_tables(tmp_path):
    assert main(["benchmark", "speed", "--only", "start", "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "start.tsv", sep="\t")["what"][0] == "import eeg_rmmd"
    assert main(["benchmark", "speed", "--only", "strat"]) == 2
