"""Amplitudes that EEG does not have, and channels that are no electrodes."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eeg_rmmd as er

HEADSET = ["TP9", "AF7", "AF8", "TP10"]


def scaled(recording, factor):
    return recording.copy().apply_function(lambda values: values * factor)


@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_values_that_are_a_million_times_off_become_volts(make_raw, load, said, factor):
    trials, expected = load(scaled(make_raw(), factor)), load(make_raw())
    assert_allclose(trials.data, expected.data, atol=1e-15)
    assert_allclose(trials.lead, expected.lead, atol=1e-10)
    assert "about a million times too" in said(trials, "unit")


@pytest.mark.parametrize(
    ("factor", "warns"), [(1e3, True), (1e-3, True), (30, False), (0.1, False)]
)
def test_other_implausible_sizes_are_warned_of(make_raw, load, said, factor, warns):
    assert ("where EEG has" in said(load(scaled(make_raw(), factor)), "unit")) == warns


@pytest.mark.parametrize("factor", [10, 1000])
@pytest.mark.filterwarnings("ignore::eeg_rmmd.ResultWarning")
def test_conditions_that_differ_by_a_units_factor(make_raw, factor):
    a, b = make_raw(), scaled(make_raw(seed=1), factor)
    notes = er.compare_conditions(a, b, n_permutations=99, verbose=False).notes
    assert notes["message"].str.contains(f"about {factor:,} times as large").any()


def test_events_of_one_file_that_differ_by_a_units_factor(make_epochs, load, said):
    epochs = make_epochs(labels=["a", "b"] * 10)
    epochs.get_data(copy=False)[1::2] /= 1000
    assert "the event 'a' are about" in said(load(epochs), "unit")


OTHERS = (
    "Right AUX,AUX_LEFT,Aux1,TIME_STAMP_s,OR_TIME_STAMP_ms,Timestamps,COUNTER,Sample Index,"
    "PacketCounter,BATTERY_PERCENT,CQ_AF3,EQ.AF3,Gyroscope X,Validation Indicator,FwClockTime"
)


def test_clocks_counters_and_auxiliary_inputs_are_named_and_left_out(make_raw):
    raw = make_raw([*HEADSET, "X7", "X8", "X9", *OTHERS.split(",")])
    raw["X8"], raw["X9"] = np.arange(2200) % 16, np.arange(2200) // 100
    found = er.inspect_recording(raw)
    assert found.electrodes == [*HEADSET, "X7"]
    assert set(found.left_out) == {"X8", "X9", *OTHERS.split(",")}
    assert "like a clock" in found.left_out["X8"]


def test_current_source_density_keeps_its_unit_and_has_no_reference(make_epochs, load, warned):
    epochs = make_epochs().set_montage("biosemi64")
    csd = mne.preprocessing.compute_current_source_density(epochs, verbose="error")
    trials = load(csd)
    assert_allclose(trials.data, csd.get_data()[..., 20:51])
    assert (trials.unit, warned(trials)) == ("V/m²", "")
    for source, options in [
        (csd, {"reject_uv": 99}),
        (csd, {"reference": "Cz"}),
        ([csd, epochs], {}),
    ]:
        with pytest.raises(er.InputError, match="urrent source density"):
            load(source, **options)
