"""``eeg-rmmd demo``."""

from . import _options as options


def demo(
    out: options.Out,
    n_jobs: options.NJobs = 1,
    rng: options.Rng = 0,
    quiet: options.Quiet = False,
) -> None:
    """Run the paper's experiment on four simulated subjects.

    It needs no data and no network. Each subject's result goes into a subfolder, beside the
    figures and the report across subjects.
    """
    from ..simulation._demo import describe, run_demo

    results = run_demo(out, n_jobs=n_jobs, rng=rng, verbose=False if quiet else None)
    print(describe(results))
    print(f"Report: {out / 'report.html'}")
