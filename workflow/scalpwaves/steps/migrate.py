"""Taking over a results folder of an earlier format."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from scalpwaves.job import REPORT_JOB, Receipt


def migrate_from_format_1(out: Path) -> None:
    """Give the files that format 1 lists to the jobs that replace them. Nothing is removed or moved here."""
    for path, job in _find_records(out):
        try:
            files = json.loads(path.read_bytes())["files"]
        except (ValueError, KeyError, FileNotFoundError):
            continue
        if path.name.endswith("_cleaning.json"):
            files = []  # the runs keep their names, and each has a job of its own now
        files = [name for name in files if name != "dataset_description.json"]
        if not Receipt.find(out, job):
            Receipt(files=[*files, path.relative_to(out).as_posix()]).store(out, job)
    print(
        f"{out}: this folder goes from format 1 to 2. The results of this config are computed again. Other "
        "results, and files of your own, stay as they are.",
        file=sys.stderr,
    )


def _find_records(out: Path) -> Iterator[tuple[Path, str]]:
    """Yield each record with the job that takes its place."""
    yield out / "provenance.json", REPORT_JOB
    for path in out.glob("group/*/record.json"):
        yield path, f"group/{path.parent.name}/group"
    for path in out.glob("sub-*/analyses/*/record.json"):
        yield path, f"{path.parents[2].name}/{path.parent.name}/epoch"
    for path in out.glob("sub-*/eeg/*_cleaning.json"):
        task, _, desc = path.name.removesuffix("_cleaning.json").partition("_task-")[2].rpartition("_desc-")
        runs = sorted(path.parents[1].glob(f"**/*_task-{task}_*desc-{desc}_eeg.fif"))
        if runs:
            yield path, runs[0].relative_to(out).as_posix().removesuffix("_eeg.fif") + "_clean"
