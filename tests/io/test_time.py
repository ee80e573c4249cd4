"""Gaps, cuts, segments and split files keep each event on its sample, and each trial once."""

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

import eeg_rmmd as er
from eeg_rmmd.io._clock import fit_clock

MICROVOLTS = 10 * np.random.default_rng(0).standard_normal((3, 1200))
NAMES = ["C3", "Cz", "C4"]


def stretches(starts):
    return np.array([MICROVOLTS[:, start : start + 31] for start in starts]) * 1e-6


def write_gapped(path):
    """Twelve records of 1 s, of which the last six were recorded 80 s late."""
    bdf = path.suffix == ".bdf"
    signal, container = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    pairs = zip(MICROVOLTS, NAMES, strict=True)
    signals = [signal(row, 100, label=name, physical_dimension="uV") for row, name in pairs]
    room = [edfio.EdfAnnotation(second + 0.5, None, "#" * 40) for second in range(12)]
    content = container(signals, annotations=room).to_bytes().replace(b"DF+C", b"DF+D")
    marks = {1: 1.5, 4: 4.25, 5: 5.9, 6: 40.0, 7: 87.5, 11: 91.25}
    for record in range(12):
        old = f"+{record}\x14\x14\0+{record}.5\x14{'#' * 40}\x14".encode()
        new = f"+{record + 80 * (record > 5)}\x14\x14\0"
        new += f"+{marks[record]}\x14go\x14" if record in marks else ""
        assert content.count(old) == 1
        content = content.replace(old, new.encode().ljust(len(old), b"\0"))
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_events_after_a_gap(tmp_path, as_stored, said, suffix):
    file = write_gapped(tmp_path / f"s1{suffix}")
    trials = as_stored(file)
    assert_allclose(trials.data, stretches([150, 425, 750, 1125]), atol=1e-8)
    assert "BAD_gap" in said(trials, "trial left out")
    assert "1 event when nothing was recorded" in said(trials, "events outside")
    (tmp_path / "s1_events.tsv").write_text("onset\n2\n86\n88\n90\n")
    assert as_stored(file).onsets.tolist() == [200, 600, 800, 1000]


def test_a_raw_that_mne_read_across_a_gap_is_warned_of(tmp_path, load, said):
    file = write_gapped(tmp_path / "s1.edf")
    assert "wrong samples" in said(load(mne.io.read_raw(file, verbose="error")), "gaps")
    with pytest.warns(er.ResultWarning, match="nothing was recorded"):
        assert "wrong samples" not in said(load(er.read_recording(file)), "gaps")


def write_set(path, events):
    table = np.array(events, [(key, object) for key in ("type", "latency", "duration", "side")])
    places = np.array([(name,) for name in NAMES], [("labels", object)])
    sizes = {"nbchan": 3.0, "trials": 1.0, "pnts": 1200.0, "srate": 100.0}
    savemat(path, {"data": MICROVOLTS, "event": table, "chanlocs": places, **sizes})
    return path


@pytest.mark.parametrize("cut", ["boundary", "Boundary", -99.0, "-99"])
def test_eeglab_boundaries(tmp_path, as_stored, warned, cut):
    events = [(1.0, 1.0 + start, 0.0, "left") for start in (100, 300, 500, 534, 565, 900)]
    # At the start, through a trial, just between two trials, and with 9 s removed.
    events += [(cut, 0.5, np.nan, []), (cut, 310.5, 0.0, []), (cut, 565.5, 900.0, [])]
    file = write_set(tmp_path / "s1.set", sorted(events, key=lambda event: event[1]))
    assert er.inspect_recording(file).events == {"1": 6}
    trials = as_stored(file)
    assert_allclose(trials.data, stretches([100, 500, 534, 565, 900]))
    assert trials.metadata["side"].tolist() == ["left"] * 5
    assert warned(trials) == ""
    by_mne = mne.io.read_raw_eeglab(file, verbose="error")
    assert as_stored(by_mne).onsets.tolist() == trials.onsets.tolist()


@pytest.mark.parametrize("events", [[], [("go", 51.0, [], "left")]])
def test_eeglab_with_one_event_or_none(tmp_path, events):
    marks = er.read_recording(write_set(tmp_path / "s1.set", events)).annotations
    assert [(mark["onset"], mark["description"]) for mark in marks] == [(0.5, "go")] * len(events)


def write_segments(folder, markers, extra=""):
    MICROVOLTS.T.astype("<f4").tofile(folder / "s1.eeg")
    channels = "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(NAMES, 1))
    (folder / "s1.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=s1.eeg\nMarkerFile=s1.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels=3\nSamplingInterval=10000\n{extra}[Binary Infos]\n"
        f"BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}",
        "utf-8",
    )
    lines = "".join(f"Mk{n}={kind},{at + 1},1,0\n" for n, (kind, at) in enumerate(markers, 1))
    title = "Brain Vision Data Exchange Marker File, Version 2.0\n[Marker Infos]\n"
    (folder / "s1.vmrk").write_text(title + lines, "utf-8")
    return folder / "s1.vhdr"


@pytest.mark.parametrize("zero", [0, 10, 20])
def test_brainvision_segments_give_a_trial_each(tmp_path, load, zero):
    # Each segment also holds the stimulus of the next.
    each = [("New Segment,", 0), ("Time 0,", zero), ("Stimulus,S  1", zero), ("Stimulus,S  1", 65)]
    markers = [(kind, start + at) for start in range(0, 1200, 100) for kind, at in each]
    file = write_segments(tmp_path, [*markers, ("Bad Interval,", 325)])
    trials = load(file, events="S1", reference="file")
    starts = [start + zero for start in range(0, 1200, 100) if start != 300]
    assert_allclose(trials.data, stretches(starts), atol=1e-11)


def test_a_brainvision_average_is_known_as_one(tmp_path, load):
    file = write_segments(tmp_path, [("New Segment,", 0), ("Time 0,", 20)], "Averaged=YES\n")
    with pytest.raises(er.InputError, match="holds an average"):
        load(file)


def test_a_new_segment_costs_only_the_trial_that_it_cuts(tmp_path, as_stored):
    stimuli = [("Stimulus,S  1", at) for at in (100, 300, 600, 900)]
    file = write_segments(tmp_path, [*stimuli, ("New Segment,", 300), ("New Segment,", 610)])
    assert as_stored(file).onsets.tolist() == [100, 300, 900]


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
@pytest.mark.parametrize("epoched", [False, True])
def test_the_parts_of_a_split_fif(make_raw, load, warned, tmp_path, naming, epoched):
    whole = make_raw(sfreq=400.0)
    whole = mne.Epochs(whole, tmax=0.7, preload=True, verbose="error") if epoched else whole
    options = {"split_size": 2**20 + 170_000, "split_naming": naming, "verbose": "error"}
    parts = whole.save(tmp_path / ("s1_epo.fif" if epoched else "s1_eeg.fif"), **options)
    assert len(parts) > 2
    for source in (parts[0], parts, parts[::-1]):
        assert load(source).onsets.tolist() == load(whole).onsets.tolist()
    assert "is a later part" in warned(load(parts[1]))
    for part in parts:
        part.with_name(part.name.replace("s1", "s2")).write_bytes(part.read_bytes())
    with pytest.raises(er.InputError, match="was renamed"):
        load(parts[0].with_name(parts[0].name.replace("s1", "s2")))
    parts[-1].unlink()
    with pytest.raises(er.InputError, match=f"{parts[-1].name} is missing"):
        load(parts[0])


def test_a_run_with_the_name_of_a_part_is_a_run(make_raw, load, tmp_path):
    files = [tmp_path / "s1.fif", tmp_path / "s1-1.fif"]
    for seed, file in enumerate(files):
        make_raw(seed=seed).save(file, verbose="error")
    assert len(load(files).data) == 40


def test_gaps_in_a_file_that_calls_itself_continuous(tmp_path, as_stored):
    file = write_gapped(tmp_path / "s1.edf")
    expected = as_stored(file)
    file.write_bytes(file.read_bytes().replace(b"EDF+D", b"EDF+C"))
    assert_allclose(as_stored(file).data, expected.data)


def test_a_boundary_inside_an_eeglab_epoch(make_epochs, as_stored, tmp_path):
    epochs, file = make_epochs(), tmp_path / "s1.set"
    epochs.export(file, verbose="error")
    header = {key: value for key, value in loadmat(file).items() if not key.startswith("_")}
    # In the third epoch's window, after the fifth's, and between two epochs.
    cuts = [("boundary", 71 * 2 + 30.5), ("boundary", 71 * 4 + 65.5), (-99.0, 71 * 7 + 0.5)]
    savemat(file, header | {"event": np.array(cuts, [("type", "O"), ("latency", "O")])})
    assert_allclose(as_stored(file).data, np.delete(as_stored(epochs).data, 2, 0), atol=1e-10)


def test_a_boundarys_duration_costs_no_epoch(make_raw, load):
    raw = make_raw()
    raw.annotations.append(5.1, 8, "boundary")
    epochs = mne.Epochs(raw, [[100 * s, 0, 1] for s in range(1, 21)], verbose="error")
    assert load(epochs).onsets.tolist() == [100 * s for s in range(1, 21) if s != 5]


def test_a_table_counts_from_the_first_part_of_a_split_fif(make_raw, load, tmp_path):
    options = {"split_size": 2**20 + 60_000, "split_naming": "bids", "verbose": "error"}
    parts = make_raw().save(tmp_path / "s1_eeg.fif", **options)
    (tmp_path / "s1_events.tsv").write_text("onset\n2\n20\n")
    assert load(parts).onsets.tolist() == [200, 2000]
    with pytest.raises(er.InputError, match="give s1_split-01_eeg"):
        load(parts[1])


def test_one_run_in_two_formats_is_warned_of(make_raw, load, warned, tmp_path):
    make_raw(NAMES).export(tmp_path / "s1.edf", verbose="error")
    assert "20 trials of 40 are copies" in warned(load([make_raw(NAMES), tmp_path / "s1.edf"]))
    assert "copies" not in warned(load([make_raw(NAMES, seed=1), tmp_path / "s1.edf"]))


@pytest.mark.parametrize("burst", [1, 12])
def test_a_short_loss_among_jittered_stamps_is_a_gap_and_a_stall_is_none(burst):
    ticks = np.arange(6000) // burst
    stamps = ticks * burst / 256 + np.random.default_rng(0).normal(0, 0.002, 6000)[ticks]
    stamps[1200:1296] = stamps[1295]
    clock = fit_clock(np.delete(stamps, np.s_[3600:3612]), None, "s1")
    assert (clock.sfreq, clock.gaps.tolist()) == (256, [3600])
