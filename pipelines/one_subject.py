"""Find the electrodes that carry one subject's response. Copy this file and edit it."""

import eeg_rmmd as er

# Put your own data here: a file, a list of runs, or MNE's Epochs or Raw.
# `eeg-rmmd inspect FILE` shows a file's events and electrodes.
recording = er.simulate_subject(output="raw").data

result = er.analyze_subject(
    recording,
    name="simulated",
    events=["checkerboard"],
    visual_field="left",  # where the stimulus was
    tmin=0.0,
    tmax=0.3,
    n_jobs=-1,
)
print(result.summary())
result.save("out/one_subject")
