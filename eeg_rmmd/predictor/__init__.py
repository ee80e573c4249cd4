"""A value for each trial, such as its reaction time: where the EEG goes with it."""
