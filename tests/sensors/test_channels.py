import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eeg_rmmd import InputError
from eeg_rmmd.sensors._channels import require_positions, template_positions
from eeg_rmmd.sensors._names import other_signal, resolve_names, standard_name, standard_names

BIPOLAR = ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp1-F3", "F3-C3", "C3-P3", "P3-O1"]


def positions_by_mne(names, montage):
    info = mne.create_info(list(names), 100.0, "eeg").set_montage(montage)
    return np.array([channel["loc"][:3] for channel in info["chs"]])


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("Fc5.", "FC5"),
        ("Cz..", "Cz"),
        ("FP1", "Fp1"),
        ("EEG C3-REF", "C3"),
        ("EEG FP2-LE", "Fp2"),
        ("C4-A1", "C4"),
        ("POL Fpz", "Fpz"),
        ("T5", "P7"),
        ("t4", "T8"),
        ("O9", "O9"),
        ("fcc5H", "FCC5h"),
        ("Fp1-F7", None),
        ("E12", None),
        ("EEG 001", None),
    ],
)
def test_names_are_matched_to_the_10_05_system(name, site):
    assert standard_name(name) == site


def test_no_site_of_a_builtin_cap_is_taken_for_another_signal():
    for montage in ("colin27_1005", "biosemi256", "GSN-HydroCel-257", "easycap-M10", "mgh70"):
        names = mne.channels.make_standard_montage(montage).ch_names
        assert [name for name in names if other_signal(name)] == []


def test_biosemi_sockets_are_not_ears_or_central_sites():
    assert set(standard_names(mne.channels.make_standard_montage("biosemi256").ch_names)) == {None}
    assert standard_names(["A1", "A2", "C3", "F4"]) == ["A1", "A2", "C3", "F4"]


def test_one_shared_reference_in_the_names_is_not_bipolar():
    assert standard_names(["Fp1-Cz", "O1-Cz", "T5-Cz"]) == ["Fp1", "O1", "P7"]


def test_untidy_names_get_the_template_and_are_listed(make_epochs, load, said):
    trials = load(make_epochs(["Fc5.", "FP1", "EEG C3-REF", "T5", "Cz"]))
    assert trials.ch_names == ("FC5", "Fp1", "C3", "P7", "Cz")
    assert_allclose(trials.positions, positions_by_mne(trials.ch_names, "colin27_1005"), atol=1e-9)
    assert "'T5' is read as P7" in said(trials, "renamed")
    assert "Cz" not in said(trials, "renamed")


def test_the_files_positions_beat_the_template_and_a_montage_beats_both(make_epochs, load):
    epochs = make_epochs().set_montage("biosemi64")
    assert_allclose(load(epochs).positions, positions_by_mne(epochs.ch_names, "biosemi64"))
    expected = positions_by_mne(epochs.ch_names, "colin27_1020")
    assert_allclose(load(epochs, montage="standard_1020").positions, expected, atol=1e-9)


def test_a_missing_position_is_fitted_to_the_files_head(make_epochs, load, said):
    epochs = make_epochs()
    moved = {name: 1.1 * template_positions()[name] - [0, 0, 0.04] for name in epochs.ch_names}
    expected = moved.pop("Pz")
    montage = mne.channels.make_dig_montage(moved, coord_frame="head")
    trials = load(epochs.set_montage(montage, on_missing="ignore"))
    assert_allclose(trials.positions[trials.ch_names.index("Pz")], expected, atol=1e-9)
    assert "Pz" in said(trials, "position")


@pytest.mark.parametrize(
    ("names", "montage", "in_montage"),
    [
        ([f"E{n}" for n in range(1, 129)], "GSN-HydroCel-128", None),
        ([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], "biosemi128", None),
        ([f"EEG {n:03}" for n in range(1, 61)], "mgh60", [f"EEG{n:03}" for n in range(1, 61)]),
        ([f"EEG {n:03}" for n in range(1, 33)], "GSN-HydroCel-32", [f"E{n}" for n in range(1, 33)]),
    ],
)
def test_numbered_electrodes_need_a_montage(make_epochs, load, names, montage, in_montage):
    epochs = make_epochs(names, n_trials=3)
    unplaced = load(epochs)
    assert np.isnan(unplaced.positions).all()
    with pytest.raises(InputError, match=r"have no position.*--montage"):
        require_positions(unplaced.ch_names, unplaced.positions)
    placed = load(epochs, montage=montage)
    assert placed.ch_names == tuple(names)
    assert_allclose(placed.positions, positions_by_mne(in_montage or names, montage), atol=1e-9)


def test_biosemi64_names_its_sockets(make_epochs, load):
    sockets = [f"{bank}{n}" for bank in "AB" for n in range(1, 33)]
    epochs = make_epochs(sockets, n_trials=3)
    names = dict(zip(sockets, load(epochs, montage="biosemi64").ch_names, strict=True))
    assert [names[s] for s in ("A1", "A27", "B16", "B32")] == ["Fp1", "O1", "Cz", "O2"]
    with pytest.raises(InputError, match="places only 0 of the 64"):
        load(epochs, montage="colin27_1005")


def test_bipolar_channels_stay_as_they_are(make_epochs, load, said):
    epochs = make_epochs(BIPOLAR)
    trials = load(epochs)
    require_positions(trials.ch_names, trials.positions)
    assert trials.ch_names == tuple(BIPOLAR)
    assert np.isnan(trials.positions).all()
    assert_array_equal(trials.data, epochs.get_data()[..., 20:51])
    assert "not referred to their average" in said(trials, "bipolar")


@pytest.mark.parametrize("names", [["T3", "T7", "Cz"], ["T7", "Cz", "T3"]])
def test_two_names_for_one_site_are_not_merged(make_epochs, load, said, names):
    trials = load(make_epochs(names))
    assert trials.ch_names == tuple(names)
    assert np.isnan(trials.positions[:, 0]).tolist() == [name == "T3" for name in names]
    assert "name the same site, T7" in said(trials, "same site")


def test_other_signals_typed_as_eeg_stay_out_of_the_average(make_epochs, load, said):
    others = ["EXG1", "HEOG", "ECG", "Status", "EEG EKG1-REF", "EMG chin", "GSR1", "Resp"]
    epochs = make_epochs(["C3", "Cz", "C4", *others])
    trials = load(epochs)
    eeg = epochs.get_data()[:, :3, 20:51]
    assert_allclose(trials.data, eeg - eeg.mean(axis=1, keepdims=True), atol=1e-18)
    assert all(f"{name} is left out" in said(trials, "channel left out") for name in others)


def test_an_unknown_name_is_kept_without_a_position(make_epochs, load, said):
    trials = load(make_epochs(["C3", "Cz", "C4", "Q7"]))
    require_positions(trials.ch_names, trials.positions)
    assert np.isnan(trials.positions[:, 0]).tolist() == [False, False, False, True]
    assert "Q7" in said(trials, "no position")


def test_options_take_any_spelling(make_epochs, load):
    epochs = make_epochs(["Fc5.", "T5", "Cz..", "O1..", "O2.."])
    trials = load(epochs, picks=["fc5", "T5", "o1.."], exclude="Cz..")
    assert trials.ch_names == ("FC5", "P7", "O1")
    with pytest.raises(InputError, match=r"No electrode is named 'FC55'.*Did you mean 'FC5'"):
        load(epochs, exclude="FC55")
    with pytest.raises(InputError, match="could be CZ or cz"):
        resolve_names("Cz", ["CZ", "cz"])


def test_a_recording_without_eeg_says_what_it_has(make_epochs, load):
    with pytest.raises(InputError, match=r"No EEG electrode.*a, b \(its type is misc"):
        load(make_epochs(["a", "b"], types="misc"))


@pytest.mark.parametrize(
    ("file", "header", "separator", "scale", "encoding"),
    [
        ("cap.tsv", "name\tx\ty\tz", "\t", 1, "utf-8"),
        ("cap.CSV", "Our cap\n\nLabel;X (mm);Y (mm);Z (mm)", ";", 1000, "utf-16"),
        ("cap.txt", "Electrode x y z", " ", 100, "utf-8-sig"),
        ("cap.SFP", "", " ", None, "utf-8-sig"),
    ],
)
def test_a_montage_file(make_epochs, load, tmp_path, file, header, separator, scale, encoding):
    expected = positions_by_mne(["Fz", "C3", "C4", "Oz", "Cz"], "biosemi64")
    rows = [
        separator.join([f"e{number}", *map(str, xyz * (scale or 1))])
        for number, xyz in enumerate(expected, start=1)
    ]
    text = "\n".join([header, *rows])
    (tmp_path / file).write_text(text.replace(".", ",") if separator == ";" else text, encoding)
    trials = load(make_epochs(["E1", "E2", "E3", "E4", "E5"]), montage=tmp_path / file)
    if scale is None:  # MNE scales this format to its own head
        expected *= 0.095 / np.median(np.linalg.norm(expected, axis=1))
    assert_allclose(trials.positions, expected, atol=1e-9)


def test_eeglabs_location_file(data_dir, load):
    options = {"events": "square", "exclude": ["EOG1", "EOG2"]}
    recording = data_dir / "eeglab/eeglab_data.set"
    own = load(recording, **options).positions
    read = load(recording, montage=data_dir / "eeglab/eeglab_chan32.locs", **options).positions
    assert_allclose(read / 0.095, own / np.linalg.norm(own, axis=1, keepdims=True), atol=0.01)


def test_a_cap_with_x_towards_the_nose_is_noticed(make_epochs, load, said):
    epochs = make_epochs()
    turned = {name: xyz[[1, 0, 2]] * [1, -1, 1] for name, xyz in template_positions().items()}
    montage = mne.channels.make_dig_montage(turned, coord_frame="head")
    assert "rotated or mirrored" in said(load(epochs, montage=montage), "position")
    assert said(load(epochs, montage="biosemi64"), "position") == ""


def test_an_unusable_montage_is_explained(make_epochs, load, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'biosemi64'"):
        load(make_epochs(), montage="biosemi-64")
    (tmp_path / "cap.tsv").write_text("name\tx\ty\tz\nCz\t0\tzero\t1\n")
    with pytest.raises(InputError, match=r"Line 2 of cap\.tsv has 'zero'"):
        load(make_epochs(), montage=tmp_path / "cap.tsv")
