"""Test where two conditions differ in one subject. Copy this file and edit it."""

import eeg_rmmd as er

# Put your own data here: a file, a list of runs, or MNE's Epochs or Raw.
# `eeg-rmmd inspect FILE` shows a file's events and electrodes.
recording = er.simulate_conditions(effect="power", n_trials=60, sfreq=128, output="raw").data

contrast = er.compare_conditions(
    "a",  # an event's name, a list of them, or a metadata query such as "rt < 0.4"
    "b",
    recording=recording,
    name="simulated",
    tmin=0.0,
    tmax=0.3,
    unit="auto",  # if the conditions came in blocks, name the metadata column that numbers them
    n_jobs=-1,
)
print(contrast.summary())
contrast.save("out/two_conditions")
