"""How many repetitions each kind of experiment gets."""

from dataclasses import dataclass

ALPHA = 0.05
N_PERMUTATIONS = 199


@dataclass(frozen=True)
class Plan:
    """Repetitions by what they cost and how much rests on them."""

    main: int  # RMMD, MMD and omnibus, where a claim is made about them
    side: int  # the baselines, the small samples and the figures
    costly: int  # the same, on hundreds of rows a class at a Šidák level
    pilot: int  # each step in the search for a sample size
    subjects: int  # simulated, for each signal level and number of trials
    cap: int  # the largest sample of that search
    trial_counts: tuple[int, ...] = (90, 360)


PRESETS = {
    "quick": Plan(main=40, side=20, costly=2, pilot=12, subjects=2, cap=400, trial_counts=(90,)),
    "standard": Plan(main=1000, side=300, costly=40, pilot=100, subjects=8, cap=1200),
    # The paper averages 10 runs: of 1,000 repetitions for power, and of the 45 pairs for MNIST.
    "paper": Plan(main=10_000, side=10_000, costly=450, pilot=1000, subjects=40, cap=3200),
}
