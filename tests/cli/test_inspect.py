import shlex

import mne
import numpy as np
import pytest

import eeg_rmmd as er
from eeg_rmmd.cli import main


def save(path, names, labels):
    data = np.random.default_rng(0).standard_normal((len(names), 1000))
    raw = mne.io.RawArray(data, mne.create_info(names, 100.0, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(np.arange(len(labels)) / 2 + 1, 0, labels))
    raw.save(path, verbose="error")
    return str(path)


def test_it_shows_what_would_be_used(tmp_path, capsys):
    labels = ["Response/R  1"] * 7 + ["Stimulus/S  1"] * 6
    file = save(tmp_path / "my s1_raw.fif", ["Fc5.", "T5", "Cz", "HEOG"], labels)
    assert main(["inspect", file]) == 0
    *summary, command = capsys.readouterr().out.splitlines()
    assert summary == [
        "Recording   my s1_raw.fif: continuous, 10.0 s, 4 channels at 100 Hz",
        "Electrodes  3: FC5, P7, Cz",
        "Renamed     T5 -> P7, Fc5. -> FC5",
        "Left out    HEOG: its name says that it is an eye channel",
        "Positions   3 of 3, from the 10-05 template",
        "Events          7  'Response/R  1'",
        "                6  'Stimulus/S  1'",
        "",
        "Start from:",
    ]
    expected = ["eeg-rmmd", "subject", file, "--event", "Stimulus/S  1", "--out", "results"]
    assert shlex.split(command) == expected


def test_it_asks_for_a_montage_and_takes_one(tmp_path, capsys):
    file = save(tmp_path / "s1_raw.fif", [f"A{n}" for n in range(1, 33)], ["1"] * 6)
    assert main(["inspect", file]) == 0
    assert "--montage biosemi32" in capsys.readouterr().out
    assert main(["inspect", file, "--montage", "biosemi32"]) == 0
    shown = capsys.readouterr().out
    assert "A1 -> Fp1" in shown
    assert "32 of 32, from the montage" in shown
    assert "Warnings" not in shown


def test_the_command_keeps_the_window_inside_short_epochs():
    epochs = er.simulate_subject(n_trials=6, sfreq=100).data.crop(-0.1, 0.2)
    assert "--tmin 0 --tmax 0.2 " in er.inspect_recording(epochs).command


def test_a_missing_file_gives_one_message_or_the_traceback(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "s1.edf")]) == 2
    assert capsys.readouterr() == ("", f"Error: There is no file {tmp_path / 's1.edf'}.\n")
    with pytest.raises(er.InputError):
        main(["inspect", str(tmp_path / "s1.edf"), "--traceback"])


@pytest.mark.parametrize(
    ("names", "labels", "kind"),
    [
        (["Fz", "Cz", "Pz"], ["-1"] * 6 + ["a,b"], "subject"),
        (["Fp1-F7", "F7-T7", "T7-P7"], ["left side", "it's"] * 6, "subject"),
        (["X1", "X2", "X3"], ["a", "b"] * 4, "contrast"),
        (["Cz", "Pz"], ["a", "b"] * 6, "contrast"),
    ],
)
def test_the_suggested_command_runs(tmp_path, monkeypatch, names, labels, kind):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").mkdir()
    (tmp_path / "results/report.html").write_text("mine")
    words = shlex.split(er.inspect_recording(save("-s1_raw.fif", names, labels)).command)
    assert words[:2] == ["eeg-rmmd", kind]
    assert main(words[1:]) == 0


@pytest.mark.parametrize(
    ("names", "labels"),
    [(["Fz", "Cz", "Pz"], []), (["Fz", "Cz", "Pz"], ["a"] * 5), (["X1", "X2", "X3"], ["a"] * 8)],
)
def test_where_no_command_would_run_it_says_why(tmp_path, names, labels):
    found = er.inspect_recording(save(tmp_path / "s1_raw.fif", names, labels))
    assert (found.command, "Start from" in str(found)) == ("", False)
    assert "No command  The analysis of a subject needs 6 usable trials" in str(found)
