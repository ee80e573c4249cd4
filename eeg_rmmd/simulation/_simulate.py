"""Simulated recordings whose truth is known: the paper's experiment, and two conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import mne
import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from .._core._errors import InputError
from .._core._typing import Array, Rng
from ._head import make_head, source_map
from ._response import LATENCY_JITTER, draw_bursts, draw_responses, mean_response
from ._session import Session, record

_DEFAULT_SIZES = {"amplitude": 5.0, "power": 10.0, "jitter": 0.03, "partial": 20.0, "none": 0.0}


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated recording, with the truth behind it.

    Attributes
    ----------
    data : mne.Epochs or mne.io.Raw
        The recording, in volts on the average reference, without baseline correction. A Raw has
        its stimuli as annotations.
    source_map : pandas.Series, shape (n_electrodes,)
        The response's true scalp map, by electrode name. It is 1 at the strongest electrode.
    waveform : pandas.DataFrame, shape (n_times, n_events)
        The true average response at the strongest electrode in µV, with a row for each time in
        seconds and a column for each event name. Multiply by ``source_map`` for other electrodes.
    """

    data: mne.BaseEpochs | mne.io.BaseRaw
    source_map: pd.Series
    waveform: pd.DataFrame

    def __repr__(self) -> str:
        n_trials = len(
            self.data if isinstance(self.data, mne.BaseEpochs) else self.data.annotations
        )
        peak = self.waveform.to_numpy().max()
        return (
            f"<Simulation | {n_trials} trials, {len(self.source_map)} electrodes, "
            f"{peak:.1f} µV at {self.source_map.idxmax()}>"
        )


class _Subject(Session):
    n_trials: PositiveInt


class _Conditions(Session):
    n_trials: PositiveInt | tuple[PositiveInt, PositiveInt]
    effect: Literal["amplitude", "power", "jitter", "partial", "none"]
    size: NonNegativeFloat | None
    band: tuple[PositiveFloat, PositiveFloat]
    share: Annotated[float, Field(gt=0, le=1)]

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if self.effect == "jitter" and (self.size or 0) > 0.1:
            raise ValueError(f"A jitter's size is in seconds, at most 0.1, not {self.size:g}.")
        low, high = self.band
        if self.effect == "power" and not low + 0.5 <= high < self.sfreq / 2:
            raise ValueError(
                f"band must be (low, high) in Hz, at least 0.5 Hz wide and below half the sampling "
                f"rate ({self.sfreq / 2:g} Hz), not {self.band}."
            )
        return self


def simulate_subject(
    *,
    n_trials: int = 360,
    visual_field: Literal["left", "right", "both"] = "left",
    amplitude_uv: float = 8.0,
    noise_uv: float = 10.0,
    blinks: bool = True,
    source: str | Sequence[float] | None = None,
    montage: str | mne.channels.DigMontage = "biosemi64",
    sfreq: float = 664.0,
    tmin: float = -0.2,
    tmax: float = 0.4,
    output: Literal["epochs", "raw"] = "epochs",
    rng: Rng = 0,
) -> Simulation:
    """Simulate one subject who sees a checkerboard in one half of the visual field.

    A dipole in the opposite visual cortex responds to each stimulus, with an amplitude and a
    latency that vary from trial to trial. It reaches the electrodes through MNE's four-layer
    sphere model, among spatially correlated 1/f activity, alpha, blinks and sensor noise. The
    defaults give the paper's size: 64 electrodes, 360 trials, and 200 samples from 0 to 0.3 s.

    Parameters
    ----------
    n_trials : int
        The number of stimuli. Their event is named ``"checkerboard"``.
    visual_field : {"left", "right", "both"}
        Where the stimulus is. ``"both"`` puts a dipole in each hemisphere.
    amplitude_uv : float
        The peak of the average response at the strongest electrode, in µV. 0 gives noise alone.
    noise_uv : float
        The root mean square of the ongoing activity in µV, over all electrodes, without blinks.
    blinks : bool
        Whether the subject blinks: 6 times a minute, at about 10 times ``noise_uv``.
    source : str or sequence of 3 floats, optional
        Put one radial dipole elsewhere, whatever the visual field: under the electrode of this
        name, or at this position in metres in MNE's head frame.
    montage : str or mne.channels.DigMontage
        The cap, such as ``"biosemi32"`` or ``"GSN-HydroCel-128"``.
    sfreq : float
        The sampling rate in Hz.
    tmin, tmax : float
        The first and last time of an epoch, in seconds from the stimulus.
    output : {"epochs", "raw"}
        Epochs, or the continuous recording from which the same epochs can be cut.
    rng : int, numpy.random.Generator or None
        The seed. Each seed is another subject, with the same source and other noise.

    Returns
    -------
    Simulation
        The recording as ``data``, with the true ``source_map`` and ``waveform``.

    See Also
    --------
    simulate_conditions : Two conditions that differ in a chosen way.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> simulation = er.simulate_subject(n_trials=20)
    >>> simulation
    <Simulation | 20 trials, 64 electrodes, 8.0 µV at PO4>
    >>> simulation.data.copy().crop(0, 0.3).get_data().shape
    (20, 64, 200)
    """
    options = _Subject.parse(
        n_trials=n_trials,
        visual_field=visual_field,
        amplitude_uv=amplitude_uv,
        noise_uv=noise_uv,
        blinks=blinks,
        source=source,
        montage=montage,
        sfreq=sfreq,
        tmin=tmin,
        tmax=tmax,
        output=output,
    )
    return _simulate(options, [("checkerboard", options.n_trials, _Changes())], rng)


def simulate_conditions(
    *,
    effect: Literal["amplitude", "power", "jitter", "partial", "none"] = "amplitude",
    size: float | None = None,
    n_trials: int | tuple[int, int] = 180,
    band: tuple[float, float] = (8.0, 12.0),
    share: float = 0.25,
    visual_field: Literal["left", "right", "both"] = "left",
    amplitude_uv: float = 8.0,
    noise_uv: float = 10.0,
    blinks: bool = True,
    source: str | Sequence[float] | None = None,
    montage: str | mne.channels.DigMontage = "biosemi64",
    sfreq: float = 664.0,
    tmin: float = -0.2,
    tmax: float = 0.4,
    output: Literal["epochs", "raw"] = "epochs",
    rng: Rng = 0,
) -> Simulation:
    """Simulate conditions "a" and "b", in random order, that differ at one source.

    Condition "a" is the experiment of `simulate_subject`. Condition "b" adds an effect at the same
    dipole, so ``source_map`` is the effect's map too.

    Parameters
    ----------
    effect : {"amplitude", "power", "jitter", "partial", "none"}
        What "b" has: a larger response; induced activity in ``band``, of random phase, from the
        stimulus on; a response whose latency varies more; a larger response in only a ``share``
        of the trials; or nothing.
    size : float, optional
        How much is added; 0 is no effect. For "amplitude" (default 5) and "partial" (20), the
        peak in µV at the strongest electrode. For "power" (10), the root mean square in µV there.
        For "jitter" (0.03), the standard deviation of a further delay, in seconds.
    n_trials : int or (int, int)
        The number of trials in each condition.
    band : (float, float)
        The frequencies of the "power" effect, in Hz.
    share : float
        The probability that a trial of "b" has the "partial" effect.
    visual_field, amplitude_uv, noise_uv, blinks, source, montage, sfreq, tmin, tmax, output, rng
        As in `simulate_subject`.

    Returns
    -------
    Simulation
        ``data["a"]`` and ``data["b"]`` are the two conditions' epochs.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> simulation = er.simulate_conditions(effect="amplitude", size=4.0, n_trials=(10, 15))
    >>> len(simulation.data["a"]), len(simulation.data["b"])
    (10, 15)
    >>> simulation.waveform.max().round(1).to_dict()
    {'a': 8.0, 'b': 12.0}
    """
    options = _Conditions.parse(
        effect=effect,
        size=size,
        n_trials=n_trials,
        band=band,
        share=share,
        visual_field=visual_field,
        amplitude_uv=amplitude_uv,
        noise_uv=noise_uv,
        blinks=blinks,
        source=source,
        montage=montage,
        sfreq=sfreq,
        tmin=tmin,
        tmax=tmax,
        output=output,
    )
    n_a, n_b = np.broadcast_to(options.n_trials, 2).tolist()
    size = _DEFAULT_SIZES[options.effect] if options.size is None else options.size
    changes = _Changes(
        uv=size * (options.effect in ("amplitude", "partial")),
        share=options.share if options.effect == "partial" else 1.0,
        jitter=size * (options.effect == "jitter"),
        burst_uv=size * (options.effect == "power"),
        band=options.band,
    )
    return _simulate(options, [("a", n_a, _Changes()), ("b", n_b, changes)], rng)


@dataclass(frozen=True)
class _Changes:
    """What a condition adds to the plain response."""

    uv: float = 0.0
    share: float = 1.0  # of the trials that get `uv`
    jitter: float = 0.0
    burst_uv: float = 0.0
    band: tuple[float, float] = (8.0, 12.0)


def _simulate(
    session: Session, conditions: list[tuple[str, int, _Changes]], rng: Rng
) -> Simulation:
    try:
        seeds = np.random.default_rng(rng).integers(2**63, size=2)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed of 0 or more, or a Generator, not {rng!r}.") from None
    # With its own stream, a seed's noise is the same whatever the response and the effect.
    response_rng, noise_rng = map(np.random.default_rng, seeds)
    head = make_head(session.montage, session.sfreq)
    scalp_map = source_map(head, session.source, session.visual_field)
    names, counts, _ = zip(*conditions, strict=True)
    session.check_size(sum(counts), len(scalp_map))

    times = session.samples / session.sfreq
    order = response_rng.permutation(sum(counts))
    courses: list[Array] = []
    averages = {}
    for name, n_trials, changes in conditions:
        jitter = float(np.hypot(LATENCY_JITTER, changes.jitter))
        peaks = session.amplitude_uv + changes.uv * (response_rng.random(n_trials) < changes.share)
        courses.append(peaks[:, None] * draw_responses(times, n_trials, jitter, response_rng))
        if changes.burst_uv:
            courses[-1] += changes.burst_uv * draw_bursts(
                times, n_trials, changes.band, response_rng
            )
        mean_peak = session.amplitude_uv + changes.uv * changes.share
        averages[name] = mean_peak * mean_response(times[session.epoch], jitter)

    labels = np.repeat(names, counts)[order]
    return Simulation(
        data=record(session, head, scalp_map, np.vstack(courses)[order], labels, noise_rng),
        source_map=pd.Series(
            scalp_map, index=pd.Index(head.info.ch_names, name="electrode"), copy=True
        ),
        waveform=pd.DataFrame(averages, index=pd.Index(times[session.epoch], name="time")),
    )
