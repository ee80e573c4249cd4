"""What trials carry besides the tested samples, and averages for a population."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eeg_rmmd import InputError
from eeg_rmmd.trials._load import load_trials
from eeg_rmmd.trials._preparation import Preparation
from eeg_rmmd.trials._trials import explain_losses


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"h_freq": 30, "baseline": (-0.1, 0)}, {"resample": 40}, {"reference": ["Cz"]}],
)
def test_the_lead_is_what_a_wider_window_holds(make_raw, make_epochs, load, epoched, options):
    source = make_epochs() if epoched else make_raw()
    trials, wide = load(source, tmin=0.1, **options), load(source, tmin=-0.2, **options)
    assert_allclose(trials.shown_times, wide.times, atol=1e-12)
    assert_allclose(np.dstack([trials.lead, trials.data]), wide.data, atol=1e-8)
    mean, error = trials.shown(np.arange(20) < 9)
    assert_allclose(mean, wide.data[:9].mean(axis=0), atol=1e-8)
    assert_allclose(error, wide.data[:9].std(axis=0, ddof=1) / 3, atol=1e-8)
    bare = load_trials(source, Preparation.parse(tmin=0.1, **options), lead_in=False)
    assert_array_equal(bare.data, trials.data)
    assert_array_equal(bare.shown_times, bare.times)


def test_the_lead_costs_no_trial(make_raw, make_epochs, load):
    raw = make_raw(events=[(0.05, "go"), (2, "go"), (3, "go"), (4, "go")])
    raw[0, 190], raw[1, 310] = np.inf, 1.0
    trials = load(raw, baseline=None, reject_uv=500)
    assert trials.onsets.tolist() == [5, 200, 400]
    assert (~np.isfinite(trials.lead[:, 3])).sum(axis=1).tolist() == [15, 1, 0]
    assert np.isfinite(trials.shown()).all()
    assert load(make_epochs(tmin=0)).lead.shape == (20, 12, 0)


def test_what_the_headers_say(make_raw, make_epochs, load):
    raw = make_raw().filter(1, 40, verbose="error")
    raw.info["line_freq"] = 50
    trials = load(raw, h_freq=45)
    assert (trials.passband, trials.line_freq, trials.epoch_span) == ((1, 40), 50, None)
    trials = load(make_epochs(), resample=50)
    assert (trials.passband, trials.line_freq, trials.epoch_span) == ((0, 25), None, (-0.2, 0.5))
    assert (trials.unit, trials.averaged) == ("V", False)


def test_averages_open_only_for_a_population(make_epochs, load, tmp_path):
    epochs = make_epochs(labels=["left", "right", "right", "right"] * 5)
    left, right = epochs.average(by_event_type=True)
    mne.write_evokeds(file := tmp_path / "s1-ave.fif", [left, right, epochs.standard_error()])
    expected = load(epochs, events="right").data.mean(axis=0, keepdims=True)
    turned = right.copy().reorder_channels(right.ch_names[::-1]).crop(-0.1)
    for source in (file, right, [left, right], {"x": left, "right": turned}):
        trials = load_trials(source, Preparation.parse(events="right"), averages=True)
        assert_allclose(trials.data, expected, atol=1e-11)
        assert (trials.averaged, trials.metadata["nave"].tolist()) == (True, [15])
        with pytest.raises(InputError, match=r"an average.*compare_population"):
            load(source)


def test_averages_given_as_epochs_are_warned_of(make_epochs, load, said):
    epochs = make_epochs()
    epochs.metadata = pd.DataFrame({"nave": [30] * 20})
    assert "use compare_population" in said(load(epochs), "averages")
    assert said(load_trials(epochs, Preparation(), averages=True), "averages") == ""


def test_a_refusal_says_where_the_trials_went(make_raw, load):
    raw = make_raw()
    raw[0, 110], raw[0, 210] = 1.0, 1.0
    notes = load(raw, reject_uv=150).notes
    cause = r"^Too few\. 2 trials of Raw object are left out because the peak-to-peak exceeds 150"
    with pytest.raises(InputError, match=cause), explain_losses(notes):
        raise InputError("Too few.")
