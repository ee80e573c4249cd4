import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from eeg_rmmd import InputError
from eeg_rmmd.io._events import select_events

NAMES = ["Stimulus/S  1", "Stimulus/S 10", "2", "10", "left/valid", "left/invalid", "a", "A", "7.0"]


@pytest.mark.parametrize(
    ("wanted", "selected"),
    [
        (["Stimulus/S  1"], ["Stimulus/S  1"]),
        (["S  1"], ["Stimulus/S  1"]),
        (["s1"], ["Stimulus/S  1"]),
        (["Stimulus"], ["Stimulus/S  1", "Stimulus/S 10"]),
        (["2", "10"], ["2", "10"]),
        (["1"], []),
        (["left"], ["left/valid", "left/invalid"]),
        (["valid/left"], ["left/valid"]),
        (["A"], ["A"]),
        (["7"], ["7.0"]),
    ],
)
def test_selection_by_name(wanted, selected):
    assert np.array(NAMES)[select_events(np.array(NAMES), wanted)].tolist() == selected


def test_a_number_is_a_name_and_never_mnes_code(make_raw, load):
    # MNE would number "10" as 1 and "2" as 2, and "1" as neither.
    raw = make_raw(events=[(1, "10"), (2, "2"), (3, "10"), (4, "2"), (5, "2")])
    assert load(raw, events=10).onsets.tolist() == [100, 300]
    with pytest.raises(InputError, match=r"named '1'.* It has '2' \(3\), '10' \(2\): choose with"):
        load(raw, events=1)


def test_with_no_choice(make_raw, make_epochs, load):
    assert len(load(make_epochs(labels=["a", "b"] * 10)).data) == 20
    assert len(load(make_raw(events=[(0, "New Segment/"), (1, "go"), (2, "go")])).data) == 2
    with pytest.raises(InputError, match=r"several kinds of event: 'a' \(2\), 'b' \(1\)"):
        load(make_raw(events=[(1, "a"), (2, "b"), (3, "a")]))
    with pytest.raises(InputError, match="has no events"):
        load(make_raw(events=[]))


@pytest.mark.parametrize(
    ("name", "kind", "offset", "unit"),
    [("STI 014", "stim", 0, 1), ("Status", "stim", 0x1FF00, 1), ("Trigger", "eeg", 0, 1e-6)],
)
def test_a_trigger_channel(make_raw, load, name, kind, offset, unit):
    raw = make_raw(["C3", "C4", name], types=["eeg", "eeg", kind], events=[], first_samp=50)
    codes = np.zeros(raw.n_times)
    codes[100], codes[200:205], codes[205:210], codes[300:320] = 2, 10, 2, 2
    codes[305:310] += 128  # a button, during a pulse
    raw[2, :] = (codes + offset) * unit
    assert load(raw, events="2").onsets.tolist() == [150, 255, 350]
    assert load(raw, event_id={"x": 10, "y": 130}).events.tolist() == ["x", "y"]


def test_an_event_both_annotated_and_triggered_is_one_trial(make_raw, load):
    raw = make_raw(["C3", "C4", "STI"], types=["eeg", "eeg", "stim"])
    raw[2, :] = 5 * np.isin(np.arange(raw.n_times), np.arange(1, 21) * 100)
    assert load(raw).onsets.tolist() == list(range(100, 2001, 100))


def test_an_events_array(make_raw, load):
    raw = make_raw(first_samp=1000)
    array = np.array([[1500, 0, 1], [1200, 0, 1], [1300, 0, 2]])
    assert load(raw, event_array=array).events.tolist() == ["1", "2", "1"]
    trials = load(raw, event_array=array, event_id={"left": 1}, reference="file", baseline=None)
    assert trials.onsets.tolist() == [1200, 1500]
    assert_array_equal(trials.data[0], raw.get_data()[:, 200:231])
    with pytest.raises(InputError, match="three columns"):
        load(raw, event_array=array[:, :2])


def test_two_events_on_one_sample_give_one_trial(make_raw, load, said):
    raw = make_raw(events=[(1, "a"), (1, "a"), (2, "a"), (2, "b"), (3, "b")])
    assert load(raw, events="a").events.tolist() == ["a", "a"]
    trials = load(raw, events=["a", "b"])
    assert trials.events.tolist() == ["a", "a/b", "b"]
    assert "2 events fell on the same sample" in said(trials, "events merged")


def test_trials_come_in_recording_order_with_their_metadata(make_epochs, load):
    epochs = make_epochs(labels=["a", "b", "c", "b"] * 5)
    epochs.metadata = pd.DataFrame({"number": range(20)})
    epochs.get_data(copy=False)[1] = np.nan
    trials = load(epochs[np.random.default_rng(0).permutation(20)], events="b", reference="file")
    assert trials.metadata["number"].tolist() == list(range(3, 20, 2))
    assert_array_equal(trials.data, epochs.get_data()[3::2, :, 20:51])


TABLE = "onset\tduration\ttrial_type\trt\n"
TABLE += "1.5\t0\tgauche/é\t0.4\n2.5\tn/a\tright\tn/a\n4\t0\tgauche\t0.6\n"


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("s1_events.tsv", TABLE.replace("n/a", "NaN"), "utf-8"),
        ("events.tsv", TABLE.replace("\t", ";").replace(".", ","), "cp1252"),
        ("S1_RAW_EVENTS.TSV", "Run 1\n\n" + TABLE.replace("onset", "Onset (s)"), "utf-16"),
    ],
)
def test_a_table_beside_the_file(make_raw, load, tmp_path, name, text, encoding):
    raw = make_raw(first_samp=300)
    raw.annotations.append(raw.first_time + 2.6, 0.1, "BAD_cough")
    raw.save(tmp_path / "s1_raw.fif", verbose="error")
    (tmp_path / name).write_text(text + "\n", encoding)
    trials = load(tmp_path / "s1_raw.fif", events=["gauche", "right"])
    assert trials.events.tolist() == ["gauche/é", "gauche"]
    assert trials.onsets.tolist() == [450, 700]
    assert trials.metadata["rt"].tolist() == [0.4, 0.6]
    assert [entry["name"] for entry in trials.inputs] == ["s1_raw.fif", name]


def test_a_table_that_may_be_another_recordings_is_not_used(make_raw, load, tmp_path):
    for name in ("s1_raw.fif", "s2_raw.fif"):
        make_raw().save(tmp_path / name, verbose="error")
    (tmp_path / "events.tsv").write_text(TABLE, "utf-8")
    assert set(load(tmp_path / "s1_raw.fif").events) == {"go"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1500\ta\n2500\ta", "give them in seconds"), ("1\ta\nsoon\ta", "Line 3 .* has 'soon'")],
)
def test_a_table_with_wrong_onsets(make_raw, load, tmp_path, rows, message):
    make_raw().save(tmp_path / "s1_raw.fif", verbose="error")
    (tmp_path / "s1_events.tsv").write_text(f"onset\ttrial_type\n{rows}\n")
    with pytest.raises(InputError, match=message):
        load(tmp_path / "s1_raw.fif")


@pytest.mark.parametrize("date", [None, 1e9])
def test_annotations_fall_on_mnes_samples_after_cropping(make_raw, load, date):
    raw = make_raw(first_samp=123, events=[]).set_meas_date(date)
    raw.set_annotations(mne.Annotations([3.004, 5.017, 9.5], 0, "go")).crop(2.03)
    assert_array_equal(load(raw).onsets, mne.events_from_annotations(raw, verbose="error")[0][:, 0])
