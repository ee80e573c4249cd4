"""Where events come from: triggers, annotations and tables, and which of them wins."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eeg_rmmd as er
from eeg_rmmd.io._events import find_events

AT = np.arange(1, 21) * 100


def with_line(line, name="STI 014", sfreq=100.0):
    noise = 1e-5 * np.random.default_rng(0).standard_normal((2, len(line)))
    info = mne.create_info(["C3", "C4", name], sfreq, ["eeg", "eeg", "stim"])
    return mne.io.RawArray(np.vstack([noise, line]), info, verbose="error")


def pulses(*shapes, rest=0):
    line = np.full(2200, rest)
    for number, start in enumerate(AT):
        shape = shapes[number % len(shapes)]
        line[start : start + len(shape)] = shape
    return line


def found(line, **options):
    events = find_events(with_line(line, **options))
    return events.samples.tolist(), events.names.tolist()


@pytest.mark.parametrize(
    ("shape", "code"),
    [
        ([1, 3, 3, 3], "3"),
        ([3, 3, 3, 1], "3"),
        ([4, 5, 7, 7, 7, 6, 2], "7"),
        ([1, 3, 2], "3"),
        ([2, 3], "3"),
        ([3], "3"),
    ],
)
@pytest.mark.parametrize("rest", [0, 256, 128, 0xFF00])
def test_lines_that_change_one_after_another_give_one_event(shape, code, rest):
    assert found(pulses(shape, [1] * 4) + rest) == (AT.tolist(), [code, "1"] * 10)


@given(st.lists(st.integers(1, 255), min_size=20, max_size=20), st.integers(1, 30))
def test_clean_pulses_are_read_as_mne_reads_them(codes, length):
    line = pulses(*([code] * length for code in codes))
    expected = mne.find_events(with_line(line), shortest_event=1, verbose="error")
    assert found(line) == (expected[:, 0].tolist(), list(map(str, expected[:, 2])))


@pytest.mark.parametrize(
    ("rest", "codes", "names"),
    [
        (240, (241, 242), "12"),
        (255, (1, 2), "12"),
        (5, (6, 8), "68"),
        (-32768, (-32767, -32766), "12"),
    ],
)
def test_a_level_of_rest_is_no_event(rest, codes, names):
    line = pulses([codes[0]] * 3, [codes[1]] * 3, rest=rest)
    line[-50:] = 0
    assert found(line) == (AT.tolist(), list(names) * 10)


def test_a_line_that_holds_each_code_keeps_them_all():
    line = np.repeat([9, *[1, 3, 1, 2] * 5], [100, *[140, 60] * 10])
    line[240] = 1 | 3
    assert found(line)[1] == list("1312") * 5
    line[440] = 3  # on the way from 1 to 2
    assert found(line)[1] == list("1312") * 5
    assert found(np.full(500, 256)) == ([], [])


@given(st.lists(st.integers(1, 3), min_size=20, max_size=20), st.sampled_from([255, -1, 7]))
def test_pulses_below_the_level_of_rest_may_repeat(codes, rest):
    line = pulses(*([code] * 3 for code in codes), rest=rest)
    assert found(line) == (AT.tolist(), list(map(str, codes)))


def test_a_single_line_that_is_low_or_long():
    assert found(pulses([0] * 3, rest=1)) == (AT.tolist(), ["0"] * 20)
    assert found(pulses([1] * 90)) == (AT.tolist(), ["1"] * 20)


@pytest.mark.parametrize("level", [256, 0xFF00, -32768])
def test_an_unused_input_that_changes_halfway(level):
    line = pulses([1] * 3, [2] * 3) + level * (np.arange(2200) > 1050)
    assert found(line) == (AT.tolist(), list("12") * 10)


def test_a_held_code_is_one_event_under_many_pulses():
    line = pulses([1] * 3, [2] * 3) + 64 * (np.arange(2200) > 850)
    assert found(line)[1] == [*"12" * 4, "64", *["65", "66"] * 6]


def test_two_channels_with_the_same_codes_count_once(make_raw):
    raw = make_raw(["C3", "C4", "Trigger", "Marker"], events=[])
    raw[2:] = np.array([pulses([1], [2]), np.roll(pulses([1], [2]), 1)])
    assert find_events(raw).samples.tolist() == AT.tolist()


@pytest.mark.parametrize(("second", "ones"), [("3", 10), ("4", 20)])
def test_glitches_that_were_stored_as_annotations(make_raw, load, warned, second, ones):
    marks = [(at / 100, "S  1") for at in AT] + [
        (at / 100 + 0.01, f"S  {second}") for at in AT[::2]
    ]
    trials = load(make_raw(events=marks), events="S1")
    assert trials.onsets.tolist() == (AT[1::2] if ones == 10 else AT).tolist()
    assert ("10 annotations (S  1)" in warned(trials)) == (ones == 10)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s1_events.csv", "Onset;Condition\n1,5;a\n2,5;a"),
        ("S1-EVENTS.TXT", "onset (ms)\tduration\ttype\n1500\t0\ta\n2500\t0\ta"),
        ("events.csv", '"type","onset_s"\n"a",1.5\n"a",2.5'),
    ],
)
def test_a_table_under_another_usual_name(folder, load, name, text):
    (folder / name).write_text(text)
    assert load(folder / "s1_raw.fif", events="a").onsets.tolist() == [150, 250]
    with pytest.raises(er.InputError, match=f"come from {name}"):
        load(folder / "s1_raw.fif", events="b")


def test_a_log_without_onsets_is_no_events_table(folder):
    (folder / "s1_events.csv").write_text("trial,stim_onset,key\n1,77.2,j\n")
    assert er.inspect_recording(folder / "s1_raw.fif").events == {"1": 10, "2": 10}


def test_a_value_given_as_a_name_gets_a_query_that_works(folder):
    file = write_table(
        folder, AT / 100, type=["cue"] * 20, side=["l", "r"] * 10, ok=["yes", "Yes"] * 10
    )
    options = {"recording": file, "n_permutations": 99, "verbose": False}
    with pytest.raises(er.InputError, match="`side` == 'l'"):
        er.compare_conditions("l", "r", **options)
    result = er.compare_conditions("`side` == 'l'", "side == 'r' and ok == TRUE", **options)
    assert list(result.n_trials) == [10, 10]
    a, b = "side == 'l' and ok == 'True'", "side == 'r' and ok == 'yes'"
    assert list(er.compare_conditions(a, b, **options).n_trials) == [10, 10]


def test_a_markers_running_number_is_no_code(make_raw):
    raw = make_raw(["C3", "C4", "MarkerIndex", "MarkerType", "MarkerValueInt"], events=[])
    line = pulses([2], [1])
    raw[2:] = 1e-6 * np.array([np.cumsum(line > 0) * (line > 0), line > 0, line])
    assert er.inspect_recording(raw).events == {"1": 10, "2": 10}


def write_table(folder, onsets, **columns):
    rows = [["onset", *columns], *zip(onsets, *columns.values(), strict=True)]
    (folder / "s1_events.tsv").write_text("\n".join("\t".join(map(str, row)) for row in rows))
    return folder / "s1_raw.fif"


@pytest.fixture
def folder(tmp_path):
    with_line(pulses([1] * 3, [2] * 3)).save(tmp_path / "s1_raw.fif", verbose="error")
    return tmp_path


@pytest.mark.parametrize(("delay", "first"), [(1, 0), (30, 0), (0, 6)])
def test_a_table_replaces_the_trigger_channel(folder, load, said, delay, first):
    file = write_table(folder, (AT[first:] + delay) / 100, value=([1, 2] * 10)[first:])
    for source in (file, er.read_recording(file).crop(0.5)):
        trials = load(source, events="1")
        assert trials.onsets.tolist() == (AT[first::2] + delay).tolist()
        assert "from s1_events.tsv, and not from the trigger channel" in said(trials, "events")


def test_the_users_events_come_before_a_table(folder, load, said):
    file = write_table(folder, [1.5, 2.5], trial_type=["a", "a"])
    trials = load(file, event_array=np.array([[300, 0, 7], [500, 0, 7]]))
    assert trials.onsets.tolist() == [300, 500]
    assert "from the array that was given" in said(trials, "events")
    assert load(file, event_id={"left": 1}).onsets.tolist() == AT[::2].tolist()
    with pytest.raises(er.InputError, match=r"named '1'.* not from the trigger channel"):
        load(file, events="1")


def test_mnes_automatic_numbers_do_not_rename_annotations(make_raw, load):
    raw = make_raw(events=[(1, "10"), (2, "2"), (3, "10"), (4, "1")])
    trials = load(raw, events="10", event_id=mne.events_from_annotations(raw, verbose="error")[1])
    assert trials.onsets.tolist() == [100, 300]
    assert load(raw, event_id={"left": 10}).onsets.tolist() == [100, 300]


def test_annotations_beside_their_triggers_count_once(load, warned):
    raw = with_line(pulses([1] * 3, [2] * 3))
    raw.annotations.append(AT[4::2] / 100 + 0.08, 0, "1")
    raw.annotations.append(AT[1::2] / 100 - 0.01, 0, "right")
    trials = load(raw, events=["1", "2", "right"])
    assert trials.onsets.tolist() == sorted([*AT[4::2] + 8, *AT[1::2] - 1])
    assert "both annotated (8) and in the trigger channel (10)" in warned(trials)


@pytest.mark.parametrize(
    ("columns", "events"),
    [
        ({"Event_Type": "aab"}, {"a": 2, "b": 1}),
        ({"stim_type": "aab"}, {"a": 2, "b": 1}),
        ({"trial_type": ["n/a"] * 3, "condition": "aab"}, {"a": 2, "b": 1}),
        ({"trial_type": ["a", "NA", "n/a"], "value": [1, 7.0, 7]}, {"7": 2, "a": 1}),
        (
            {"trial_type": ["STATUS"] * 3, "value": [1, "boundary", 2]},
            {"STATUS/1": 1, "STATUS/2": 1},
        ),
        ({"trial_type": ["none", "-", "none"]}, {"-": 1, "none": 2}),
        ({"stimulus": "aab"}, {"a": 2, "b": 1}),
        ({"stimulus": "aab", "value": [1, 2, 2]}, {"1": 1, "2": 2}),
        ({"trial_type": "aaa", "value": ["badger", "cat", "cat"]}, {"a/badger": 1, "a/cat": 2}),
        ({"rt": [1, 2, 3]}, {"event": 3}),
    ],
)
def test_any_usual_column_names_the_events(folder, columns, events):
    assert er.inspect_recording(write_table(folder, [1, 2, 3], **columns)).events == events


def test_no_row_vanishes_in_silence(folder, load, said):
    file = write_table(
        folder, [1, 2, "NA", 4], trial_type=["a", "a", "a", "n/a"], duration=["NA"] * 4
    )
    assert "2 rows without an onset or a name (line 4, 5)" in said(load(file), "events outside")


@pytest.mark.parametrize("name", ["bad", "Bad feedback", "boundary"])
def test_a_condition_with_the_name_of_a_mark_is_explained(make_raw, load, name):
    raw = make_raw(events=list(enumerate(["good", name] * 10, start=1)))
    with pytest.raises(er.InputError, match=r"marks bad data or a break.*rename it"):
        load(raw, events=name)
    with pytest.raises(er.InputError, match="marks bad data or a break"):
        er.compare_conditions("good", name, recording=raw)
