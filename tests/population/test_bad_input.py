"""Lists that cannot be compared get a message with the cause."""

import mne
import pytest

import eeg_rmmd as er


def changed(entries, change):
    return [*entries[:-1], change(entries[-1].copy())]


CASES = {
    "differ in length: a has 8, b has 7": lambda a, b: (a, b[:7], {}),
    "at least 6 subjects": lambda a, b: (a[:5], b[:5], {}),
    "at least 4 subjects in each": lambda a, b: (a[:3], b[:3], {"paired": False}),
    "n_permutations=19 or more": lambda a, b: (a, b, {"n_permutations": 9}),
    "same person would count twice": lambda a, b: ([*a[:-1], a[0].copy()], b, {}),
    "identical data": lambda a, b: (a, [*b, a[0]], {"paired": False}),
    "are the same data": lambda a, b: (a, a, {}),
    "sampling rate, 100 and 50 Hz": lambda a, b: (a, changed(b, lambda e: e.resample(50)), {}),
    "differ in their times": lambda a, b: (changed(a, lambda e: e.crop(tmax=0.3)), b, {}),
    "Subject 1: The window": lambda a, b: (a, b, {"tmax": 800}),
    "must be a list": lambda a, b: (a[0], b[0], {}),
    "wrap one of shape": lambda a, b: ([e.data for e in a], None, {}),
    "give one kind": lambda a, b: (a, [e.compute_psd() for e in b], {}),
    "Did you mean 'left'": lambda a, b: ({"left": a, "r": b}, None, {"weights": {"lefft": 1}}),
    "not all zero": lambda a, b: (a, b, {"weights": [0, 0]}),
    "give both a and b": lambda a, b: (a, None, {"paired": False}),
    "No electrode is named 'T7'": lambda a, b: (a, b, {"regions": {"x": ["T7"]}}),
    "subjects has x twice": lambda a, b: (a, b, {"subjects": [*"abcdefxx"]}),
    "shares no electrode": lambda a, b: (
        changed(a, lambda e: e.rename_channels("x{}".format)),
        b,
        {},
    ),
}


@pytest.mark.parametrize("message", CASES)
def test_bad_input_is_refused(made, message):
    a, b, options = CASES[message](made.evokeds(), made.evokeds())
    with pytest.raises(er.InputError, match=message):
        er.compare_population(a, b, **options)


def test_file_names_give_away_a_repeated_person_and_a_wrong_order(made, tmp_path):
    def saved(names):
        files = [tmp_path / f"{name}-ave.fif" for name in names]
        for file, evoked in zip(files, made.evokeds(n=len(files)), strict=True):
            mne.write_evokeds(file, evoked)
        return files

    pre, post = (saved([f"sub-{n}_{when}" for n in range(6)]) for when in ("pre", "post"))
    with pytest.raises(er.InputError, match="different orders"):
        er.compare_population(pre, post[::-1])
    with pytest.raises(er.InputError, match="sub-0_pre and sub-0_post look like the same person"):
        er.compare_population(pre + post)
    with pytest.warns(er.ResultWarning, match="same person"):
        er.compare_population(pre, post, paired=False, n_permutations=99)
    with pytest.warns(er.ResultWarning, match="s1_pre, s1_post"):
        er.compare_population(saved([f"s{n}_{x}" for n in (1, 2, 3) for x in ("pre", "post")]))


def test_doubtful_data_are_warned_of_and_other_rates_can_be_joined(made):
    a, b = made.evokeds(5), made.evokeds()
    with pytest.warns(er.ResultWarning, match="differ in their baseline correction"):
        er.compare_population([e.copy().apply_baseline() for e in a], b)
    with pytest.warns(er.ResultWarning, match="subject 8 are over 20 times"):
        er.compare_population(changed(a, lambda e: e.apply_function(lambda x: 100 * x)))
    with pytest.warns(er.ResultWarning, match="cover different times"):
        er.compare_population(changed(a, lambda e: e.crop(tmax=0.35)), tmax=0.3)
    faster = changed(a, lambda e: e.resample(200).crop(tmax=0.4))
    assert er.compare_population(faster, resample=100).significant == ["Pz"]
