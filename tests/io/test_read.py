import hashlib
import shutil
import struct
import sys

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import eeg_rmmd as er
from eeg_rmmd import InputError
from eeg_rmmd.io._files import recording_files, remembered_listings, subject_name

BIDS = "tiny_bids/sub-01/ses-eeg/eeg/sub-01_ses-eeg_task-rest_eeg.vhdr"
LATIN1 = "brainvision_old_latin1/test_old_layout_latin1_software_filter.vhdr"
# The electrodes' number, the first, the positions' origin, a channel left out, an event's count.
VENDOR = {
    "biosemi_16ch_bdf/test.bdf": (16, "A1", "none", "Status", {"255": 40}),
    "biosemi_64ch_bdf/test.bdf": (66, "Fp1", "template", "EXG1", {"128": 1}),
    "brainvision_32ch/test.vhdr": (26, "Fp1", "template", "HL", {"Stimulus/S255": 5}),
    "brainvision_ant_64ch/test_CA_208.vhdr": (63, "Fp1", "template", "BIP24", {}),
    LATIN1: (25, "F7", "template", "HEOGli", {}),
    "eeglab_hdf5/small_test_hdf5.set": (64, "Fp1", "file", "EXG4", {"60": 4, "62": 2}),
    "egi_raw/test_egi.raw": (256, "E1", "none", "CELL", {"TRSP": 1}),
    "fif_raw/bv_dig_raw.fif": (64, "Fp1", "file", "ECG", {}),
    "neuroscan_cnt/scan41_short.cnt": (124, "1", "none", "HEOG", {"7": 3, "109": 2}),
    "nihonkohden_edf/MB0400FU.EDF": (21, "Fp2", "template", "POL $A1", {}),
    BIDS: (63, "Fp1", "file", "PO10", {"show_stimulus": 1}),
}


def write(raw, path):
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    return path


def copy_recording(file, folder):
    for part in recording_files(file):
        shutil.copyfile(part, folder / part.name)
    return folder / file.name


@pytest.mark.parametrize("file", VENDOR)
def test_vendor_files_open_with_the_right_electrodes(data_dir, file):
    n_electrodes, first, origin, left_out, events = VENDOR[file]
    found = er.inspect_recording(data_dir / "vendor" / file)
    assert (len(found.electrodes), found.electrodes[0]) == (n_electrodes, first)
    assert found.positions_from == origin
    assert len(found.positions) == (0 if origin == "none" else n_electrodes)
    assert any("--montage" in warning for warning in found.warnings) == (origin == "none")
    assert left_out in found.left_out
    assert events.items() <= found.events.items()
    assert not any("MNE warned" in warning for warning in found.warnings)


def test_physionet_runs(data_dir, load):
    files = sorted(
        [
            *data_dir.glob("physionet/S00[1-4]R0[34].edf"),
            *(data_dir / f"physionet/S001R{run:02}.edf" for run in (7, 8, 11, 12)),
        ]
    )
    assert len(files) == 12
    trials = load(files, events=["T1", "T2"])
    assert trials.data.shape == (12 * 15, 64, 49)
    assert trials.ch_names[:4] == ("FC5", "FC3", "FC1", "FCz")
    assert np.isfinite(trials.positions).all()


def test_eeglab_epochs_are_named_after_their_own_event(data_dir):
    file = data_dir / "eeglab/eeglab_data_epochs_ica.set"
    epochs = er.read_recording(file)
    assert epochs.event_id == {"square": 1}
    assert epochs.metadata["position"].value_counts().to_dict() == {1: 40, 2: 40}
    assert epochs.metadata["other_events"].str.contains("rt").sum() == 75
    assert_array_equal(epochs.get_data(), mne.read_epochs_eeglab(file, verbose="error").get_data())


def test_cnt_of_either_sample_width(data_dir, tmp_path):
    file = data_dir / "vendor/neuroscan_cnt/scan41_short.cnt"
    expected = mne.io.read_raw_cnt(file, data_format="int16", verbose="error").get_data()
    assert_array_equal(er.read_recording(file).get_data(), expected)
    content = file.read_bytes()
    start, (end,) = 900 + 75 * 128, struct.unpack_from("<i", content, 886)
    wide = np.frombuffer(content[start:end], "<i2").astype("<i4").tobytes()
    header = content[:886] + struct.pack("<i", start + len(wide)) + content[890:start]
    (tmp_path / "wide.cnt").write_bytes(header + wide + content[end:])
    assert_array_equal(er.read_recording(tmp_path / "wide.cnt").get_data(), expected)


@pytest.mark.parametrize("suffix", [".fif", ".edf", ".bdf", ".vhdr", ".set"])
def test_capital_extensions_in_an_awkward_folder(make_raw, load, tmp_path, suffix):
    raw, folder = make_raw(), tmp_path / "Zoë's 100% données"
    folder.mkdir()
    write(raw, folder / f"s 1{suffix}")
    for file in list(folder.iterdir()):
        file.rename(file.with_suffix(file.suffix.upper()))
    trials = load(folder / f"s 1{suffix.upper()}", events="go")
    assert_allclose(trials.data, load(raw).data, atol=1e-8)
    assert [note for note in trials.notes if note.level == "warning"] == []


def test_renamed_brainvision_files_given_by_their_data_file(make_raw, load, tmp_path):
    expected = load(write(make_raw(), tmp_path / "old.vhdr"))
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("new"))
    trials = load(tmp_path / "new.eeg")
    assert_array_equal(trials.data, expected.data)
    assert {entry["name"]: entry["sha256"] for entry in trials.inputs} == {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in tmp_path.iterdir()
    }


def test_a_fif_file_is_read_by_its_content(make_epochs, load, tmp_path):
    epochs = make_epochs()
    epochs.save(tmp_path / "s1.fif.gz", fmt="double", verbose="error")
    assert_array_equal(load(tmp_path / "s1.fif.gz").data, load(epochs).data)
    epochs.average().save(tmp_path / "s1-ave.fif", verbose="error")
    with pytest.raises(InputError, match=r"s1-ave\.fif holds an average"):
        er.read_recording(tmp_path / "s1-ave.fif")


@pytest.mark.parametrize("share", [0.3, 0.97])
@pytest.mark.parametrize(
    "file",
    [
        "physionet/S001R03.edf",
        "cueing/cueing-epo.fif",
        "eeglab/eeglab_data.set",
        "eeglab/eeglab_data_epochs_ica.set",
        "vendor/biosemi_64ch_bdf/test.bdf",
        "vendor/brainvision_32ch/test.vhdr",
        "vendor/eeglab_hdf5/small_test_hdf5.set",
        "vendor/egi_raw/test_egi.raw",
        "vendor/fif_raw/bv_dig_raw.fif",
        "vendor/neuroscan_cnt/scan41_short.cnt",
    ],
)
def test_a_truncated_file(data_dir, tmp_path, file, share):
    copy = copy_recording(data_dir / file, tmp_path)
    largest = max(tmp_path.iterdir(), key=lambda part: part.stat().st_size)
    # A CNT file ends with a trailer that holds nothing of the recording.
    size = 796_000 if copy.suffix == ".cnt" else largest.stat().st_size
    largest.write_bytes(largest.read_bytes()[: int(size * share) | 1])
    with pytest.raises(InputError, match="is truncated"):
        er.read_recording(copy)


def test_brainvision_cut_between_two_samples_warns(make_raw, tmp_path):
    header = write(make_raw(), tmp_path / "s1.vhdr")
    data = tmp_path / "s1.eeg"
    data.write_bytes(data.read_bytes()[: 4 * 12 * 1050])
    with pytest.warns(er.ResultWarning, match=r"outside its data \(10\).*may be truncated"):
        assert er.read_recording(header).n_times == 1050


@pytest.mark.parametrize(
    ("lost", "given", "message"),
    [
        ("s1.eeg", "s1.vhdr", r"only a header, and its data file s1\.eeg is missing"),
        ("s1.vmrk", "s1.vhdr", r"marker file s1\.vmrk is missing"),
        ("s1.vhdr", "s1.eeg", r"without its header, s1\.vhdr"),
        ("s1.vmrk", "s2.vhdr", r"There is no file .* Did you mean 's1\.vhdr'"),
        ("s1.vmrk", "", "is a folder"),
    ],
)
def test_a_missing_part(make_raw, tmp_path, lost, given, message):
    write(make_raw(), tmp_path / "s1.vhdr")
    (tmp_path / lost).unlink()
    with pytest.raises(InputError, match=message):
        er.read_recording(tmp_path / given)


@pytest.mark.parametrize("name", ["eeglab_data.set", "eeglab_data_epochs_ica.set"])
def test_an_eeglab_header_without_its_data(data_dir, tmp_path, name):
    with pytest.raises(InputError, match=r"only a header, and its data file .*\.fdt is missing"):
        er.read_recording(shutil.copyfile(data_dir / "eeglab" / name, tmp_path / name))


@pytest.mark.parametrize("suffix", ["fif", "edf", "vhdr", "set", "cnt", "raw", "xlsx", "txt"])
@pytest.mark.parametrize("content", [b"", b"not a recording\n" * 100])
def test_a_file_that_is_no_recording(tmp_path, suffix, content):
    (tmp_path / f"s1.{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=rf"^s1\.{suffix} (cannot be read|is )"):
        er.read_recording(tmp_path / f"s1.{suffix}")


@pytest.fixture
def bids_path(make_raw, tmp_path):
    raw = make_raw().set_montage("biosemi64")
    raw.info["bads"] = ["Cz"]
    path = mne_bids.BIDSPath("01", task="see", run=1, datatype="eeg", root=tmp_path)
    options = {"allow_preload": True, "format": "BrainVision", "verbose": "error"}
    mne_bids.write_raw_bids(raw, path.copy().update(run=2), **options)
    path = mne_bids.write_raw_bids(raw, path, **options)
    path.copy().update(suffix="events", extension=".tsv").fpath.write_text(
        "onset\tduration\ttrial_type\trt\n1.5\t0\tleft\t0.4\n2.5\t0\tright\t1\n4\t0\tleft\tn/a\n"
    )
    return path


def test_bids_sidecars_decide(bids_path, load):
    vague = bids_path.copy().update(suffix=None, extension=None)
    for source in (bids_path, vague, bids_path.fpath):
        trials = load(source, events="left")
        assert trials.onsets.tolist() == [150, 400]
        assert_array_equal(trials.metadata["rt"], [0.4, np.nan])
        assert "Cz" not in trials.ch_names
        assert_allclose(
            trials.positions, load(source, events="left", montage="biosemi64").positions, atol=1e-6
        )
    assert [file.name.removeprefix("sub-01_") for file in recording_files(bids_path)] == [
        *(f"task-see_run-1_eeg.{extension}" for extension in ("vhdr", "eeg", "vmrk")),
        "space-CapTrak_coordsystem.json",
        "space-CapTrak_electrodes.tsv",
        *(f"task-see_run-1_{name}" for name in ("channels.tsv", "eeg.json", "events.tsv")),
    ]


def test_bids_without_its_extra(bids_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    with pytest.raises(InputError, match=r"pip install .*\[bids\]"):
        er.read_recording(bids_path)


def test_listings_are_remembered_only_inside_the_block(make_raw, tmp_path):
    file = write(make_raw(), tmp_path / "s1_raw.fif")
    with remembered_listings():
        assert recording_files(file) == [file]
    (tmp_path / "S1_Events.tsv").touch()
    assert len(recording_files(file)) == 2


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("a/s01-epo.fif", "s01"),
        ("s.01_RAW.fif.gz", "s.01"),
        (["sub-1_task-x_eeg.vhdr", "b.edf"], "sub-1_task-x"),
        ("raw.edf", "raw"),
        (object(), "subject"),
    ],
)
def test_subject_name(source, name):
    assert subject_name(source) == name


def test_an_edf_with_several_rates_and_latin1_annotations(load, tmp_path):
    eeg = 20 * np.random.default_rng(0).standard_normal((2, 1000))
    signals = [
        edfio.EdfSignal(signal, rate, label=label, physical_dimension="uV")
        for signal, rate, label in [
            (eeg[0], 100, "C3"),
            (eeg[1], 100, "C4"),
            (np.arange(2000.0), 200, "ECG"),
        ]
    ]
    marks = [edfio.EdfAnnotation(onset, None, "caf#") for onset in (2, 5)]
    content = edfio.Edf(signals, annotations=marks).to_bytes()
    (tmp_path / "s1.edf").write_bytes(content.replace(b"caf#", "café".encode("latin-1")))
    trials = load(tmp_path / "s1.edf", events="café", reference="file", baseline=None)
    assert_allclose(trials.data[1, :, ::2] * 1e6, eeg[:, 500:531], atol=0.1)


def test_eeglab_epochs_with_one_event_each(make_epochs, load, tmp_path):
    epochs = make_epochs(labels=["left", "right"] * 10)
    epochs.export(tmp_path / "s1.set", verbose="error")
    trials = load(tmp_path / "s1.set", events="right")
    assert_allclose(trials.data, load(epochs, events="right").data, atol=1e-10)


def test_marks_of_bad_data_outlast_the_bids_events(bids_path, load):
    with bids_path.fpath.with_suffix(".vmrk").open("a", encoding="utf-8") as markers:
        markers.write("Mk99=New Segment,,261,1,0\nMk100=Bad Interval,UserDefined,900,20,0\n")
    with bids_path.copy().update(suffix="events", extension=".tsv").fpath.open("a") as table:
        table.write("9\t0\tleft\t1\n")
    assert load(bids_path, events=["left", "right"]).onsets.tolist() == [150, 400]


def test_epochs_in_a_bids_tree(bids_path, make_epochs, load):
    for extension in (".vhdr", ".vmrk", ".eeg"):
        bids_path.fpath.with_suffix(extension).unlink(missing_ok=True)
    make_epochs().export(file := bids_path.copy().update(extension=".set").fpath, verbose="error")
    trials = load(file)
    assert trials.data.shape == (20, 11, 31)
    assert "Cz" not in trials.ch_names
