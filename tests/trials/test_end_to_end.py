"""From people's files to the finding."""

import mne
import numpy as np
import pytest

import eeg_rmmd as er
from eeg_rmmd.cli import main
from eeg_rmmd.sensors._channels import template_positions

CLINICAL = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


def categorized(source, **options):
    result = er.analyze_subject(source, visual_field="left", **options)
    return {method: set(names) for method, names in result.categorized.items()}


@pytest.fixture(scope="module")
def eeglab(data_dir):
    file = data_dir / "eeglab/eeglab_data.set"
    expected = categorized(file, events="square")
    assert {"PO8", "P8"} <= expected["rmmd"]
    return er.read_recording(file).load_data(verbose="error"), expected


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set"])
def test_every_format_gives_the_same_electrodes(eeglab, tmp_path, suffix):
    raw, expected = eeglab
    raw.export(tmp_path / f"s1{suffix}", verbose="error")
    assert categorized(tmp_path / f"s1{suffix}", events="square") == expected


def test_an_untidy_copy_gives_the_same_electrodes(eeglab):
    raw, expected = eeglab
    names = [f"EEG {name.upper().replace('P8', 'T6')}-REF" for name in raw.ch_names]
    data = np.vstack([raw.get_data() * 1e6, np.zeros(raw.n_times), raw.get_data([0]) * 1e9])
    info = mne.create_info([*names, "AF3", "ECG"][::-1], raw.info["sfreq"], "eeg")
    untidy = mne.io.RawArray(data[::-1], info, verbose="error").set_annotations(raw.annotations)
    assert categorized(untidy, events="square") == expected


def test_epochs_cleaned_by_ica_go_straight_in(data_dir):
    file = data_dir / "eeglab/eeglab_data_epochs_ica.set"
    ica = mne.preprocessing.read_ica_eeglab(file, verbose="error")
    epochs = er.read_recording(file)
    # As autoreject leaves them: some epochs dropped, and a channel interpolated.
    cleaned = ica.apply(epochs, exclude=[2], verbose="error").drop([3, 9], "AUTOREJECT", "error")
    cleaned.info["bads"] = ["C3"]
    cleaned.interpolate_bads(verbose="error")
    # This response's two poles, at PO8 and Cz, repeat equally well: either may come first.
    result = er.analyze_subject(cleaned, visual_field="left", n_patterns=2)
    pattern = result.electrodes.query("method == 'rmmd'").set_index("electrode")["pattern"]
    assert pattern["PO8"] == pattern["P8"] == 3 - pattern["Cz"] > 0
    assert (result.n_trials, len(result.ch_names)) == (78, 30)
    (warning,) = result.notes.query("level == 'warning'")["message"]
    assert "opposite pole" in warning


@pytest.mark.parametrize("cap", ["19 names", "128 positions", "256 by montage"])
def test_caps_from_19_to_256_electrodes(cap):
    montage = {"19": "colin27_1020", "128": "biosemi128", "256": "GSN-HydroCel-256"}[cap.split()[0]]
    site = template_positions()["P8"]
    options = {
        "n_trials": 24,
        "sfreq": 64,
        "amplitude_uv": 30,
        "source": tuple(0.75 * site + [0, 0, 0.01]),
    }
    epochs = er.simulate_subject(montage=montage, **options).data
    if cap == "19 names":
        epochs.pick(CLINICAL.split())
    if cap != "128 positions":
        epochs.set_montage(None)
    given = montage if cap == "256 by montage" else None
    result = er.analyze_subject(epochs, visual_field="left", montage=given)
    assert len(result.ch_names) == int(cap.split()[0])
    seed = result.positions[result.ch_names.index(result.seed)]
    assert np.linalg.norm(seed - site) < 0.045
    assert result.fdr["fdr1"].max() < 0.35


def test_a_bipolar_recording_gives_its_tables(make_epochs):
    pairs = ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8", "F8-T8", "T8-P8", "P8-O2"]
    epochs = make_epochs(pairs, n_trials=40)
    epochs.get_data(copy=False)[:, -2:] += 2e-5 * np.sin(2 * np.pi * 5 * epochs.times)
    assert categorized(epochs)["rmmd"] == {"T8-P8", "P8-O2"}
    assert "kept on the recording's reference" in er.analyze_subject(epochs).methods()


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        ("co2a0000368", "Cz is left out because it is flat in 6 of 30 trials"),
        ("co2c0000341", "O2 is left out because it is flat in 1 of 30 trials"),
        ("co2a0000371", "Fp1 has large frontal artefacts"),
    ],
)
def test_the_damaged_subjects_finish_and_say_why(data_dir, subject, words):
    result = er.analyze_subject(data_dir / f"pictures/{subject}-epo.fif", visual_field="both")
    assert result.electrodes["pvalue"].between(0, 1).all()
    assert result.seed.startswith(("P", "O"))
    assert words in " ".join(result.notes.query("level == 'warning'")["message"])


def test_bad_input_exits_2_and_keeps_the_earlier_result(make_raw, tmp_path, capsys):
    raw, out = make_raw(["Fp1", "C3", "C4", "O1", "O2", "HEOG"]), tmp_path / "résultats 1"
    raw.save(good := tmp_path / "good_raw.fif", verbose="error")
    (tmp_path / "cut_raw.fif").write_bytes(good.read_bytes()[:30_000])
    make_raw(["E1", "E2", "E3"]).save(tmp_path / "egi_raw.fif", verbose="error")
    assert main(["subject", str(good), "--out", str(out), "--name", "<b>x</b>"]) == 0
    report = (out / "report.html").read_text("utf-8")
    assert "HEOG is left out" in report
    assert "<b>x</b>" not in report
    earlier = {file: file.read_bytes() for file in out.iterdir()}
    capsys.readouterr()
    for file, options, words in [
        ("cut_raw.fif", [], "is truncated"),
        ("egi_raw.fif", [], "--montage"),
        ("good_raw.fif", ["--event", "stop"], "It has 'go' (20)"),
        ("good_raw.fif", ["--reject-uv", "1"], "0 usable trials"),
    ]:
        assert main(["subject", str(tmp_path / file), "--out", str(out), *options]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert line.startswith("Error: ")
        assert words in line
    assert {file: file.read_bytes() for file in out.iterdir()} == earlier
