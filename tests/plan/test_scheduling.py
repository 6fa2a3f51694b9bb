import subprocess
import sys
from pathlib import Path

SNAKEFILE = """
import threading
from scalpwaves.scheduling import lighten_scheduler

WEIGHED = []

onstart:
    select = workflow.scheduler.job_selector
    workflow.scheduler.job_selector = lambda jobs: WEIGHED.append(len(jobs)) or select(jobs)
    if config["light"]:
        lighten_scheduler(workflow)

onsuccess:
    timers = [thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)]
    for timer in timers:
        timer.cancel()
    print(len(timers), max(WEIGHED))

rule all:
    input: expand("{number}.txt", number=range(30))

rule one:
    output: touch("{number}.txt")
    resources: slot=1
"""


def count_timers_and_weighed_jobs(folder, light):
    folder.mkdir()
    (folder / "Snakefile").write_text(SNAKEFILE)
    options = "--cores 2 --scheduler greedy --max-jobs-per-timespan 3000/300s --resources slot=1"
    command = [Path(sys.executable).with_name("snakemake"), *options.split(), "--config", f"light={light}"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert len(list(folder.glob("*.txt"))) == 30
    return tuple(map(int, result.stdout.split()[-2:]))


def test_rounds_of_scheduling_neither_multiply_nor_weigh_every_job(tmp_path):
    timers, weighed = count_timers_and_weighed_jobs(tmp_path / "usual", 0)
    assert timers >= 30
    assert weighed == 30
    assert count_timers_and_weighed_jobs(tmp_path / "light", 1) == (1, 4)
