"""Write the four simulated subjects that simulated.toml analyses."""

from pathlib import Path

import eeg_rmmd as er

FOLDER = Path(__file__).parent / "simulated"
PEAKS_UV = [5, 7, 9, 12]

FOLDER.mkdir(exist_ok=True)
for number, peak in enumerate(PEAKS_UV, start=1):
    epochs = er.simulate_subject(visual_field="left", amplitude_uv=peak, rng=number).data
    epochs.save(FOLDER / f"simulated-{number}-epo.fif", overwrite=True, verbose=False)
print(f"Wrote {len(PEAKS_UV)} simulated subjects to {FOLDER}")
