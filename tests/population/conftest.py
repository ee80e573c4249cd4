import mne
import numpy as np
import pytest

NAMES = ["Fz", "Cz", "Pz", "O1", "O2"]
TIMES = np.arange(-10, 41) / 100
BUMP = np.exp(-0.5 * ((TIMES - 0.25) / 0.05) ** 2)


@pytest.fixture
def made():
    """Return makers of simulated subjects, whose effect lies at Pz around 250 ms."""
    rng, info = np.random.default_rng(0), mne.create_info(NAMES, 100.0, "eeg")

    def trials(n_trials, size):
        data = rng.normal(size=(n_trials, len(NAMES), len(TIMES)))
        data[:, 2] += size * BUMP
        return 1e-6 * data

    class Made:
        @staticmethod
        def evokeds(size=0.0, n=8, comment=""):
            return [
                mne.EvokedArray(data, info, -0.1, comment, 20, verbose=False)
                for data in trials(n, size)
            ]

        @staticmethod
        def epochs(size=0.0, n=8, n_trials=6, alpha=0.0):
            cohort = []
            for _ in range(n):
                data = trials(n_trials, size)
                phases = rng.uniform(0, 2 * np.pi, (n_trials, 1))
                data[:, 3] += 1e-6 * alpha * np.sin(2 * np.pi * 10 * TIMES + phases)
                cohort.append(mne.EpochsArray(data, info, tmin=-0.1, verbose=False))
            return cohort

    with mne.use_log_level("error"):
        yield Made
