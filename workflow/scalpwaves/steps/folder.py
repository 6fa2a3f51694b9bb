"""Taking charge of the results folder for a run."""

import errno
import fcntl
import json
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from scalpwaves import __version__
from scalpwaves.errors import InputError
from scalpwaves.job import FORMAT_VERSION, WORK_FOLDER


def dataset_description(simulated: bool) -> dict[str, Any]:
    return {
        "Name": "scalpwaves results" + " from simulated data" * simulated,
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "scalpwaves", "Version": __version__}],
        "ScalpwavesFormatVersion": FORMAT_VERSION,
    }


def claim_folder(out: Path, simulated: bool, outdated: Iterable[Path]) -> IO[str]:
    """Lock the folder for as long as the returned file is open, and clear what an earlier run left
    unfinished.

    The system releases this lock when the process ends, however it ends; Snakemake's own outlives a kill.
    """
    work = out / WORK_FOLDER
    work.mkdir(parents=True, exist_ok=True)
    lock = (work / "lock").open("w")
    try:
        fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            lock.close()
            raise InputError(
                f"{out}: another run is using this folder. Wait for it, or choose another folder."
            ) from None
        print(f"{out}: this file system has no locks ({error.strerror}). Do not start a second run here.")
    shutil.rmtree(work / "staging", ignore_errors=True)
    for path in outdated:  # if this run fails, they must not pass for its results
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    if not (out / "dataset_description.json").exists():
        write_whole(
            out / "dataset_description.json", json.dumps(dataset_description(simulated), indent=1) + "\n"
        )
    return lock


def write_whole(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
