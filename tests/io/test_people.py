"""Several files of one person are never counted as several people in silence."""

import pytest

import eeg_rmmd as er
from eeg_rmmd.io._people import repeat_notes


@pytest.mark.parametrize(
    "names",
    [
        "sub-01_pre sub-01_post sub-02_pre",
        "sub-ab_faces sub-ab_houses",
        "S001R03 S001R04",
        "s01_left s01_right s02_left",
        "p3a p3b p4a",
        "01_1 01_2 02_1",
        "pre_anna post_anna pre_ben",
        "Subject7-Day1 subject7-day2",
        "exp_subj04_drug exp_subj04_placebo exp_subj05_drug",
        "ben ben_clean",
        "anna_1 anna_2",
        "connor1 connor2 ben1",
        "AB_a AB_b CD_a",
        "anna_left anna_right ben_left ben_right",
        "faces_s01 houses_s01 faces_s02",
        "s01_2024-01-03 s01_2024-02-03 s02_2024-01-04",
        "study_s01_1 study_s01_2 study_s02_1",
    ],
)
def test_names_of_one_person(names):
    assert names.split()[1] in repeat_notes(names.split())[0].message


@pytest.mark.parametrize(
    "names",
    [
        "sub-01_task-a sub-02_task-a sub-010_task-a",
        "co2a0000364 co2a0000368 co2c0000337",
        "exp1_s01 exp1_s02 exp2_s03",
        "control_s01 patient_s01",
        "p300_anna p300_ben",
        "n170_1 n170_2 n170_3",
        "rest_1 rest_2 rest_3",
        "test1 test2 s1 s10",
        "2024-01-05 2024-01-06",
        "young_1 young_2 old_1 old_2",
        "oddball_1 oddball_2 oddball_3",
        "berlin_1 berlin_5 paris_1 paris_7",
        "anna_smith ben_smith anna_lee",
    ],
)
def test_names_of_different_people(names):
    assert repeat_notes(names.split()) == []


def test_a_study_of_tables_warns_of_one_person_twice(make_epochs, tmp_path):
    for seed, name in enumerate(["sub-01_pre", "sub-01_post"]):
        make_epochs(seed=seed, n_trials=8).to_data_frame().to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "people.csv").write_text("subject,age\nsub-01,30\n")
    study = {
        "files": str(tmp_path / "*.csv"),
        "out": str(tmp_path / "out"),
        "subject_reports": False,
    }
    result = er.run_study(study, engine="serial", verbose=False)
    assert result.subjects["status"].tolist() == ["ok", "ok"]
    assert result.notes["message"].str.contains("same people: sub-01_post, sub-01_pre").any()
