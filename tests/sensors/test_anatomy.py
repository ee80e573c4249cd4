from importlib.resources import files
from itertools import permutations

import mne
import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nibabel.affines import apply_affine, from_matvec
from scipy.spatial.distance import cdist

import eeg_rmmd as er
from eeg_rmmd.sensors._anatomy import _on_fsaverage
from eeg_rmmd.sensors._places import eeg_electrodes, mirror_name

FSAVERAGE = files("mne") / "data/fsaverage"
OCCIPITAL, HAND, THALAMUS = (28, -92, 4), (-38, -22, 56), (10, -18, 6)  # in MNI space
AFFINE = from_matvec(4.0 * np.eye(3), [-80, -112, -40])
GRID = apply_affine(AFFINE, np.moveaxis(np.indices((41, 48, 32)), 0, -1))


def near(*centres, radius=10):
    return np.any([np.linalg.norm(GRID - centre, axis=-1) <= radius for centre in centres], axis=0)


def image(data, affine=AFFINE):
    return nib.Nifti1Image(data.astype(np.float32), affine)


def cap(montage):
    montage = mne.channels.make_standard_montage(montage)
    return mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)


@pytest.fixture(scope="module")
def info():
    return cap("biosemi64")


@pytest.fixture(scope="module")
def hand(info):
    return er.groups_from_anatomy(info, image(near(HAND)))


@pytest.mark.parametrize(
    "montage", ["biosemi64", "colin27_1020", "fsaverage_1010", "spherical_1010"]
)
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("centre", "above", "allowed"),
    [
        (OCCIPITAL, "O2", {"O2", "PO2", "PO4", "PO6", "PO8", "PO10", "O10", "I2"}),
        (HAND, "C3", {"C3", "C1", "CP3", "CP1", "FC3"}),
    ],
)
def test_regions_are_under_the_known_electrodes(montage, named, centre, above, allowed):
    info = cap(montage)
    if not named:  # as if digitised, on a smaller head
        info.rename_channels(lambda name: f"x{name}")
        for channel in info["chs"]:
            channel["loc"][:3] *= 0.9
    groups = er.groups_from_anatomy(info, image(near(centre)))
    a1, a2, a3, _ = ({name.lstrip("x") for name in names} for names in groups.values())
    assert above in a1
    assert a1 <= allowed
    assert mirror_name(above) in a3
    assert a3 <= set(map(mirror_name, allowed))
    assert 3 <= len(a2) <= 14


def test_the_ring_and_the_mirror_image(info, hand):
    assert hand["A1"] == ["C1", "C3"]
    assert hand["A3"] == ["C2", "C4"]
    assert {"FC3", "FC1", "C5", "CP3", "CP1", "Cz"} == set(hand["A2"])
    narrow = er.groups_from_anatomy(info, image(near(HAND)), margin_mm=0, ring_mm=0)
    assert (narrow["A1"], narrow["A2"], narrow["A3"]) == (["C3"], [], ["C4"])
    assert er.electrode_groups(info, groups=hand) == hand


def test_any_cap_lands_on_fsaverages_scalp():
    (scalp,) = mne.read_bem_surfaces(str(FSAVERAGE / "fsaverage-head.fif"))
    for montage in ("biosemi64", "biosemi128"):
        electrodes = _on_fsaverage(*eeg_electrodes(cap(montage)))
        assert cdist(electrodes, 1000 * scalp["rr"]).min(axis=1).max() < 10  # mesh: 8 mm apart


@given(order=st.sampled_from(list(permutations(range(3)))), flips=st.tuples(*[st.booleans()] * 3))
def test_voxel_order_does_not_matter(info, hand, order, flips):
    turned = image(near(HAND)).as_reoriented(np.column_stack([order, np.where(flips, -1, 1)]))
    assert er.groups_from_anatomy(info, turned) == hand


@pytest.mark.parametrize("centres", [[(0, -4, 60)], [(3, -88, 10)], [HAND, (34, -22, 48)]])
def test_a_midline_or_bilateral_region_has_no_other_side(info, centres):
    groups = er.groups_from_anatomy(info, image(near(*centres)))
    assert groups["A3"] == []
    assert len(groups["A2"]) > 3
    if len(centres) == 2:  # the deeper part has its electrodes too
        assert {"C3", "C4"} <= set(groups["A1"])


def test_maps_and_atlases(info, hand):
    occipital = er.groups_from_anatomy(info, image(near(OCCIPITAL)))
    activation = np.random.default_rng(0).normal(size=GRID.shape[:3])
    activation += 9 * near(HAND) - 9 * near(OCCIPITAL)
    activation[0] = np.nan
    assert (activation[~near(HAND)] > 3).sum() > 20  # stray voxels, which must not count
    assert er.groups_from_anatomy(info, image(activation), threshold=3) == hand
    assert er.groups_from_anatomy(info, image(activation), threshold=-3) == occipital
    atlas = image((7 * near(HAND) + 12 * near(OCCIPITAL))[..., None])
    assert er.groups_from_anatomy(info, atlas, value=7) == hand
    both = er.groups_from_anatomy(info, atlas, value=[7, 12])
    assert set(both["A1"]) == {*hand["A1"], *occipital["A1"]}


def label(points, hemi="lh"):
    return mne.Label(np.arange(len(points)), points / 1000, hemi=hemi)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "A.NII", "a.mgz", "a-lh.label"])
def test_files_also_serve_as_groups(info, hand, tmp_path, name):
    path = tmp_path / name
    if name.endswith("label"):
        label(GRID[near(HAND)]).save(path)
        path = path.rename(tmp_path / "hand.label")
    else:
        nib.save(image(near(HAND)), path)
    assert er.groups_from_anatomy(info, path) == hand
    assert er.electrode_groups(info, groups=str(path)) == hand


def test_labels(info, hand):
    left, right = label(GRID[near(HAND)]), label(GRID[near(HAND)] * [-1, 1, 1], "rh")
    assert er.groups_from_anatomy(info, left) == hand
    assert er.groups_from_anatomy(info, right)["A1"] == hand["A3"]
    both = er.groups_from_anatomy(info, left + right)
    assert (both["A1"], both["A3"]) == (hand["A1"] + hand["A3"], [])
    assert er.groups_from_anatomy(info, [left, right]) == both
    left.subject = "sample"
    with pytest.warns(er.ResultWarning, match="subject 'sample', but was placed on fsaverage"):
        er.groups_from_anatomy(info, left)


def test_a_subjects_own_space(tmp_path):
    # fsaverage stands in for a subject who lay tilted in the scanner, and off its centre.
    info = cap("fsaverage_1010")
    expected = er.groups_from_anatomy(info, image(near(HAND)), ring_mm=45)
    tilt = mne.transforms.rotation(0.3, -0.2, 0.25)
    to_mni = mne.read_trans(str(FSAVERAGE / "fsaverage-trans.fif"))
    trans = mne.Transform("head", "mri", tilt @ to_mni["trans"])
    shift = from_matvec(np.eye(3), [30, -45, 20])
    conformed = from_matvec(np.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]]), [4, -4, 4])
    t1 = nib.MGHImage(np.zeros((8, 8, 8), np.uint8), shift @ conformed)
    mask = image(near(HAND), shift @ tilt @ AFFINE)
    trans.save(tmp_path / "s-trans.fif")
    nib.save(t1, tmp_path / "T1.mgz")

    on_disk = {"trans": tmp_path / "s-trans.fif", "mri": tmp_path / "T1.mgz", "ring_mm": 45}
    assert er.groups_from_anatomy(info, mask, **on_disk) == expected
    inverse = mne.transforms.invert_transform(trans)
    assert er.groups_from_anatomy(info, mask, trans=inverse, mri=t1, ring_mm=45) == expected
    surface = label(apply_affine(tilt, GRID[near(HAND)]))
    assert er.groups_from_anatomy(info, surface, trans=trans, ring_mm=45) == expected
    with pytest.raises(er.InputError, match=r"give the subject's FreeSurfer volume as mri="):
        er.groups_from_anatomy(info, mask, trans=trans)

    def in_frame(frame):
        points = apply_affine(shift @ tilt, GRID[near(HAND)])
        rows = "".join(f"{n} {x} {y} {z} 0\n" for n, (x, y, z) in enumerate(points))
        title = f"#!ascii label  , from subject s vox2ras={frame}\n{len(points)}\n"
        (tmp_path / "lh.hand.label").write_text(title + rows)
        return tmp_path / "lh.hand.label"

    for region in (in_frame("scanner"), mne.read_label(in_frame("scanner"))):
        assert er.groups_from_anatomy(info, region, **on_disk) == expected
    with pytest.raises(er.InputError, match="is in scanner coordinates"):
        er.groups_from_anatomy(info, in_frame("scanner"), trans=trans)
    with pytest.raises(er.InputError, match="in the frame 'voxel'"):
        er.groups_from_anatomy(info, in_frame("voxel"), **on_disk)


def test_deep_regions_are_warned_of(info, hand):
    with pytest.warns(er.ResultWarning, match="The region is deep"):
        er.groups_from_anatomy(info, image(near(THALAMUS)))
    with pytest.warns(er.ResultWarning, match="1 of the 2 parts"):
        assert er.groups_from_anatomy(info, image(near(THALAMUS, HAND))) == hand


def test_electrodes_without_a_place():
    mask = image(near(HAND))
    with pytest.warns(er.ResultWarning, match="count as group B: X1"):
        groups = er.groups_from_anatomy(mne.create_info(["X1", "C3", "C4"], 100, "eeg"), mask)
    assert groups == {"A1": ["C3"], "A2": [], "A3": ["C4"], "B": ["X1"]}
    with pytest.raises(er.InputError, match="Give a montage"):
        er.groups_from_anatomy(mne.create_info(["X1"], 100, "eeg"), mask)


@pytest.mark.parametrize(
    ("region", "options", "message"),
    [
        (image(np.zeros((3, 3, 3))), {}, "is empty"),
        (image(np.arange(27).reshape(3, 3, 3)), {}, "not a mask: it has values from 1 to 26"),
        (image(near(HAND)), {"threshold": 2}, "no voxel past the threshold 2"),
        (image(near(HAND)), {"value": 3}, "no voxel with the value 3"),
        (image(near(HAND)), {"value": 1, "threshold": 0}, "not both"),
        (image(np.ones((3, 3, 3, 2))), {}, "one 3-D volume"),
        (image(near(HAND), None), {}, "left and right cannot be told"),
        (image(near(HAND), np.diag([8.0, 8, 8, 1])), {}, "outside the head"),
        (image(near(HAND)), {"mri": "T1.mgz"}, "give trans too"),
        (image(near(HAND)), {"trans": np.eye(4)}, "between head and MRI"),
        (image(near(HAND)), {"margin_mm": -1}, "margin_mm"),
        (label(np.zeros((3, 3))), {}, "no coordinates"),
        (near(HAND), {}, "must be a file or a nibabel image"),
        ("missing.nii", {}, "There is no file"),
    ],
)
def test_bad_regions_get_a_message(info, region, options, message):
    with pytest.raises(er.InputError, match=message):
        er.groups_from_anatomy(info, region, **options)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "a-lh.label"])
def test_truncated_files_get_a_message(info, tmp_path, name):
    path = tmp_path / name
    label(GRID[near(HAND)]).save(path) if "label" in name else nib.save(image(near(HAND)), path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(er.InputError, match=f"{name} (is damaged|cannot be read)"):
        er.groups_from_anatomy(info, path)
