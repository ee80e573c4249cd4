import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eeg_rmmd as er
from eeg_rmmd.sensors._groups import assign_groups, fdr_row
from eeg_rmmd.sensors._montage import montage_positions
from eeg_rmmd.sensors._places import eeg_electrodes

LEFT = {
    "A1": "O2 I2 O10 PO2 PO4 PO6 PO8 PO10 P4 P6 P8",
    "A2": "Oz POz Iz Pz P2 P10 CP2 CP4 CP6 TP8 TP10",
    "A3": "O1 I1 O9 PO1 PO3 PO5 PO7 PO9 P1 P3 P5 P7 P9",
}
RIGHT = {
    "A1": "O1 I1 O9 PO1 PO3 PO5 PO7 PO9 P3 P5 P7",
    "A2": "Oz POz Iz Pz P1 P9 CP1 CP3 CP5 TP7 TP9",
    "A3": "O2 I2 O10 PO2 PO4 PO6 PO8 PO10 P2 P4 P6 P8 P10",
}
BOTH = {group: f"{LEFT[group]} {RIGHT[group]}" for group in ("A1", "A2")} | {"A3": ""}
NAMES = ["Cz", "O1", "Oz", "O2", "P8", "EEG 001"]


def assign(names, positions=None, side="left", groups=None):
    positions = np.full((len(names), 3), np.nan) if positions is None else np.array(positions)
    return assign_groups(names, positions, side, groups)


def numbered(names):
    return [f"E{i}" for i in range(len(names))]


@pytest.mark.parametrize(("side", "expected"), [("left", LEFT), ("right", RIGHT), ("both", BOTH)])
def test_ten_ten_names(side, expected):
    names = [*mne.channels.make_standard_montage("colin27_1020").ch_names[:-8], "I1", "I2"]
    groups = er.electrode_groups(mne.create_info(names, 100, "eeg"), visual_field=side)
    for group, members in expected.items():
        assert set(groups[group]) == set(members.split())
    assert sorted(name for members in groups.values() for name in members) == sorted(names)


def test_a_recordings_own_spelling_is_kept_and_other_channels_are_not_sorted():
    info = mne.create_info(["Po8.", "EEG T5-REF", "EXG1", "OZ", "X"], 100, ["eeg"] * 4 + ["eog"])
    raw = mne.io.RawArray(np.zeros((5, 2)), info)
    assert er.electrode_groups(raw) == {"A1": ["Po8."], "A2": ["OZ"], "A3": ["EEG T5-REF"], "B": []}


def test_ten_five_names_need_no_position_and_mirror_exactly():
    right = ["POO2", "POO10h", "PPO6h", "CPP2h", "CCP6h", "FFC2h", "OI2h", "M2", "TPP8h", "CPP4h"]
    left = ["POO1", "POO9h", "PPO5h", "CPP1h", "CCP5h", "FFC1h", "OI1h", "M1", "TPP7h", "CPP3h"]
    assigned, notes = assign(right)
    assert assigned[:4] == ["A1", "A1", "A1", "A2"]
    assert assigned[5] == "B"
    assert assign(left, side="right")[0] == assigned
    assert [note.level for note in notes] == ["info"]


@pytest.mark.parametrize(
    "montage",
    ["biosemi64", "biosemi16", "easycap-M1", "colin27_1020", "fsaverage_1010", "spherical_1010"],
)
@pytest.mark.parametrize("scale", [0.75, 1.15])
def test_positions_alone_give_the_groups_of_the_names(montage, scale):
    sites = montage_positions(montage)
    positions = scale * np.array(list(sites.values()))
    assert assign(numbered(sites), positions)[0] == assign(list(sites))[0]


@given(seed=st.integers(0, 10**6))
def test_a_digitised_head_in_any_order(seed):
    rng, sites = np.random.default_rng(seed), montage_positions("fsaverage_1010")
    names = rng.permutation(list(sites)).tolist()
    positions = np.array([sites[name] for name in names]) * rng.uniform(0.93, 1.07, 3)
    positions += rng.normal(0, 0.002, positions.shape)
    differ = np.not_equal(assign(numbered(names), positions)[0], assign(names)[0])
    assert differ.sum() <= 4


def test_named_electrodes_correct_a_tilted_head():
    sites = montage_positions("biosemi64")
    tilted = mne.transforms.apply_trans(mne.transforms.rotation(x=0.35), list(sites.values()))
    some = [name if name in montage_positions("biosemi16") else f"x{name}" for name in sites]
    expected = assign(list(sites))[0]
    assert assign(some, tilted)[0] == expected
    assert assign(numbered(sites), tilted)[0] != expected


@pytest.mark.parametrize(
    ("montage", "expected"),
    [
        # These are at O2, P8, Oz, Pz, O1, P7 and Fz.
        ("GSN-HydroCel-128", "E83 E96 E75 E62 E70 E58 E11"),
        ("biosemi128", "A28 B12 A23 A19 A15 D30 C21"),
    ],
)
def test_dense_caps(montage, expected):
    sites = montage_positions(montage)
    group_of = dict(zip(sites, assign(list(sites), list(sites.values()))[0], strict=True))
    assert [group_of[name] for name in expected.split()] == [
        "A1",
        "A1",
        "A2",
        "A2",
        "A3",
        "A3",
        "B",
    ]
    assert group_of.get("A2", "B") == "B"  # a socket near the vertex, not the right ear


@pytest.mark.parametrize("name", ["eeglab/eeglab_square-epo.fif", "vendor/fif_raw/bv_dig_raw.fif"])
def test_a_real_recordings_positions_agree_with_its_names(data_dir, name):
    info = mne.io.read_info(data_dir / name)
    names, positions = eeg_electrodes(info)
    assert assign(numbered(names), positions)[0] == assign(names)[0]


def test_a_few_positions_are_enough():
    sites = montage_positions("biosemi64")
    for names in (["PO8"], ["PO7", "Oz", "PO8"], ["O1", "Oz", "O2", "PO3", "POz", "PO4"]):
        assert assign(numbered(names), [sites[name] for name in names])[0] == assign(names)[0]


def test_an_electrode_without_name_or_position_is_b():
    assigned, (note,) = assign(["O2", "X7", "X8"], [[np.nan] * 3, [np.nan] * 3, [0, 0, 0]])
    assert assigned == ["A1", "B", "B"]
    assert "X7, X8" in note.message
    with pytest.warns(er.ResultWarning, match="X7"):
        er.electrode_groups(mne.create_info(["O2", "X7"], 100, "eeg"))


def test_a_cap_without_a1_is_pointed_out():
    assert "No electrode is in group A1" in assign(["Cz", "Fz"])[1][0].message


@pytest.mark.parametrize(
    "groups",
    [
        {"A1": ["Cz", "EEG 001"], "A2": ("P8",), "A3": {"O2"}},
        {"a1": "cz, eeg 001", "A₂": "T6", "A_3": "O2", "B": []},
        {"CZ": "A1", "EEG 001": "a1", "P8.": "A2", "o2": "A3", "Oz": "b"},
        pd.Series({"Cz": "A1", "EEG 001": "A1", "P8": "A2", "O2": "A3", "O1": None}),
        pd.DataFrame({"Channel": NAMES, "Group": ["A1", None, "B", "A3", "A2", "A1"]}),
        pd.DataFrame({"group": ["A1", "B", "B", "A3", "A2", "A1"]}, pd.Index(NAMES, name="name")),
        pd.DataFrame({"A1": ["Cz", "EEG 001"], "A2": ["P8", None], "A3": ["O2", np.nan]}),
        "My cap\r\nElectrode;Region\r\ncz;A1\r\nEEG 001;A1\r\n;\r\nT6;a2\r\nO2;A3\r\nO2;A3\r\n",
        "group\telectrodes\nA1\tCz; EEG 001\nA2\tP8 P10\nA3\tO2\n",
        "A1,A2,A3\nCz,P8,O2\nEEG 001,,\n",
    ],
)
def test_users_groups(groups, tmp_path):
    if isinstance(groups, str):
        (tmp_path / "groups.csv").write_bytes(groups.encode("utf-16"))
        groups = tmp_path / "groups.csv"
    assigned, notes = assign(NAMES, groups=groups)
    assert assigned == ["A1", "B", "B", "A3", "A2", "A1"]
    assert all(note.level == "info" for note in notes)


def test_electrodes_named_like_groups():
    names = ["A1", "A2", "A3"]
    assert assign(names, groups={"A1": "A3", "A2": "A1"})[0] == ["A3", "A1", "B"]
    assert assign(names, groups={"A1": ["A3"], "A2": ["A1"]})[0] == ["A2", "B", "A1"]


def test_absent_names_are_noted_and_misspelt_ones_warned_of():
    _, (absent, misspelt) = assign(NAMES, groups={"A1": ["O2", "PO8", "Ozz"]})
    assert (absent.level, misspelt.level) == ("info", "warning")
    assert "PO8" in absent.message
    assert "Ozz. Did you mean 'Oz'?" in misspelt.message


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"A1": ["E1", "E2"]}, "No electrode in groups is in the recording. It names E1, E2"),
        ({}, "No electrode"),
        ({"A1": ["O2"], "A2": ["o2"]}, "'o2' in A2, but it is in A1 already"),
        ({"visual": ["O2"]}, "in the group 'visual'. The groups are A1"),
        ({"O2": "A4"}, "in the group 'A4'"),
        (["O2"], "must be a file, a DataFrame or a dict"),
        (pd.DataFrame({"x": ["O2"]}), "needs the columns 'electrode' and 'group'"),
        ("electrode,group\nO2,A1\n\nOz,C\n", "Line 4 of groups.csv puts 'Oz' in the group 'C'"),
        ("O2,A1\nOz,A2\n", "needs a header line with the columns 'electrode'"),
    ],
)
def test_bad_groups_get_a_message(groups, message, tmp_path):
    if isinstance(groups, str):
        (tmp_path / "groups.csv").write_text(groups)
        groups = str(tmp_path / "groups.csv")
    with pytest.raises(er.InputError, match=message):
        assign(NAMES, groups=groups)


def test_bad_arguments_get_a_message():
    with pytest.raises(er.InputError, match="Did you mean 'left'"):
        assign(NAMES, side="Left")
    with pytest.raises(er.InputError, match="must be an Info"):
        er.electrode_groups(NAMES)
    with pytest.raises(er.InputError, match="no EEG channels"):
        er.electrode_groups(mne.create_info(NAMES, 100, "misc"))


def test_fdrs_are_the_papers_shares():
    group_of = dict(zip("abcdefghijkl", ["A1"] * 6 + ["A2"] * 3 + ["A3"] * 2 + ["B"], strict=True))
    assert fdr_row(list("abcdghijkl"), group_of) == pytest.approx(
        {"n_categorized": 10, "fdr0": 0.6, "fdr1": 0.3, "fdr2": 0.1, "a1_found": 4 / 6}
    )
    assert fdr_row([], group_of) == pytest.approx(
        {"n_categorized": 0, "fdr0": np.nan, "fdr1": np.nan, "fdr2": np.nan, "a1_found": 0},
        nan_ok=True,
    )
    assert np.isnan(fdr_row(["a"], {"a": "B"})["a1_found"])
