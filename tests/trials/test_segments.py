"""Resting data, cut into equal pieces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from eeg_rmmd import InputError
from eeg_rmmd.trials._load import load_trials
from eeg_rmmd.trials._preparation import Preparation


def cut(source, segment=2.0, **options):
    return load_trials(source, Preparation.parse(reference="file", **options), segment=segment)


def marked(raw, *marks):
    for onset, duration, label in marks:
        raw.annotations.append(onset + raw.first_time, duration, label)
    return raw


def test_the_pieces_are_the_recording(make_raw):
    raw = make_raw(first_samp=70)
    trials = cut(raw, tmin=0.1, tmax=0.2)
    assert_array_equal(np.hstack(trials.data), raw.get_data())
    assert_array_equal(trials.times, np.arange(200) / 100)
    assert trials.metadata["onset"].tolist() == list(range(0, 22, 2))
    assert set(trials.events) == {"segment"}
    assert [note for note in trials.notes if note.level == "warning"] == []
    assert cut([raw, make_raw(sfreq=250.0)], resample=50).data.shape == (22, 12, 100)


def test_annotations_are_cut_around_bad_stretches_and_breaks(make_raw):
    states = [(1, 9, "eyes/open"), (10, 7, "eyes/closed"), (17, 5, "eyes/open")]
    raw = marked(make_raw(events=[], first_samp=70), *states, (3.5, 1, "BAD"), (13, 5, "boundary"))
    trials = cut(raw, events="eyes")
    assert trials.metadata["onset"].tolist() == [1, 4.5, 6.5, 10, 13, 15, 17, 19]
    assert trials.metadata["annotation"].tolist() == [1, 1, 1, 2, 2, 2, 3, 3]
    assert trials.events.tolist() == ["eyes/open"] * 3 + ["eyes/closed"] * 3 + ["eyes/open"] * 2
    assert cut(raw).events.tolist()[:4] == ["segment", "eyes/open", "eyes/open", "segment"]


def test_a_marker_lasts_until_the_next_event(make_raw, said):
    trials = cut(make_raw(events=[(1, "open"), (6, "talk"), (15, "open")]), events="open")
    assert trials.metadata["onset"].tolist() == [1, 3, 15, 17, 19]
    assert "until the next event" in said(trials, "segments")


@given(st.lists(st.tuples(st.integers(0, 2100), st.integers(0, 300), st.booleans()), max_size=5))
def test_no_sample_is_bad_or_used_twice(make_raw, marks):
    raw, used = marked(make_raw(["C3", "C4"], events=[]), (0, 22, "rest")), np.zeros(2500, int)
    for start, length, bad in marks:
        marked(raw, (start / 100, length / 100, "BAD" if bad else "rest"))
        used[start : start + length] |= bad
    for onset in cut(raw, 0.5, events="rest").onsets:
        used[onset : onset + 50] += 1
    assert used.max() == 1


def test_refusals_give_the_cause(make_raw, make_epochs, load):
    with pytest.raises(InputError, match=r"lasts 22 s and gives 2 segments of 10 s.*at least 4"):
        cut(make_raw(), 10)
    for wrong in (0, -1, 0.01, np.nan, "2"):
        with pytest.raises(InputError, match="segment is a length in seconds"):
            cut(make_raw(), wrong)
    with pytest.raises(InputError, match="holds epochs"):
        cut(make_epochs())
    with pytest.raises(InputError, match=r"'closed' lasts 20 s and gives only 1 trial.*segment="):
        load(marked(make_raw(events=[]), (1, 20, "closed")))
