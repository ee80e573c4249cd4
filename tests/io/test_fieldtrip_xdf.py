"""FieldTrip's structures and Lab Streaming Layer's streams."""

import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import eeg_rmmd as er
from eeg_rmmd.trials._load import load_trials
from eeg_rmmd.trials._preparation import Preparation

NAMES = ["Fz", "Cz", "Pz"]
TRIALS = 10 * np.random.default_rng(0).standard_normal((6, 3, 71))
TIMES = np.arange(-20, 51) / 100


def cells(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def fieldtrip(trials=TRIALS, times=(TIMES,) * 6, names=NAMES, **fields):
    return {"trial": cells(trials), "time": cells(times), "label": cells(names), **fields}


CONDITIONS = np.array([[1.0], [2.0]] * 3)
NUMBERED = np.column_stack([np.arange(6) + 1, CONDITIONS, np.linspace(0.3, 0.8, 6)])
STRUCTURES = {
    "raw": {"data": fieldtrip(trialinfo=CONDITIONS, fsample=100.0)},
    "volts, any name": {"clean": fieldtrip(TRIALS * 1e-6, trialinfo=NUMBERED), "note": "x"},
    "fields alone": fieldtrip(trialinfo=CONDITIONS, sampleinfo=np.ones((6, 2))),
    "timelock": {"tl": fieldtrip(trialinfo=CONDITIONS) | {"trial": TRIALS, "time": TIMES}},
    "unequal": {
        "data": fieldtrip(
            [trial[:, n : 70 - n] for n, trial in enumerate(TRIALS)],
            [TIMES[n : 70 - n] for n in range(6)],
            trialinfo=CONDITIONS,
        )
    },
}


@pytest.mark.parametrize("kind", STRUCTURES)
def test_fieldtrip_trials(tmp_path, as_stored, warned, kind):
    savemat(tmp_path / "s1.mat", STRUCTURES[kind])
    trials = as_stored(tmp_path / "s1.mat", events="2")
    assert (list(trials.ch_names), trials.sfreq, warned(trials)) == (NAMES, 100, "")
    assert_allclose(trials.data, 1e-6 * TRIALS[1::2, :, 20:51])
    assert len(trials.metadata) == 3


def test_fieldtrip_with_one_channel_and_positions(tmp_path):
    elec = {"label": cells(["E1", "E2"]), "chanpos": [[9.0, 0, 2], [0, 8, 3]], "coordsys": "ctf"}
    savemat(tmp_path / "s1.mat", {"data": fieldtrip(TRIALS[:, :1], names=["E2"], elec=elec)})
    epochs = er.read_recording(tmp_path / "s1.mat")
    assert_allclose(epochs.get_data(), 1e-6 * TRIALS[:, :1])
    assert_allclose(epochs.info["chs"][0]["loc"][:3], [-0.08, 0, 0.03])


def test_continuous_fieldtrip_data_with_its_events(tmp_path, as_stored):
    signals = np.hstack(TRIALS)
    rows = [("Stimulus", "S  1", 1051.0), ("Stimulus", "S  1", 1201.0), ("Pause", [], 1301.0)]
    event = np.array(rows, [(key, object) for key in ("type", "value", "sample")])
    data = fieldtrip(
        [signals], [np.arange(426) / 100], sampleinfo=[1001, 1426], cfg={"event": event}
    )
    savemat(tmp_path / "s1.mat", {"data": data})
    expected = 1e-6 * np.array([signals[:, 50:81], signals[:, 200:231]])
    assert_allclose(as_stored(tmp_path / "s1.mat", events="S1").data, expected)


def test_matlab_files_without_one_set_of_trials(tmp_path, load):
    average = {"avg": TRIALS[0], "time": TIMES, "label": cells(NAMES), "dof": np.full((3, 71), 9)}
    for variables, message in [
        ({"x": TRIALS}, "holds no FieldTrip data.*variables are x"),
        ({"a": fieldtrip(), "b": fieldtrip()}, r"several FieldTrip structures \(a, b\)"),
        ({"left": average, "right": average}, "holds an average"),
    ]:
        savemat(tmp_path / "s1.mat", variables)
        with pytest.raises(er.InputError, match=message):
            load(tmp_path / "s1.mat")
    assert load_trials(tmp_path / "s1.mat", Preparation(), averages=True).events.tolist() == [
        "left",
        "right",
    ]


def chunk(tag, stream, content):
    body = struct.pack("<HI", tag, stream) + content
    return struct.pack("<BI", 4, len(body)) + body


def stream(number, kind, rate, stamps, rows, channels=(), offset=0.0):
    """An XDF stream, whose own clock is ``offset`` seconds behind the recorder's."""
    text = isinstance(rows[0], str)
    described = "".join(
        f"<channel><label>{name}</label><type>{role}</type><unit>{unit}</unit></channel>"
        for name, role, unit in channels
    )
    header = (
        f"<info><name>s{number}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{1 if text else len(rows[0])}</channel_count><channel_format>"
        f"{'string' if text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    samples = struct.pack("<BI", 4, len(rows))
    for stamp, row in zip(stamps, rows, strict=True):
        values = bytes([1, len(row)]) + row.encode() if text else np.array(row, "<f8").tobytes()
        samples += struct.pack("<Bd", 8, stamp - offset) + values
    clocks = b"".join(chunk(4, number, struct.pack("<2d", t, offset)) for t in (0, 5, 10))
    footer = chunk(6, number, b"<info><sample_count>0</sample_count></info>")
    return chunk(2, number, header.encode()) + chunk(3, number, samples) + clocks + footer


SIGNALS = np.hstack([*TRIALS, *TRIALS[::-1]])
STAMPS = 500 + np.arange(852) / 100.02 + 0.4 * (np.arange(852) >= 400)


def test_xdf_markers_fall_on_their_samples_across_clocks_and_gaps(tmp_path, as_stored, warned):
    channels = [(name, "EEG", "microvolts") for name in NAMES] + [("X1", "AUX", "g")]
    rows = np.vstack([SIGNALS, np.ones(852)]).T
    jitter = np.random.default_rng(0).uniform(-0.002, 0.002, 852)
    times = [490, *STAMPS[[100, 390, 500, 800]] + 0.002]
    (tmp_path / "s1.xdf").write_bytes(
        b"XDF:"
        + stream(1, "Markers", 0, times, ["start", *["go"] * 4], offset=77.7)
        + stream(2, "Gaze", 60, STAMPS[:9], np.ones((9, 5)))
        + stream(3, "EEG", 100, STAMPS + jitter, rows, channels)
        + stream(4, "Markers", 0, STAMPS[[200, 600]], [[7], [7]])
    )
    assert er.inspect_recording(tmp_path / "s1.xdf").events == {"7": 2, "go": 4}
    trials = as_stored(tmp_path / "s1.xdf", events="go")
    assert (list(trials.ch_names), trials.sfreq, warned(trials)) == (NAMES, 100, "")
    assert_allclose(trials.data, [1e-6 * SIGNALS[:, at : at + 31] for at in (100, 500, 800)])


def test_xdf_files_that_cannot_be_read(tmp_path, monkeypatch):
    file = tmp_path / "s1.xdf"
    for kinds, message in [
        (["EEG", "eeg"], "several EEG streams"),
        (["Gaze"], "no stream of type"),
    ]:
        streams = [stream(n, kind, 100, STAMPS, SIGNALS.T) for n, kind in enumerate(kinds, 1)]
        file.write_bytes(b"XDF:" + b"".join(streams))
        with pytest.raises(er.InputError, match=message):
            er.read_recording(file)
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    with pytest.raises(er.InputError, match=r"pip install .*\[xdf\]"):
        er.read_recording(file)


def test_xdf_markers_that_two_streams_send_count_once(tmp_path, as_stored, warned):
    eeg = stream(1, "EEG", 100, STAMPS, SIGNALS.T, [(name, "EEG", "uV") for name in NAMES])
    markers = (stream(n, "Markers", 0, STAMPS[[100 + n, 500 + n]], ["go"] * 2) for n in (2, 3))
    # The closing record is optional.
    content = b"XDF:" + b"".join(markers) + eeg[: eeg.rindex(b"<info>") - 11]
    (tmp_path / "s1.xdf").write_bytes(content)
    trials = as_stored(tmp_path / "s1.xdf")
    assert (trials.onsets.tolist(), warned(trials)) == ([102, 502], "")
    (tmp_path / "s1.xdf").write_bytes(content[:-27] + eeg[eeg.index(b"</info>") + 7 :][:500])
    assert "may be truncated" in warned(as_stored(tmp_path / "s1.xdf"))


def test_fieldtrip_with_codes_in_trl_and_a_unit_in_its_header(tmp_path, as_stored):
    trl = np.column_stack([np.ones((6, 3)), np.full(6, 7), CONDITIONS])
    header = {"label": cells(NAMES), "chanunit": cells(["mV"] * 3)}
    savemat(tmp_path / "s1.mat", {"data": fieldtrip(TRIALS / 1e3, cfg={"trl": trl}, hdr=header)})
    assert_allclose(as_stored(tmp_path / "s1.mat", events="2").data, 1e-6 * TRIALS[1::2, :, 20:51])
