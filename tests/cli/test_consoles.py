"""Consoles with a narrow encoding, and shells that leave wildcards alone."""

import io
import sys
from pathlib import Path

import pytest

from eeg_rmmd import InputError
from eeg_rmmd._core._console import for_console
from eeg_rmmd._core._paths import expand_wildcards
from eeg_rmmd.cli import main


def console(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "FDR₂ ≤ −3 µV, Šidák, 脳"),
        ("cp1252", r"FDR2 <= -3 µV, Šidák, \u8133"),
        ("cp437", r"FDR2 ≤ -3 µV, Sidák, \u8133"),
        ("ascii", r"FDR2 <= -3 uV, Sidak, \u8133"),
    ],
)
def test_what_a_console_lacks_is_spelt_out(monkeypatch, encoding, expected):
    console(monkeypatch, encoding)
    assert for_console("FDR₂ ≤ −3 µV, Šidák, 脳") == expected


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_study_reports_to_a_narrow_console(monkeypatch, tmp_path, make_epochs, encoding):
    monkeypatch.setattr("eeg_rmmd.cohort._report.write_cohort_report", lambda *_, **__: None)
    for seed, name in enumerate(("Łukasz", "被験者")):
        make_epochs(seed=seed).save(tmp_path / f"{name}-epo.fif", verbose="error")
    study = tmp_path / "étude.toml"
    study.write_text('files = "*.fif"\nengine = "serial"\nsubject_reports = false\n')
    printed = console(monkeypatch, encoding)
    assert main(["cohort", str(study), "--dry-run"]) == 0
    assert main(["cohort", str(study)]) == 0
    assert main(["inspect", str(tmp_path / "脳.fif")]) == 2
    assert r"\u0141ukasz" in printed()
    assert r"\u8133.fif" in printed()


def test_wildcards_are_expanded_and_brackets_stay_names(tmp_path):
    folder = tmp_path / "study [1]"
    folder.mkdir()
    for name in ("b.edf", "a.edf", "._a.edf", "c.txt"):
        (folder / name).touch()
    both = [folder / "a.edf", folder / "b.edf"]
    assert expand_wildcards([folder / "*.edf", Path("x.edf")]) == [*both, Path("x.edf")]
    assert expand_wildcards([tmp_path / "*" / "[ab].edf"]) == both
    assert expand_wildcards([folder / "gone.edf"]) == [folder / "gone.edf"]
    with pytest.raises(InputError, match=r"No file matches .*\*\.bdf"):
        expand_wildcards([folder / "*.bdf"])


def test_a_command_expands_its_files(tmp_path, make_epochs, capsys):
    for run in (1, 2):
        make_epochs(seed=run).save(tmp_path / f"run{run}-epo.fif", verbose="error")
    assert main(["inspect", str(tmp_path / "run?-epo.fif")]) == 0
    assert {"run1-epo.fif", "run2-epo.fif"} <= {
        Path(word.strip("',\":")).name for word in capsys.readouterr().out.split()
    }
