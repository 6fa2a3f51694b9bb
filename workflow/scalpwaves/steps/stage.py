"""Run one of the further steps that a method declares, for one subject or for the group."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scalpwaves import methods
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.job import Job
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.study import StageInput
from scalpwaves.steps.files import Output


def run(
    output: Output,
    root: Path,
    analysis: str,
    stage: str,
    subject: str,
    settings: Analysis,
    seed: int,
    **_: Any,
) -> dict[str, Any]:
    given = earlier_stages(output.job, root, subject, derive_seed(seed, subject, analysis, stage))
    result = getattr(methods.load(settings.method, "stages"), stage)(settings, given)
    file = f"{output.folder}/{stage}.{'npz' if isinstance(result, Mapping) else 'nii.gz'}"
    if isinstance(result, Mapping):
        output.arrays(file, result)
    else:
        result.to_filename(output.path(file))
    return {"stage": stage, "subject": subject, "file": file}


def earlier_stages(job: Job, root: Path, subject: str = "", seed: int = 0) -> StageInput:
    files: dict[str, dict[str, Path]] = defaultdict(dict)
    for record in (record for link in job.upstream if "stage" in (record := link.read())):
        files[record["stage"]][f"sub-{record['subject']}" if record["subject"] else "group"] = (
            job.out / record["file"]
        )
    return StageInput(root, subject, seed, dict(files))
