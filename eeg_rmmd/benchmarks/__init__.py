"""The paper's experiments, the EEG comparisons, and speed."""
