"""Test whether two conditions differ in people in general. Copy this file and edit it."""

import eeg_rmmd as er

# Put your own subjects here, at least 6: a list of Epochs, or of epochs' or averages' files.
# To start from a folder and test each subject too, use a study file from studies/.
options = {"size": 8, "n_trials": 30, "montage": "biosemi32", "sfreq": 128}
subjects = [er.simulate_conditions(**options, rng=seed).data for seed in range(12)]

population = er.compare_population(
    subjects,
    conditions=["b", "a"],  # the difference is the first less the second
    name="simulated",
    tmin=0.0,
    tmax=0.3,
    baseline=(None, 0),
    regions={"right posterior": ["O2", "PO4", "P4"]},  # chosen before you look
)
print(population.summary())
population.save("out/population")
