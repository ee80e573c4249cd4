"""Small recordings whose every sample is known."""

import mne
import numpy as np
import pytest

from eeg_rmmd.trials._load import load_trials
from eeg_rmmd.trials._preparation import Preparation

CAP = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P7", "Pz", "P8", "O1", "O2"]


@pytest.fixture(scope="session")
def load():
    def load(source, event_array=None, event_id=None, **options):
        preparation = Preparation.parse(**options)
        return load_trials(source, preparation, event_array=event_array, event_id=event_id)

    return load


@pytest.fixture(scope="session")
def make_epochs():
    """Noise of 10 µV at 100 Hz, from -0.2 to 0.5 s."""

    def make_epochs(names=CAP, *, n_trials=20, types="eeg", labels=None, seed=0, tmin=-0.2):
        data = 1e-5 * np.random.default_rng(seed).standard_normal((n_trials, len(names), 71))
        labels = labels or ["go"] * n_trials
        event_id = {label: code for code, label in enumerate(dict.fromkeys(labels), start=1)}
        events = [[100 * (trial + 1), 0, event_id[label]] for trial, label in enumerate(labels)]
        info = mne.create_info(list(names), 100.0, types)
        return mne.EpochsArray(data, info, np.array(events), tmin, event_id, verbose="error")

    return make_epochs


@pytest.fixture(scope="session")
def make_raw():
    """22 s of noise of 10 µV, by default with the event "go" at 1, 2, ... 20 s."""

    def make_raw(names=CAP, *, events=None, types="eeg", sfreq=100.0, first_samp=0, seed=0):
        data = 1e-5 * np.random.default_rng(seed).standard_normal((len(names), int(22 * sfreq)))
        info = mne.create_info(list(names), sfreq, types)
        raw = mne.io.RawArray(data, info, first_samp=first_samp, verbose="error")
        events = [(second, "go") for second in range(1, 21)] if events is None else events
        for onset, label in events:
            raw.annotations.append(onset + raw.first_time, 0, label)
        return raw

    return make_raw


@pytest.fixture(scope="session")
def said():
    """The messages of the notes of one kind, as one text."""
    return lambda trials, kind: " ".join(n.message for n in trials.notes if n.kind == kind)


@pytest.fixture(scope="session")
def warned():
    """The messages of all the warnings, as one text."""
    return lambda trials: " ".join(n.message for n in trials.notes if n.level == "warning")


@pytest.fixture(scope="session")
def as_stored(load):
    """Load trials without a baseline or a new reference, so that they equal the file's samples."""
    return lambda source, **options: load(source, reference="file", baseline=None, **options)
