"""Clean one subject's runs of one task."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scalpwaves.cleaning.preprocess import clean_recording
from scalpwaves.cleaning.quality import draw_components, draw_quality
from scalpwaves.cleaning.settings import Preprocessing
from scalpwaves.dataset.discover import Dataset
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.errors import UnusableDataError
from scalpwaves.steps.columns import COMMON
from scalpwaves.steps.files import Output


def run(
    output: Output,
    root: Path,
    subject: str,
    stems: list[str],
    copy: str,
    settings: Preprocessing,
    reading: Recordings,
    seed: int,
    simulated: bool,
) -> dict[str, Any]:
    recordings = {recording.stem: recording for recording in Dataset(root).recordings(subject)}
    results: dict[str, Any] = {}
    for stem in stems:
        recording, name = recordings[stem], f"{stem}_desc-{copy}"
        try:
            cleaned = clean_recording(recording, settings, reading, derive_seed(seed, stem))
        except UnusableDataError as reason:
            results[stem] = {"subject": subject, "unusable": str(reason)}
            continue
        folder = recording.path.parent.relative_to(root).as_posix()
        files: dict[str, Any] = {
            "subject": subject,
            "file": f"{folder}/{name}_eeg.fif",
            "figures": [f"sub-{subject}/figures/{name}_quality.png"],
        }
        cleaned.raw.info["description"] = "Cleaned by scalpwaves" + " from simulated data" * simulated
        cleaned.raw.save(output.path(f"{folder}/{name}_eeg.fif"), split_naming="neuromag", verbose="error")
        output.figure(f"sub-{subject}/figures/{name}_quality", draw_quality(cleaned), ("png",))
        if cleaned.drift:
            files["drift"] = f"{folder}/{name}_drift.npz"
            values = cleaned.drift.values.astype(np.float32)
            output.arrays(files["drift"], {"times_s": cleaned.drift.times_s, "volts": values})
        if cleaned.components:
            output.table(f"{folder}/{name}_components.tsv", pd.DataFrame(cleaned.components.rows), COMMON)
            output.figure(
                f"sub-{subject}/figures/{name}_components", draw_components(cleaned.components), ("png",)
            )
            files["figures"] = [*files["figures"], f"sub-{subject}/figures/{name}_components.png"]
        results[stem] = cleaned.facts | files
        del cleaned  # before the next run is loaded
    return {"settings": settings, "simulated": simulated, "recordings": results}
