"""A job, as the plan hands it to a step, and the record that it leaves."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# Raise this, and add a migration, when a stored results folder would no longer be read correctly.
FORMAT_VERSION = 1
WORK_FOLDER = ".scalpwaves"


@dataclass(frozen=True)
class Link:
    """Where an earlier job's record is, and the fingerprint it must have."""

    record: Path
    fingerprint: str

    def read(self) -> dict[str, Any]:
        return json.loads(self.record.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Job:
    step: str  # the module in steps/
    title: str
    out: Path  # the results folder
    link: Link  # its own record, which is written last and so vouches for the other files
    log: Path
    arguments: dict[str, Any]
    owns: tuple[str, ...] = ()  # patterns under `out` of what it replaces
    upstream: tuple[Link, ...] = ()
    data_files: tuple[Path, ...] = ()
    size_mb: float = field(default=0.0, compare=False)  # of the recordings behind it
    subject: str | None = None

    @property
    def inputs(self) -> list[str]:
        return [str(path) for path in (*(link.record for link in self.upstream), *self.data_files)]

    def is_outdated(self) -> bool:
        """Whether a record exists that stems from other inputs, or whose files are not all there."""
        try:
            record = self.link.read()
            return record["fingerprint"] != self.link.fingerprint or not all(
                (self.out / name).exists() for name in record["files"]
            )
        except FileNotFoundError:
            return False
        except (ValueError, KeyError):
            return True
