"""The fused test of electrodes and regions under any design, or under several that compete."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._base import Relabellings
from ..inference._evidence import soft_maximum
from ..views._look import Sampling
from ..views._table import View
from ._carriers import speaker
from ._fused import (
    Evidence,
    Fused,
    fuse_family,
    fuse_region,
    gather,
    join_families,
    region_evidence,
)

# An electrode with a corrected p-value up to this explains its region's finding too.
_TELLING = 0.05


class Lead(NamedTuple):
    """Where to look for what carried a test."""

    look: str
    electrode: int
    squares: Array  # (n_features,): the look's observed z²
    design: int  # which of the competing designs spoke


class Tested(NamedTuple):
    """The electrodes' family of tests and the regions', and a lead for each test."""

    electrodes: Fused
    regions: Fused
    leads: tuple[list[Lead], list[Lead]]


class Question(NamedTuple):
    """What is looked at, whatever the design."""

    data: Array  # (n_trials, n_electrodes, n_times)
    sampling: Sampling
    views: Sequence[View]
    regions: Sequence[Array]  # each one's electrodes
    trials: Array | slice = slice(None)  # those that take part

    def rows(self, electrodes: Array | int) -> Array:
        """Return the trials that take part, (..., n_trials, n_times)."""
        return np.ascontiguousarray(np.moveaxis(self.data[:, electrodes][self.trials], 0, -2))


def run_tests(
    question: Question,
    designs: Sequence[Relabellings],
    shares: Sequence[float] = (1.0,),
    run: Map = map,
) -> Tested:
    """Test every electrode and region. Several ``designs`` must share their relabellings."""
    sampling, views, n_times = question.sampling, question.views, question.data.shape[2]
    shape = question.data.shape[1], question.rows(0).size
    prior = np.array(shares[: len(designs)], np.float32)

    def compete(
        see: Callable[[Relabellings], dict[str, Evidence]],
    ) -> tuple[dict[str, Evidence], dict[str, Array]]:
        found, looks, best = list(map(see, designs)), {}, {}
        for name, first in found[0].items():
            values = np.stack([one[name].values for one in found], axis=1)
            best[name] = (values[..., 0] + np.log(prior)).argmax(axis=1)
            squares = np.stack([one[name].squares for one in found], axis=1)
            squares = squares[np.arange(len(squares)), best[name]]
            looks[name] = Evidence(first.weight, soft_maximum(values, prior / prior.sum()), squares)
        return looks, best

    looks, best = compete(lambda one: gather(question.rows, shape, sampling, views, one, run))
    single = fuse_family(looks)
    names = [speaker(single, test, sampling, n_times) for test in range(shape[0])]
    leads = [Lead(x, e, looks[x].squares[e], best[x][e]) for e, x in enumerate(names)]

    def test_region(members: Array) -> tuple[Fused, Lead]:
        rows = question.rows(members)
        joint, spoke = compete(lambda one: region_evidence(rows, sampling, views, one, run))
        test, peak = fuse_region(joint, looks, members), members[single.scores[members, 0].argmax()]
        name = speaker(test, 0, sampling, n_times)
        if name not in joint or single.corrected[peak] <= _TELLING:
            return test, leads[peak]
        squares = joint[name].squares[0]
        peak = members[looks[name].squares[members, squares.argmax()].argmax()]
        return test, Lead(name, peak, squares, spoke[name][0])

    tests, joint_leads = zip(*map(test_region, question.regions), strict=True)
    return Tested(single, join_families(tests), (leads, list(joint_leads)))
