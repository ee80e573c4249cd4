import shutil

import pytest

import eeg_rmmd as er

PICKS = ["Fp1", "Fz", "C3", "C4", "P7", "P8", "O1", "O2"]
STUDY = """\
files = "data/*-epo.fif"
visual_field = "left"
n_permutations = 199
subject_reports = false
"""


@pytest.fixture(scope="session")
def recordings(tmp_path_factory):
    """Four tiny simulated subjects with the conditions a and b."""
    folder = tmp_path_factory.mktemp("recordings")
    for number in range(1, 5):
        made = er.simulate_conditions(
            n_trials=16, size=40, source="O2", sfreq=64, montage="biosemi32", rng=number
        )
        made.data.pick(PICKS).save(folder / f"s{number}-epo.fif", verbose=False)
    return folder


@pytest.fixture
def study(recordings, tmp_path):
    """Write a study of the four subjects with further lines, and return its file."""
    folder = tmp_path / "my étude [1]"
    shutil.copytree(recordings, folder / "data")

    def write(lines=""):
        (folder / "study.toml").write_text(STUDY + lines, encoding="utf-8")
        return folder / "study.toml"

    write.data, write.out = folder / "data", folder / "results"
    return write


@pytest.fixture
def no_figures(monkeypatch):
    """Leave out the group's figures, which take most of a tiny study's time."""
    monkeypatch.setattr("eeg_rmmd.cohort._report.write_cohort_report", lambda *_, **__: None)


@pytest.fixture
def tables():
    """Return a function that reads every table and result.json under a folder."""

    def read(folder):
        files = [*folder.rglob("*.tsv"), *folder.rglob("result.json")]
        assert files
        return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}

    return read
