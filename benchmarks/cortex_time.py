"""What cortex: true adds to the time of plane, once the head is built. python -m benchmarks.cortex_time"""

import time

import mne
import numpy as np
from threadpoolctl import threadpool_limits

import scalpwaves as sw
from benchmarks.cortex_subjects import CAPS, Wave, make_recording, under_reference
from scalpwaves.cortex.cache import fsaverage_head, fsaverage_sources
from scalpwaves.methods.plane.lag_models import _make_models

SUBJECTS = 4
ROUNDS = 3


def time_analysis(recordings: list[mne.io.RawArray], cortex: bool) -> float:
    """As in the workflow, each subject reads the head anew. Cleaning and figures are not counted."""
    start = time.process_time()
    subjects = []
    for raw in recordings:
        fsaverage_sources.cache_clear()
        _make_models.cache_clear()
        subjects.append(sw.measure(raw, sw.Plane(cortex=cortex)))
    sw.analyse_group(subjects)
    return time.process_time() - start


def main() -> None:
    mne.set_log_level("error")
    fsaverage_sources()
    rng = np.random.default_rng(0)
    for electrodes in CAPS:
        recordings = [
            make_recording(fsaverage_head(), Wave("occipital", 1, 3), electrodes, rng, misplaced=False)
            for _ in range(SUBJECTS)
        ]
        averaged = [under_reference(raw, "average") for raw in recordings]
        with threadpool_limits(1):
            rounds = [[time_analysis(averaged, cortex) for cortex in (False, True)] for _ in range(ROUNDS)]
        without, with_cortex = np.min(rounds, axis=0)
        print(
            f"{electrodes} electrodes: {with_cortex:.2f} s / {without:.2f} s = {with_cortex / without:.2f}x"
        )


if __name__ == "__main__":
    main()
