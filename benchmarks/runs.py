"""Starting and timing whole runs, for the benchmarks of size and robustness."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import yaml

from scalpwaves.resources import SNAKEFILE

WORDS = {"task": "semantic", "events": {"trial_type": "word"}}
HIMMELSTOSS = {
    "p1": {"method": "p1", "factors": ["response", "features"], **WORDS},
    "cycles": {"method": "cycles", **WORDS},
}


def snakemake(folder: Path, config: dict[str, Any], *words: str) -> list[str]:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    program = str(Path(sys.executable).with_name("snakemake"))
    return [
        program,
        *words,
        "-s",
        str(SNAKEFILE),
        "--directory",
        str(folder),
        "--configfile",
        str(folder / "config.yaml"),
        "--cores",
        "2",
    ]


def measure(command: list[str], log: Path) -> tuple[float, float]:
    """Return a command's seconds, and the most memory (MB) that any one of its processes held."""
    start, peak = time.perf_counter(), 0
    with log.open("w") as file:
        process = psutil.Popen(command, stdout=file, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    [peak, *(own.memory_info().rss for own in (process, *process.children(recursive=True)))]
                )
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(log.read_text()[-3000:])
    return time.perf_counter() - start, peak / 2**20


def run(folder: Path, config: dict[str, Any], *words: str) -> tuple[float, float]:
    return measure(snakemake(folder, config, *words), folder / "run.log")


def simulate(folder: Path, copies: int, **simulation: Any) -> Path:
    """Simulate one subject and link it under many labels, which costs the workflow the same."""
    source, root = folder / "results/sourcedata/simulated/sub-01/eeg", folder / f"copies-{copies}"
    if not source.exists():
        run(
            folder,
            {"simulate": {"n_subjects": 1, "tasks": ["semantic"], **simulation}, "analyses": HIMMELSTOSS},
            "make_dataset",
        )
    for number in range(copies):
        label = f"sub-{number:04d}"
        (root / label / "eeg").mkdir(parents=True)
        for file in source.iterdir():
            target = root / label / "eeg" / file.name.replace("sub-01", label)
            if file.suffix in (".vhdr", ".vmrk"):
                target.write_text(file.read_text(encoding="utf-8").replace("sub-01", label), encoding="utf-8")
            elif file.name.endswith("_events.tsv"):
                # Leaving out another trial in each makes the subjects differ, so that the group tests run.
                header, *rows = file.read_text().splitlines(keepends=True)
                target.write_text(
                    "".join([header, *rows[: number % len(rows)], *rows[number % len(rows) + 1 :]])
                )
            else:
                os.link(file, target)
    return root
