"""Tables of samples, as headsets' recorders and scripts save them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import eeg_rmmd as er

SITES = ["TP9", "AF7", "AF8", "TP10"]
N, AT = 2560, np.arange(1, 9) * 256
VALUES = np.random.default_rng(0).normal(0, 20, (4, N)).round(3)
SECONDS, CODES = np.arange(N) / 256, np.zeros(N, int)
CODES[AT] = [1, 2] * 4
EXPECTED = 1e-6 * np.array([VALUES[:, at : at + 78] for at in AT[::2]])


def columns(form="{}", names=SITES, factor=1):
    return {form.format(name): row * factor for name, row in zip(names, VALUES, strict=True)}


def muse(stamps=SECONDS):
    stamps = (1.7e9 + stamps).round(3)
    return pd.DataFrame({"timestamps": stamps, **columns(), "Right AUX": 3.5, "Marker0": CODES})


def mind_monitor():
    # Twelve samples arrive at once, and markers have rows of their own.
    stamps = pd.Timestamp("2024-05-01 23:59:55") + pd.to_timedelta(
        np.arange(N) // 12 * 12 / 256, "s"
    )
    table = pd.DataFrame({"TimeStamp": stamps, "Alpha_TP9": 0.4, **columns("RAW_{}"), "HSI_TP9": 1})
    marks = table.loc[AT, ["TimeStamp"]].assign(Elements=[f"/Marker/{c}" for c in CODES[AT]])
    return pd.concat([marks, table]).sort_index(kind="stable")[[*table, "Elements"]]


OPENBCI = {"Sample Index": np.arange(N) % 256, **columns(" EXG Channel {}", range(4))}
OPENBCI |= {" Accel Channel 0": 0.1, " Timestamp": 1.7e9 + np.arange(N) // 128 / 2}
OPENBCI |= {" Marker Channel": CODES * 1.0, " Timestamp (Formatted)": "2024-05-01 10:00:00.000"}
EMOTIV = {"Timestamp": 1.7e9 + SECONDS, "EEG.Counter": np.arange(N) % 128, **columns("EEG.{}")}
EMOTIV |= {"MarkerIndex": np.cumsum(CODES > 0) * (CODES > 0), "MarkerType": 1 * (CODES > 0)}
EMOTIV |= {"MarkerValueInt": np.where(CODES, CODES, np.nan), "EEG.MarkerHardware": 0}
EMOTIV |= {"CQ.TP9": 4, "POW.TP9.Theta": 1.5, "EEG.RawCq": 500}
LAYOUTS = {
    "muse": ("", muse()),
    "mind monitor": ("", mind_monitor()),
    "openbci": ("%OpenBCI Raw EXG Data\n%Sample Rate = 256 Hz\n%Board = Cyton\n", OPENBCI),
    "emotiv": ("title:s1, start timestamp:1.7e9, sampling rate:eeg_256;mot_32\n", EMOTIV),
    "milliseconds": (
        "",
        {"time": 1000 * SECONDS, **columns("{} (mV)", factor=1e-3), "trigger": CODES},
    ),
    "volts": ("", {"Time (s)": SECONDS, **columns(factor=1e-6), "event": np.repeat(CODES[::4], 4)}),
    "no times": ("Sampling rate: 256\n", {**columns(), "Marker": CODES}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_recorders_layout(tmp_path, as_stored, warned, layout):
    title, table = LAYOUTS[layout]
    (tmp_path / "s1.csv").write_text(title + pd.DataFrame(table).to_csv(index=False))
    trials = as_stored(tmp_path / "s1.csv", events="1")
    assert trials.sfreq == 256
    assert_allclose(trials.data, EXPECTED)
    assert sum(er.inspect_recording(tmp_path / "s1.csv").events.values()) == 8
    if layout == "openbci":
        assert trials.ch_names == ("EEG 001", "EEG 002", "EEG 003", "EEG 004")
    else:
        assert (list(trials.ch_names), warned(trials)) == (SITES, "")


@pytest.mark.parametrize(
    ("name", "options", "case"),
    [
        ("s1.CSV", {"sep": ";", "decimal": ",", "encoding": "cp1252"}, str.upper),
        ("s1.tsv", {"sep": "\t", "decimal": ",", "encoding": "utf-16"}, str.lower),
        ("s1.csv", {"decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\r\n"}, str),
        ("s1.txt", {"sep": " "}, str),
        ("s1.csv", {"index": True, "quoting": 1}, str),
    ],
)
def test_any_separator_decimal_mark_encoding_and_case(tmp_path, as_stored, name, options, case):
    muse().rename(columns=case).to_csv(tmp_path / name, **{"index": False} | options)
    trials = as_stored(tmp_path / name, events="1")
    assert list(trials.ch_names) == SITES
    assert_allclose(trials.data, EXPECTED)


@pytest.mark.parametrize("lost", [1, 12, 200])
def test_lost_rows_break_the_trial_that_they_fall_in(tmp_path, as_stored, lost):
    muse().drop(range(AT[2] + 20, AT[2] + 20 + lost)).to_csv(tmp_path / "s1.csv", index=False)
    trials = as_stored(tmp_path / "s1.csv", events="1")
    assert trials.sfreq == 256
    assert_allclose(trials.data, EXPECTED[[0, 2, 3]])


def test_jitter_is_no_gap(tmp_path):
    jitter = np.random.default_rng(0).exponential(0.004, N)
    late = 0.004 * (np.arange(N) % 300 == 7)
    for noise in (jitter, late):
        muse(SECONDS + noise).to_csv(tmp_path / "s1.csv", index=False)
        raw = er.read_recording(tmp_path / "s1.csv")
        assert (raw.info["sfreq"], len(raw.annotations)) == (256, 0)


def test_rounded_stamps_are_no_gap_and_a_pause_between_bursts_is(tmp_path):
    muse(np.arange(N) / 1024).to_csv(tmp_path / "s1.csv", index=False)
    raw = er.read_recording(tmp_path / "s1.csv")
    assert (raw.info["sfreq"], len(raw.annotations)) == (1024, 0)
    bursts = np.arange(N) // 12 * 12 / 256 + 2 * (np.arange(N) >= 1152)
    muse(bursts).to_csv(tmp_path / "s1.csv", index=False)
    raw = er.read_recording(tmp_path / "s1.csv")
    assert (raw.info["sfreq"], raw.annotations.onset.tolist()) == (256, [4.5])


def test_labels_of_text_last_as_long_as_they_are_repeated(tmp_path):
    labels = np.repeat(["eyes open", "", "eyes closed"], [1024, 512, 1024])
    pd.DataFrame({"t": SECONDS, **columns(), "label": labels}).to_csv(tmp_path / "s1.csv")
    marks = er.read_recording(tmp_path / "s1.csv").annotations
    assert (marks.onset.tolist(), marks.duration.tolist()) == ([0, 6], [4, 4])


@pytest.mark.parametrize(("heading", "onsets"), [("class", [0, 4, 6]), ("marker", [0, 6])])
def test_long_codes_last_too_and_zero_can_be_a_class(tmp_path, heading, onsets):
    codes = np.repeat([1, 0, 2], [1024, 512, 1024])
    pd.DataFrame({"t": SECONDS, **columns(), heading: codes}).to_csv(tmp_path / "s1.csv")
    marks = er.read_recording(tmp_path / "s1.csv").annotations
    assert (marks.onset.tolist(), marks.duration[-1]) == (onsets, 4)


def test_epochs_that_mne_wrote_as_a_table(make_epochs, load, tmp_path):
    epochs = make_epochs(labels=["left", "right"] * 10)
    epochs.to_data_frame().to_csv(tmp_path / "s1.csv", index=False)
    assert_allclose(load(tmp_path / "s1.csv", events="right").data, load(epochs["right"]).data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Fz,Cz\n1,2\n3,4\n", "sampling rate is unknown"),
        ("time,Fz,Cz\n0,1,2\n1,3,4\n2,5,6\n", "rises by 1 a row"),
        ("time,Fz,Cz\n0,1,2\n0.1,3,4\n0.2,5,6\n", "its unit is unknown"),
        ("time,Fz,Cz\n10:00:00,1,2\n10:00:01,3,4\n10:00:02,1,2\n", "1 rows a second"),
        ("time,Fz,Cz\n0,1,2\n0.01,high,4\n", "Line 3 of s1.csv has 'high' under Fz"),
        ("time,Fz,Cz\n0,1,2\n0,01,3,5,4,5\n", "Line 3 of s1.csv has more cells"),
        ("time,Fz,Fz\n0,1,2\n0.01,3,4\n", "2 columns named 'Fz'"),
        ("time,Fz,Cz,Pz\n0,1,2,3\n0.01,3,4", "is truncated"),
        ("onset,trial_type\n1,a\n2,b\n", "is not a recording"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(tmp_path, text, message):
    (tmp_path / "s1.csv").write_text(text)
    with pytest.raises(er.InputError, match=message):
        er.read_recording(tmp_path / "s1.csv")


def test_real_muse_runs(data_dir, as_stored, warned):
    files = [data_dir / f"muse/left-right_run{run}.csv" for run in (1, 2)]
    trials, table = as_stored(files, events="1"), pd.read_csv(files[0])
    assert (list(trials.ch_names), trials.sfreq, len(trials.data)) == (SITES, 256, 143 + 125)
    assert_allclose(trials.data[:143, :, 0], 1e-6 * table.loc[table["Marker"] == 1, SITES])
    assert warned(trials) == ""


@pytest.mark.parametrize("idle", ["-1", "none", "-"])
def test_what_a_marker_column_rests_at_is_no_event(tmp_path, idle):
    muse().assign(Marker0=np.where(CODES, CODES.astype(str), idle)).to_csv(tmp_path / "s1.csv")
    assert er.inspect_recording(tmp_path / "s1.csv").events == {"1": 4, "2": 4}
