"""A job as a rule hands it over, and the receipt that it leaves."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from scalpwaves.record import WORK_FOLDER, checksum

RECEIPTS = f"{WORK_FOLDER}/receipts"
DROPPED = f"{WORK_FOLDER}/dropped"  # an empty file for each cleaned run that was removed after its use
REPORT_JOB = "group/.report"  # no analysis's name starts with a dot
HEAD_JOB = "group/.head"


class BaseJob(BaseModel):
    """What every step is told. A step's Job adds the inputs, outputs, params and wildcards that it reads."""

    model_config = ConfigDict(extra="allow")  # those of the rule, on their way to the job's process

    step: str  # the module that does the work, such as steps.measure
    name: str  # of this job among all in the results folder
    fingerprint: str  # of its params
    inputs: list[Path]
    outputs: list[Path]
    log: Path
    out: Path  # the results folder
    root: Path  # the dataset
    simulated: bool

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.out).as_posix()


class FileIdentity(BaseModel):
    """What tells a file that we wrote from another of its name. Times would not outlast a copy."""

    size: int
    digest: str

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(size=path.stat().st_size, digest=checksum(path))

    def fits(self, path: Path) -> bool:
        if path.is_symlink() or not path.is_file():
            return False
        return path.stat().st_size == self.size and checksum(path) == self.digest


class Receipt(BaseModel):
    """The files that a job wrote. No other file is ever removed."""

    model_config = ConfigDict(populate_by_name=True)  # the aliases are the names in stored receipts

    fingerprint: str = ""
    files: list[str] = []
    by_products: list[str] = []  # those of the files that the rule cannot name beforehand
    record_checksums: dict[str, str] = Field(default={}, alias="seals")  # of those that it read or wrote
    identities: dict[str, FileIdentity] = Field(default={}, alias="marks")  # of its files and its log
    serial: str = Field(default_factory=lambda: uuid.uuid4().hex)
    made_s: int | None = None  # also the time of the receipt's own file, until that is copied

    @classmethod
    def find(cls, out: Path, job: str) -> Self | None:
        try:
            return cls.model_validate_json(receipt_path(out, job).read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def store(self, out: Path, job: str) -> None:
        write_whole(receipt_path(out, job), self.model_dump_json(by_alias=True), self.made_s)

    def vouches_for(self, out: Path, name: str) -> bool:
        """Whether the file is still as the job wrote it."""
        return name in self.identities and self.identities[name].fits(out / name)


def owner_of(job: str) -> str:
    """Return sub-<label>, or group."""
    return job.partition("/")[0]


def receipt_path(out: Path, job: str) -> Path:
    return out / RECEIPTS / f"{job}.json"


def cleaned_run_of(job: str) -> str | None:
    """Return the FIF file that the job writes, if it is one that cleans."""
    return job.removesuffix("_clean") + "_eeg.fif" if job.endswith("_clean") else None


def remove_files(out: Path, names: Iterable[str]) -> None:
    for name in map(Path, names):
        if not name.is_absolute() and ".." not in name.parts:  # the list may come from someone else's folder
            (out / name).unlink(missing_ok=True)


def write_whole(path: Path, text: str, time_s: int | None = None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}")
    try:
        partial.write_text(text, encoding="utf-8")
        if time_s is not None:
            os.utime(partial, (time_s, time_s))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
