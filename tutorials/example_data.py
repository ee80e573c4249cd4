"""The tutorials' recordings. ``load(name)`` takes the first of these that it can get, and says so.

1. The files named below, in the folder ``EEG_RMMD_DATA``.
2. A download by MNE, if MNE has such data. Set ``EEG_RMMD_OFFLINE=1`` to skip this.
3. A simulated stand-in with the same events, written to ``out/simulated``.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np

import eeg_rmmd as er

_PHYSIONET = (
    "the EEG Motor Movement/Imagery set (Schalk et al. 2004, IEEE TBME 51:1034; PhysioNet, "
    "Goldberger et al. 2000; ODC-By)"
)
_RUNS = [3, 4, 7, 8, 11, 12]
_CAP = {"montage": "biosemi32", "sfreq": 128}


@dataclass(frozen=True)
class Example:
    files: list[Path]
    events: tuple[str, ...]  # or, for recordings without events, the two states
    title: str  # for figures
    credit: str
    visual_field: str = "left"

    def show(self, figure):
        """Show a figure under the name of its data."""
        figure.text(0.5, 1.01, self.title, ha="center", va="bottom", color="0.35", size=8)
        plt.show()


@dataclass(frozen=True)
class _Sources:
    local: Example  # its files start from EEG_RMMD_DATA
    simulate: Callable  # from a file's number, and the events' names
    download: Callable | None = None


def load(name: str) -> Example:
    """Return "visual", "sides", "motor", "oddball", "flicker" or "resting"."""
    sources = _SOURCES[name]
    example = _local(sources.local) or _downloaded(sources) or _simulated(name, sources)
    print(example.credit)
    return example


def _local(example):
    if not (folder := os.environ.get("EEG_RMMD_DATA")):
        return None
    files = [Path(folder, file).expanduser().absolute() for file in example.files]
    if missing := [
        name for name, file in zip(example.files, files, strict=True) if not file.exists()
    ]:
        print(f"EEG_RMMD_DATA lacks {missing[0]}.")
        return None
    return replace(example, files=files)


def _downloaded(sources):
    if sources.download is None or os.environ.get("EEG_RMMD_OFFLINE", "0") not in ("", "0"):
        return None
    try:
        return sources.download(sources.local)
    except (OSError, ValueError) as error:  # no connection, or a file with the wrong checksum
        print(f"MNE could not download the data ({type(error).__name__}).")
        return None


def _simulated(name, sources):
    folder, files = Path("out", "simulated", name).absolute(), []
    folder.mkdir(parents=True, exist_ok=True)
    for number, file in enumerate(sources.local.files):
        recording = sources.simulate(number, sources.local.events)
        kind = "epo" if isinstance(recording, mne.BaseEpochs) else "raw"
        # A cohort keeps its subjects' numbers, which a study file may name.
        own = file.name if file.name.startswith("sub-") else f"simulated-{number + 1}_{kind}.fif"
        files.append(folder / own)
        recording.save(files[-1], overwrite=True, verbose="error")
    credit = "SIMULATED data stand in for the real ones: every result from them is simulated."
    return replace(sources.local, files=files, title="SIMULATED data", credit=credit)


def _download_visual(_):
    folder = mne.datasets.erp_core.data_path(update_path=False)
    return Example(
        [Path(folder, "ERP-CORE_Subject-001_Task-Flankers_eeg.fif")],
        ("stimulus", "response"),
        "Data: Kappenman et al. 2021",
        "Real data: one person answers arrows in the centre of the screen. From ERP CORE "
        "(Kappenman et al. 2021, NeuroImage, doi:10.1016/j.neuroimage.2020.117465; CC BY-SA 4.0).",
        visual_field="both",
    )


def _download_motor(local):
    return replace(local, files=mne.datasets.eegbci.load_data(1, _RUNS, update_path=False))


def _download_resting(_):
    return Example(
        mne.datasets.eegbci.load_data(list(range(1, 13)), [1, 2], update_path=False),
        ("eyes open", "eyes closed"),
        "Data: Schalk et al. 2004",
        f"Real data: 12 people rest with open eyes, and then with closed eyes. From {_PHYSIONET}.",
    )


def _simulate_visual(number, events):
    raw = er.simulate_subject(n_trials=80, amplitude_uv=12, output="raw", rng=number, **_CAP).data
    onsets = raw.annotations.onset
    presses = onsets + np.random.default_rng(number).uniform(0.3, 0.6, len(onsets))
    names = np.repeat(events, len(onsets))
    return raw.set_annotations(mne.Annotations(np.r_[onsets, presses], 0, names))


def _simulate_sides(number, events):
    raw = _two_conditions(number, effect="none", n_trials=40, tmax=0.5)
    raw.annotations.rename(dict(zip("ab", events, strict=True)))
    _add_wave(raw, events[0], {"P8": -9, "P4": -6, "PO4": -6}, latency=0.22, width=0.03)
    _add_wave(raw, events[1], {"P7": -9, "P3": -6, "PO3": -6}, latency=0.22, width=0.03)
    return mne.Epochs(raw, tmin=-0.3, tmax=0.5, baseline=None, preload=True, verbose="error")


def _simulate_oddball(number, events):
    raw = _two_conditions(number, effect="none", n_trials=(15, 80), tmax=0.8)
    raw.annotations.rename(dict(zip("ab", events, strict=True)))
    size = np.random.default_rng(number).uniform(0, 10)
    _add_wave(raw, events[0], {"Pz": size, "Cz": 0.7 * size}, latency=0.45, width=0.12)
    return raw.pick(["Fz", "Cz", "Pz"])


def _simulate_motor(number, events):
    raw = _two_conditions(number, effect="power", size=4, n_trials=15, source="C3", tmax=3.0)
    names = raw.annotations.description
    names = np.where(names == "b", events[0], np.resize(events[1:], len(names)))
    return raw.set_annotations(mne.Annotations(raw.annotations.onset, 0, names))


def _simulate_flicker(number, events):
    raw = er.simulate_subject(n_trials=48, tmax=4.0, output="raw", rng=number, **_CAP).data
    onsets = raw.annotations.onset
    names = np.random.default_rng(number).permutation(np.resize(events, len(onsets)))
    rates = np.array([float(name.removesuffix("Hz")) for name in names])
    rate = rates[np.maximum(np.searchsorted(onsets, raw.times, "right") - 1, 0)]
    raw.pick(["Oz", "O1", "O2", "PO3", "PO4", "Pz", "P7", "P8"])
    raw.apply_function(
        lambda x: x + 3e-6 * np.sin(2 * np.pi * rate * raw.times), picks=["O1", "Oz", "O2"]
    )
    return raw.set_annotations(mne.Annotations(onsets, 0, names))


def _simulate_resting(number, _):
    # The second state of each subject has less activity of every kind.
    options = {"amplitude_uv": 0, "noise_uv": 8 if number % 2 else 10, "montage": "biosemi16"}
    raw = er.simulate_subject(n_trials=70, sfreq=128, output="raw", rng=number, **options).data
    return raw.set_annotations(None)


def _add_wave(raw, event, peaks_uv, latency, width):
    peaks = raw.annotations.onset[raw.annotations.description == event] + latency
    wave = np.exp(-0.5 * ((raw.times[:, np.newaxis] - peaks) / width) ** 2).sum(axis=1)
    raw.apply_function(lambda x, ch_name: x + 1e-6 * peaks_uv[ch_name] * wave, picks=list(peaks_uv))


def _two_conditions(number, **options):
    return er.simulate_conditions(output="raw", rng=number, **options, **_CAP).data


_SOURCES = {
    "visual": _Sources(
        Example(
            [Path("eeglab/eeglab_data.set")],
            ("square", "rt"),
            "Data: Makeig et al. 1999",
            "Real data: one person answers squares in the left visual field. EEGLAB's sample "
            "(Makeig et al. 1999, J Neurosci 19:2665).",
        ),
        _simulate_visual,
        _download_visual,
    ),
    "sides": _Sources(
        Example(
            [Path("cueing/cueing-epo.fif")],
            ("valid_left", "valid_right"),
            "Data: Matt Craddock, eegUtils",
            "Real data: one person sees targets on the left and on the right. From Matt "
            "Craddock's eegUtils (MIT licence).",
        ),
        _simulate_sides,
    ),
    "motor": _Sources(
        Example(
            [Path(f"physionet/S001R{run:02}.edf") for run in _RUNS],
            ("T0", "T1", "T2"),
            "Data: Schalk et al. 2004",
            f"Real data: one person moves a fist, or imagines it, and rests. From {_PHYSIONET}.",
        ),
        _simulate_motor,
        _download_motor,
    ),
    "oddball": _Sources(
        Example(
            [Path(f"numbers/sub-{number:02}_raw.fif") for number in range(1, 19)],
            ("target", "nontarget"),
            "Data: Mouček et al. 2017",
            'Real data: 18 people play "guess the number" (Mouček et al. 2017, Sci Data 4:160121). '
            "Short recordings were chosen, which may favour clear responses.",
        ),
        _simulate_oddball,
    ),
    "flicker": _Sources(
        Example(
            [Path("ssvep/sub-01_raw.fif")],
            ("13Hz", "17Hz", "21Hz"),
            "Data: Kalunga et al. 2016",
            "Real data: one person looks at flickering lights (Kalunga, Chevallier, Barthélemy et "
            "al. 2016, Neurocomputing; CC0). The scale of the amplitudes is unconfirmed.",
        ),
        _simulate_flicker,
    ),
    "resting": _Sources(
        Example(
            [
                Path(f"arithmetic/sub-{number:02}_{state}_raw.fif")
                for number in range(12)
                for state in ("rest", "arithmetic")
            ],
            ("rest", "arithmetic"),
            "Data: Zyma et al. 2019",
            "Real data: 12 people rest, and then do mental arithmetic (Zyma et al. 2019, Data "
            "4:14; PhysioNet, Goldberger et al. 2000; ODC-By).",
        ),
        _simulate_resting,
        _download_resting,
    ),
}
