"""The files that go with a recording, in BIDS and outside, and what a file says of itself."""

import json

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

import eeg_rmmd as er


def export(recording, path, **fields):
    """Export a recording. An EEGLAB file gets a separate .fdt, and any further fields."""
    recording.export(path, verbose="error")
    if path.suffix == ".set":
        header = {key: value for key, value in loadmat(path).items() if not key.startswith("_")}
        header["data"].astype("<f4").ravel("F").tofile(path.with_suffix(".fdt"))
        savemat(path, header | {"data": path.with_suffix(".fdt").name} | fields)
    return path


@pytest.mark.parametrize(("suffix", "epoched"), [(".vhdr", 0), (".set", 0), (".set", 1)])
def test_a_renamed_header_reads_its_own_data(
    make_raw, make_epochs, load, warned, tmp_path, suffix, epoched
):
    make = make_epochs if epoched else make_raw
    expected = load(export(make(), tmp_path / f"ann{suffix}"))
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("bob"))
    assert warned(load(tmp_path / f"bob{suffix}")) == ""
    export(make(seed=1), tmp_path / f"ann{suffix}")
    trials = load(tmp_path / f"bob{suffix}")
    assert_array_equal(trials.data, expected.data)
    assert "names the data file ann." in warned(trials)
    (tmp_path / f"cy{suffix}").write_bytes((tmp_path / f"ann{suffix}").read_bytes())
    assert f"belongs to ann{suffix}" in warned(load(tmp_path / f"cy{suffix}"))


def test_a_wildcard_may_list_companions_and_shadows(make_raw, load, tmp_path):
    export(make_raw(), tmp_path / "s1.vhdr")
    (tmp_path / "events.tsv").write_text("onset\ttrial_type\n1\ta\n2\ta\n")
    for file in list(tmp_path.iterdir()):
        file.with_name(f"._{file.name}").write_bytes(b"\0\5\x16\7" + bytes(200))
    assert load(sorted(tmp_path.iterdir())).events.tolist() == ["a", "a"]
    with pytest.raises(er.InputError, match=r"macOS.*give s1\.vhdr"):
        load(tmp_path / "._s1.vhdr")


@pytest.mark.parametrize("field", ["rejmanual", "rejthresh", "icarejkurt"])
def test_epochs_flagged_in_eeglab_are_left_out(make_epochs, load, said, tmp_path, field):
    epochs, flags = make_epochs(), np.arange(20) % 4 == 0
    reject = {field: flags * 1.0, "rejjp": [], "gcompreject": [0, 1, 1]}
    trials = load(export(epochs, tmp_path / "s1.set", reject=reject))
    assert_allclose(trials.data, load(epochs[~flags]).data, atol=1e-10)
    assert "5 epochs had already been dropped" in said(trials, "dropped earlier")
    assert "2 ICA components flagged" in said(trials, "flagged components")


def test_projectors_that_were_saved_inactive_stay_so(make_epochs, as_stored, warned, tmp_path):
    epochs = make_epochs()
    vector = {"nrow": 1, "ncol": 2, "row_names": None, "col_names": ["Fp1", "Fp2"]}
    blink = mne.Projection(data=vector | {"data": np.array([[0.6, 0.8]])}, desc="blink")
    expected = as_stored(epochs).data
    epochs.add_proj(blink, verbose="error").save(tmp_path / "s1-epo.fif", verbose="error")
    trials = as_stored(tmp_path / "s1-epo.fif")
    assert_allclose(trials.data, expected, atol=1e-11)
    assert "never applied (blink)" in warned(trials)


def write_edf(path, units=("uV", "uV"), ecg_rate=100):
    eeg = 20 * np.random.default_rng(0).standard_normal((2, 1000)) + np.linspace(0, 400, 1000)
    channels = [*zip(eeg, [100, 100], ["C3", "C4"], units, strict=True)]
    channels.append((np.sin(np.arange(10 * ecg_rate)), ecg_rate, "ECG", "mV"))
    signals = [edfio.EdfSignal(x, f, label=n, physical_dimension=u) for x, f, n, u in channels]
    marks = [edfio.EdfAnnotation(onset, None, "d#j#") for onset in (2, 5, 8)]
    content = edfio.Edf(signals, annotations=marks).to_bytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.replace(b"d#j#", "déjà".encode("latin-1")))
    return path


@pytest.mark.parametrize(
    ("units", "factor"), [(("uv", "uV"), 1), (("UV", "uvolt"), 1), (("nV", "nV"), 1e-3)]
)
def test_an_edfs_units_in_any_spelling(as_stored, tmp_path, units, factor):
    expected = as_stored(write_edf(tmp_path / "a.edf")).data * factor
    assert_allclose(as_stored(write_edf(tmp_path / "b.edf", units)).data, expected)


@pytest.fixture
def run(tmp_path):
    file = write_edf(tmp_path / "sub-1/ses-a/eeg/sub-1_ses-a_task-see_run-01_eeg.edf", ecg_rate=250)
    (tmp_path / "dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.9.0"}')
    return file


def test_a_file_reads_the_same_in_bids(run, load, warned, tmp_path):
    inside, outside = load(run), load(write_edf(tmp_path / "s1.edf", ecg_rate=250))
    assert_array_equal(inside.data, outside.data)
    assert inside.events.tolist() == ["déjà"] * 3
    assert warned(inside) == warned(outside)


def test_the_nearest_sidecar_that_applies_is_inherited(run, tmp_path):
    foreign = ["sub-1_ses-a_task-see_acq-x_run-01", "sub-1_ses-a_task-see_run-02", "._sub-1_ses-a"]
    for name in foreign:
        run.with_name(f"{name}_events.tsv").write_text("onset\ttrial_type\n1\tforeign\n")
    assert er.inspect_recording(run).events == {"déjà": 3}
    for file in (
        tmp_path / "task-see_events.tsv",
        tmp_path / "sub-1/sub-1_task-see_events.tsv",
        run.with_name("sub-1_ses-a_task-see_run-1_events.tsv"),
    ):
        file.write_text(f"onset\tevent_type\tvalue\n1\t{file.stem}\t1\n2\tn/a\t7\n")
        assert er.inspect_recording(run).events == {"7": 1, file.stem: 1}


def test_bids_channels_positions_and_mains(run, tmp_path):
    (tmp_path / "task-see_eeg.json").write_text('{"PowerLineFrequency": 50}')
    run.with_suffix(".json").write_text('{"TaskName": "see"}')
    rows = "name\ttype\tstatus\nECG\tMISC\tn/a\nC4\teeg\tBad\nC3\tEEG\tgood\n"
    (tmp_path / "task-see_channels.tsv").write_text(rows)
    run.with_name("sub-1_ses-a_electrodes.tsv").write_text(
        "name\tx\ty\tz\nC3\t0\t60\t70\nC4\t10\t-60\t70\nECG\tn/a\tn/a\tn/a\n"
    )
    system = {"EEGCoordinateSystem": "EEGLAB", "EEGCoordinateUnits": "mm"}
    run.with_name("sub-1_ses-a_coordsystem.json").write_text(json.dumps(system))
    raw = er.read_recording(run)
    assert (raw.info["line_freq"], raw.info["bads"]) == (50, ["C4"])
    assert raw.get_channel_types() == ["eeg", "eeg", "misc"]
    assert_allclose(raw.info["chs"][1]["loc"][:3], [0.06, 0.01, 0.07])
    (tmp_path / "task-see_channels.tsv").write_text(rows.replace("C4", "P4"))
    with pytest.warns(er.ResultWarning, match=r"does not have \(P4\)"):
        er.read_recording(run)
