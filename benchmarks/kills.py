"""Kills runs at random moments, and checks that nothing half-written is left and that a rerun gives the
same tables.

python -m benchmarks.kills [--kills 20]
"""

import argparse
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.runs import run, snakemake

CONFIG = {
    "simulate": {"n_subjects": 4, "tasks": ["rest"], "rest_s": 20},
    "analyses": {"rest": {"method": "fft2d", "task": "rest", "lines": {}, "surrogates": {"count": 2}}},
}


def tables(out: Path) -> dict[Path, bytes]:
    return {
        path.relative_to(out): path.read_bytes()
        for path in out.rglob("*.tsv")
        if ".scalpwaves" not in path.parts
    }


def kill_once(folder: Path, rng: np.random.Generator, mean_delay_s: float) -> bool:
    """Kill a run some time after its first job starts. Return False if it finished first."""
    process = subprocess.Popen(
        snakemake(folder, CONFIG),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    started, out = time.time(), folder / "results"
    while process.poll() is None and not any(
        log.stat().st_mtime > started for log in out.glob("logs/*/**/*.log")
    ):
        time.sleep(0.02)
    time.sleep(rng.exponential(mean_delay_s))
    if process.poll() is not None:
        assert process.returncode == 0, "a rerun failed"
        return False
    # Either everything at once, as when the power fails, or Snakemake alone, which leaves its jobs behind.
    (os.killpg if rng.random() < 0.5 else os.kill)(process.pid, signal.SIGKILL)
    process.wait()
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    wanted, kills, finished, rng = parser.parse_args().kills, 0, 0, np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "killed"
        seconds = run(Path(name) / "calm", CONFIG).seconds
        expected = tables(Path(name) / "calm/results")
        while kills < wanted:
            # A share of the whole run, so that kills reach its last steps on any machine.
            while kills < wanted and kill_once(folder, rng, seconds / 12):
                kills += 1
                assert tables(folder / "results").items() <= expected.items(), "a kill left a wrong table"
                assert all(
                    page.read_text().rstrip().endswith("</html>")
                    for page in folder.glob("results/report.html")
                )
            run(folder, CONFIG)
            assert tables(folder / "results") == expected, "the tables differ after a rerun"
            finished += 1
            shutil.rmtree(folder)
    print(
        f"{kills} kills over {finished} runs: no wrong table after any kill, and all {len(expected)} "
        "tables identical at each finish"
    )


if __name__ == "__main__":
    main()
