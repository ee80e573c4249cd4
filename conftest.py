"""Set-up shared by the tests and the docstring examples."""

import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings."""
    folder = os.environ.get("EEG_RMMD_DATA")
    if not folder:
        pytest.skip("needs real recordings: set EEG_RMMD_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    # The tests' matrices are small, and parallel test workers would fight over the cores.
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)

    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
